"""What stands between the sensors and the filters."""
