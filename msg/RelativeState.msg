# The chaser relative to the target: p, v, q and omega, and all else that the controller needs.

std_msgs/Header header                     # Frame: the target's LVLH (x radial, y along track, z orbit normal).
bool valid                                 # False, with meaningless fields, until the estimator has what it needs.
geometry_msgs/Point position_m             # m, LVLH: the chaser's centre of mass from the target's.
geometry_msgs/Vector3 velocity_m_s         # m/s, as seen in that turning frame.
geometry_msgs/Quaternion attitude          # Chaser body to target body.
geometry_msgs/Vector3 rate_rad_s           # rad/s, the chaser's relative to the target's, in chaser axes.
geometry_msgs/Quaternion target_attitude   # Target body to LVLH.
geometry_msgs/Vector3 target_rate_rad_s    # rad/s, inertial rate in target axes.
float64[3] orbit                           # m, m/s, rad/s: the target's radius, its rate, the rate of true anomaly. Zeros in free space.
float64[6] disturbance                     # Unexplained acceleration: m/s^2 in LVLH, then rad/s^2 in chaser axes.
float64[144] covariance                    # SI, 12 x 12 by rows: position, velocity, attitude (a small turn in chaser axes), rate.
float64[4] port_sigma                      # m, m/s, rad, rad/s: one sigma of the motion port to port, on its worst axis.
float64 fix_age_s                          # s since the last accepted sample of the docking sensor; infinite before the first.
uint8[] thruster_health                    # HEALTHY, STUCK_CLOSED or STUCK_OPEN for each thruster, in the scenario's order.
uint8[] sensor_health                      # HEALTHY or a SENSOR value for each sensor topic: the target's, then the chaser's, each as gnss, star_tracker, gyro, docking_camera, motion_capture.
uint8 setup                                # A SETUP value: whether motion capture's poses fit the job.
bool fault_suspected                       # A thruster fault is the likeliest explanation of the motion, and is not yet declared.
float64 dead_time_s                        # s, what the valves' dead time was found to be, beyond the stated one.
float64 timing_step_s                      # s, the step to which their driver was found to round on-times; zero for none.
float64[9] target_inertia                  # kg m^2, as in TargetState.
float64 propellant_used_kg                 # kg, by the commands; zero without a tank.
float64[] thrust_gains                     # Each valve's thrust as it was found to be, over the stated one; empty if all are 1.
float64 command_delay_s                    # s, from a command to its thrust, as it was found to be.
float64 thrust_excess                      # The fraction by which the thrusters together were found stronger than stated; negative if weaker.
uint8[] suspected_open                     # The thrusters, counted from 0, that are likely to be stuck open and not yet declared so.
float64[3] pole                            # The central body's north pole in LVLH, as a unit vector.
float64[4] contact_shrinkage               # The share of each port_sigma that will be gone by contact, as the camera is finer there.
float64[] wheel_momentum_n_m_s             # N m s, of each wheel, by its speed.
uint8[] failed_wheels                      # Those, counted from 0, that were found not to follow their commands.

uint8 HEALTHY=0
uint8 STUCK_CLOSED=1
uint8 STUCK_OPEN=2

uint8 SENSOR_SILENT=1
uint8 SENSOR_FROZEN=2
uint8 SENSOR_REJECTED=3
uint8 SENSOR_MISTIMED=4
uint8 SENSOR_MALFORMED=5

uint8 SETUP_GOOD=0
uint8 SETUP_UNCHECKED=1
uint8 SETUP_UNITS=2
uint8 SETUP_UP_AXIS=3
uint8 SETUP_QUATERNION_ORDER=4
uint8 SETUP_NOT_LEVEL=5
uint8 SETUP_NOISE=6
