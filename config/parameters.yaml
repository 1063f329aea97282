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
  frames.target_port:
    default: target_port
    description: The frame id of the target's port.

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

law:
  law:
    default: ""
    description: The control law, as --law takes it. Empty for pole assignment.
  guidance:
    default: ""
    description: The guidance law, as --guidance takes it. Empty for the scenario's controller.guidance, or else the built-in planner.

checkpoint:
  checkpoint:
    default: ""
    description: The file in which the node keeps what must outlive a restart, and from which it starts. Empty for none.

plant_end:
  out:
    default: ""
    description: The run's folder, which must hold no finished run. Empty for a new one under runs/.
  dock:
    default: true
    description: Start the scenario's job before the clock starts.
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
  dispersed:
    default: false
    description: Fly this seed's draw of the scenario's dispersions. No other node is told of it.
  speed:
    default: 1.0
    above: 0
    description: The multiple of real time, unless pacing is lockstep.
  plant:
    default: builtin
    choices: [builtin, basilisk]
    description: What integrates the motion.

gazebo:
  link:
    default: ros_gz_bridge
    choices: [ros_gz_bridge, transport]
    description: How Gazebo is reached. With transport the node starts the server itself, and needs no ros_gz_bridge.
  gui:
    default: false
    description: Open Gazebo's window too, if link is transport.

recorder:
  bag:
    default: bag
    description: The bag's folder. A bag that is there already gets further files.
  raw_topics:
    default: []
    type: str
    description: Drivers' topics to record too, each as its name and its type, such as "/imu/data sensor_msgs/msg/Imu".

view:
  rate:
    default: 10.0
    above: 0
    description: How often to draw, in Hz of wall time.
  publish_tf:
    default: true
    description: Publish the estimated frames on /tf, where tf2_msgs is installed. Turn it off if another node publishes them.
  y_up_frame:
    default: ""
    description: A tracker's frame with y up, which is to be the inertial frame's parent on /tf. Empty for none.
  live_port:
    default: 0
    above: -1
    description: The port on 127.0.0.1 at which to serve the live page. 0 for none.

tf_prefix:
  tf_prefix:
    default: ""
    description: Put before each frame id on /tf and in the markers, but for the inertial frame's, such as rdv/. A goal_pose may have it too.

player:
  play_arguments:
    default: []
    type: str
    description: The arguments of ros2 bag play.
  requests:
    default: []
    type: str
    description: The operator's, in order, each as its step's stamp in ns and its text in the manifest, such as "5000000000 hold". A stamp of 0 is before playing.

driver:
  wiring:
    default: ""
    description: The file that gives each thruster its output. Empty for config/valves.yaml or config/px4.yaml.

sensor_adapter:
  sensors:
    default: ""
    description: The file that says which driver feeds each sensor, such as config/sensors.yaml.
  tracker_frame:
    default: ""
    description: The frame id of the tracker's poses, if that file names none. Empty for frames.inertial.

thruster_check:
  pulse_s:
    default: 0.3
    above: 0
    description: Seconds for which the check fires each thruster.
  coast_s:
    default: 2.0
    above: 0
    description: Seconds for which it watches before and after each pulse.
  room_m:
    default: 0.5
    above: 0
    description: Metres that the vehicle may drift before the check stops.
