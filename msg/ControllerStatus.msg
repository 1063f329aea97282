# Goes with the wrench demand of the same stamp.

std_msgs/Header header      # Frame: the chaser's body.
uint8 mode                  # One of the values below.
string reason               # Why the mode was entered.
bool parked                 # An abort has come to rest outside the keep-out sphere.
float64 range_m             # m, port to port.
float64 closing_speed_m_s   # m/s, port to port, positive when closing.
float64[] poles             # 1/s, real parts of the poles that were placed.
float64 condition           # cond(X) of the closed loop's eigenvectors, without unit.
float64[6] deadband         # N s, then N m s, in chaser axes: the impulse that the allocator may owe before it must fire.
uint8[] thruster_health     # As in RelativeState, passed on to the allocator.

uint8 IDLE=0
uint8 APPROACH=1
uint8 HOLD=2
uint8 FINAL_APPROACH=3
uint8 DOCKED=4
uint8 ABORT=5
