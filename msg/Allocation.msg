# The allocator's answer to the wrench demand of the same stamp.

std_msgs/Header header   # Frame: the chaser's body.
float64[6] shortfall     # N, then N m, in chaser axes: what was out of reach, and is dropped.
float64[6] owed          # N s, then N m s, in chaser axes: what was too small to fire yet, and is carried.
