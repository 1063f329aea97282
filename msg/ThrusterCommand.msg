# Each thruster gives its force from the stamp on, for its on-time, and then shuts. In the scenario's order.

std_msgs/Header header   # Frame: the chaser's body.
float64[] force_n        # N along each thruster's direction. An on/off valve's is zero or its full force.
float64[] on_time_s      # s, at most one control period.
bool is_latched          # For the estimator: the ports are held together.
float64[] wheel_torque_n_m # N m, of each wheel's motor about its axis, for one control period. Empty lets them all coast.
