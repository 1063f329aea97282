# Goes with the wrench demand of the same stamp.

std_msgs/Header header      # Frame: the chaser's body.
uint8 mode                  # One of the values below.
string reason               # Why the mode was entered.
bool parked                 # An abort has come to rest outside the keep-out sphere.
float64 range_m             # m, port to port.
float64 closing_speed_m_s   # m/s, port to port, positive when closing.
float64[] poles             # 1/s, real parts of the poles that were placed. Empty under a law that places none.
float64 condition           # cond(X) of the closed loop's eigenvectors, without unit.
float64[6] deadband         # N s, then N m s, in chaser axes: the impulse that the allocator may owe before it must fire.
uint8[] thruster_health     # As in RelativeState, passed on to the allocator.
uint8 reason_code           # One of the REASON values below: what programs should read in place of the text.
bool free_drift             # Nothing may fire, not even against a thruster that is stuck open.
float64 dead_time_s         # s, as in RelativeState, passed on to the allocator.
float64 timing_step_s       # s, likewise.
uint8 hold_point            # The one that is next, or being waited at, counted from 1; 0 when none is left.
float64 planned_delta_v_m_s # m/s, of this docking's legs so far, each as first planned: thrust as mounted, over the mass.
float64[] thrust_gains      # As in RelativeState, passed on to the allocator.
float64 rule_margin         # In that rule's unit: the margin that the overruled command would have left.
string overruled_for        # The rule for which the safety monitor flies this step; empty if it does not.
uint8[] suspected_open      # As in RelativeState, passed on to the allocator.
uint32 job                  # Counts the jobs that have been started, or started again.
uint32 step                 # The job's that is under way or interrupted, counted from 1 with repeats written out; else 0.
uint32 step_count           # Of the job, likewise.
string step_name            # That step's key in a scenario, or drive.
float64 step_progress       # The share of its planned time that has passed, from 0 to 1.
float64 step_planned_s      # s, how long it takes by its first plan; 0 until there is one.
bool is_released            # The latch is to be open, as the chaser is backing out.
float64[] wheel_momentum_n_m_s # N m s, as in RelativeState, passed on to the allocator.
uint8[] failed_wheels       # Likewise.
float64[3] unload_n_m_s     # N m s, in chaser axes: the momentum that the thrusters are to take out of the wheels.
uint16[] barred_jets        # Not to fire, as their plume could strike the target: the thrusters counted from 0, then the reverse of each bidirectional one.

uint8 IDLE=0
uint8 APPROACH=1
uint8 HOLD=2
uint8 FINAL_APPROACH=3
uint8 DOCKED=4
uint8 ABORT=5

uint8 REASON_UNKNOWN=0
uint8 REASON_WAITING=1
uint8 REASON_DOCK_REQUESTED=2
uint8 REASON_HOLD_REQUESTED=3
uint8 REASON_RESUME_REQUESTED=4
uint8 REASON_ABORT_REQUESTED=5
uint8 REASON_RELEASE_REQUESTED=6
uint8 REASON_LINED_UP=7
uint8 REASON_LATCHED=8
uint8 REASON_CAUSE_CLEARED=9
uint8 REASON_NAVIGATION_LOST=10
uint8 REASON_NAVIGATION_POOR=11
uint8 REASON_CONTACT_UNCERTAIN=12
uint8 REASON_OFF_COURSE=13
uint8 REASON_CLOCK_JUMP=14
uint8 REASON_LINK_LOST=15
uint8 REASON_NODE_RESTARTED=16
uint8 REASON_NO_RESPONSE=17
uint8 REASON_DRIFTING=18
uint8 REASON_DISARMED=19
uint8 REASON_RUNAWAY=20
uint8 REASON_NAVIGATION_RESET=21
uint8 REASON_SETUP_FAULT=22
uint8 REASON_THRUSTER_FAULT=23
uint8 REASON_BRAKING_LOST=24
uint8 REASON_OUT_OF_TIME=25
uint8 REASON_NO_CAPTURE=26
uint8 REASON_HOLD_POINT_REACHED=27
uint8 REASON_HOLD_POINT_DONE=28
uint8 REASON_PROPELLANT_LOW=29
uint8 REASON_LAW_FAULT=30
uint8 REASON_OVERRULED=31
uint8 REASON_NO_SAFE_BACKUP=32
uint8 REASON_UNLATCHED=33
uint8 REASON_RESPONDS=34
uint8 REASON_JOB_REQUESTED=35
uint8 REASON_STEP_DONE=36
uint8 REASON_GOAL_REACHED=37
uint8 REASON_JOB_DONE=38
uint8 REASON_UNDOCK_DUE=39
