"""The ROS 2 graph: thin rclpy shells on the flight code and the plant. No other package imports ROS."""
