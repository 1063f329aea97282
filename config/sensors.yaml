# Which driver feeds each of the scenario's sensors: rdv hardware --sensors FILE. See docs/sensors.md.
# A sensor that is left out is read from the graph's own topic, as without this file.

tracker:
  frame: world  # The frame id of its poses: often map for mocap4r2, and mocap for motion_capture_tracking.
  up: z         # y for a tracker that streams with y up.

chaser:
  motion_capture: {type: PoseStamped, topic: /vrpn_mocap/chaser/pose}
  # motion_capture: {type: tf, name: chaser_markers}
  # motion_capture: {type: mocap4r2, name: 1}
  # motion_capture: {type: motion_capture_tracking, name: chaser_markers}

  # With sensors.gyro in the scenario. This IMU is upside down.
  # gyro: {type: Imu, topic: /imu/data_raw, mounting: {rpy_deg: [180, 0, 0]}}

  # With sensors.docking_camera in the scenario. Each mounting is in its own port's frame: x out, z up.
  # Give apriltag_ros the tag's size: it takes it to be 1 m otherwise, and every range is then too long.
  # docking_camera:
  #   type: tf
  #   frame: camera_optical_frame
  #   name: tag36h11:0
  #   camera: {position: [-0.2, 0, 0.1]}
  #   tag: {position: [-0.05, 0, 0.1]}

target:
  motion_capture: {type: PoseStamped, topic: /vrpn_mocap/target/pose}
  # A target that is bolted down needs no markers. Give its pose as the tracker would report it.
  # motion_capture: {type: fixed, position: [0, 0, 0], attitude: {rpy_deg: [0, 0, 0]}}
