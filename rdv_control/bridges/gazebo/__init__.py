"""Gazebo Harmonic as the plant's dynamics: its world, what crosses ros_gz_bridge, and how it is stepped."""
