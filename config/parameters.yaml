# Every node's parameters: the default, whose type is the parameter's, and the meaning. A node takes the
# sections that docs/nodes.md gives it. This is not a --params-file: a run's parameters.yaml is one.

every_node:
  scenario:
    default: smallsat
    description: A scenario file, or the name of a shipped one.
  pacing:
    default: tick
    choices: [lockstep, tick, timer]
    description: What starts a step. The plant's tick, with every node waited for (lockstep) or not, or the node's clock.
  frames.inertial:
    default: world
    description: The frame id of the inertial frame, which is a laboratory's fixed frame.
  frames.lvlh:
    default: lvlh
    description: The frame id of the target's LVLH frame.
  frames.target:
    default: target
    description: The frame id of the target's body.
  frames.chaser:
    default: chaser
    description: The frame id of the chaser's body.
  frames.chaser_port:
    default: chaser_port
    description: The frame id of the chaser's port, where the docking camera sits.

estimator:
  motion_capture_type:
    default: PoseStamped
    choices: [PoseStamped, Odometry]
    description: The message type of the motion capture topics.

controller:
  poles:
    default: []
    type: complex
    changeable: true
    description: Closed-loop poles, 1/s, two for each free axis, such as -0.2 or -0.2+0.1j. Empty at the start for the scenario's.

plant_end:
  out:
    default: ""
    description: The run's folder, which must hold no finished run. Empty for a new one under runs/.
  dock:
    default: true
    description: Send the Dock goal before the clock starts.
  wait_for:
    default: [target_estimator, chaser_estimator, controller, allocator]
    description: The nodes that must be on /diagnostics before the clock starts.
  start_timeout_s:
    default: 600.0
    above: 0
    description: Seconds of wall time to wait for those nodes.
  answer_timeout_s:
    default: 30.0
    above: 0
    description: Seconds of wall time after which a lockstep run with no command ends in an error.

plant:
  seed:
    default: 0
    above: -1
    description: The seed of the noise.
  speed:
    default: 1.0
    above: 0
    description: The multiple of real time, unless pacing is lockstep.
  plant:
    default: builtin
    choices: [builtin, basilisk]
    description: What integrates the motion.
