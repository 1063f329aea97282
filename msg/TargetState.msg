# The target, as its estimator has it.

std_msgs/Header header               # Frame: inertial.
bool valid                           # False, with meaningless fields, until the estimator has what it needs.
geometry_msgs/Point position_m       # m, inertial.
geometry_msgs/Vector3 velocity_m_s   # m/s, inertial.
geometry_msgs/Quaternion attitude    # Target body to inertial.
geometry_msgs/Vector3 rate_rad_s     # rad/s, inertial rate in target axes.
float64[144] covariance              # SI, 12 x 12 by rows: position, velocity, attitude (a small turn in target axes), rate.
uint8[] sensor_health                # As in RelativeState, for the target's sensors.
float64[9] target_inertia            # kg m^2, 3 x 3 by rows, as its tumble shows it; zeros where the stated one stands.
