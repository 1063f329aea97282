"""Between our signals and what other simulators and real thrusters speak. Needs no ROS."""
