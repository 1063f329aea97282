"""The minimum-fuel planner, as a service to the manoeuvres."""
