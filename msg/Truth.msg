# A row of trajectory.csv, from a simulated plant. No flight node subscribes to it.

std_msgs/Header header   # Frame: inertial.
float64[13] target       # Inertial position (m) and velocity (m/s), attitude (w x y z, body to inertial), rate (rad/s, body axes).
float64[13] chaser       # As for the target.
float64[] thrust_n       # N along each thruster's direction: the mean that it gave from this row to the next.
bool latched             # Where a job goes on after a contact: from the row of the first touch until the release.
float64[] wheel_momentum_n_m_s # N m s, of each wheel: its spin inertia times its speed in the body.
