"""The path of least fuel to the final approach: its forecast, its search and its upkeep."""
