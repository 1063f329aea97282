"""The live page, without ROS: what it knows, how it shows that, and the server that only answers."""
