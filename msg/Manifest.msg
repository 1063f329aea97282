# What went into one control step: the messages that the plant sent for it, or that a flight node took in.

std_msgs/Header header   # The step's stamp. No frame.
uint64 step              # How many steps the node made before this one: 0 shows a start or a restart.
string[] topics          # One entry for each message since the last step, in order, by its name before remapping.
int64[] stamps_ns        # ns, the stamp of each of those messages.
string[] requests        # The controller's, since the last step, in order: dock, hold, resume, abort, release, latch, arm, disarm, restart, "steps" and their YAML, or "drive" and six numbers. In step 0 of a node with a checkpoint, first "restore" and the JSON that it took up, if any.
float64[] poles_real     # 1/s, the controller's new poles if they were changed since the last step.
float64[] poles_imag     # 1/s, their imaginary parts.
