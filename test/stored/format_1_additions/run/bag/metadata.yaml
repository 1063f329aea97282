rosbag2_bagfile_information:
  version: 8
  storage_identifier: mcap
  starting_time:
    nanoseconds_since_epoch: 0
  duration:
    nanoseconds: 11817367514
  message_count: 954
  topics_with_message_count:
  - topic_metadata:
      name: /allocation
      type: rdv_control/msg/Allocation
      serialization_format: cdr
      offered_qos_profiles: ''
      type_description_hash: RIHS01_6147b03f722b6f8823e8aced08037469a41c9fc689bccc4697d4eedea6b86317
    message_count: 61
  - topic_metadata:
      name: /allocator/manifest
      type: rdv_control/msg/Manifest
      serialization_format: cdr
      offered_qos_profiles: ''
      type_description_hash: RIHS01_91e01aa4a7ce09f6de1b7e780c4497c9ef7e4d4c485353b67351550d5e04765a
    message_count: 61
  - topic_metadata:
      name: /chaser/motion_capture
      type: geometry_msgs/msg/PoseStamped
      serialization_format: cdr
      offered_qos_profiles: ''
      type_description_hash: RIHS01_10f3786d7d40fd2b54367835614bff85d4ad3b5dab62bf8bca0cc232d73b4cd8
    message_count: 60
  - topic_metadata:
      name: /chaser_estimator/manifest
      type: rdv_control/msg/Manifest
      serialization_format: cdr
      offered_qos_profiles: ''
      type_description_hash: RIHS01_91e01aa4a7ce09f6de1b7e780c4497c9ef7e4d4c485353b67351550d5e04765a
    message_count: 61
  - topic_metadata:
      name: /clock
      type: rosgraph_msgs/msg/Clock
      serialization_format: cdr
      offered_qos_profiles: ''
      type_description_hash: RIHS01_692f7a66e93a3c83e71765d033b60349ba68023a8c689a79e48078bcb5c58564
    message_count: 61
  - topic_metadata:
      name: /controller/manifest
      type: rdv_control/msg/Manifest
      serialization_format: cdr
      offered_qos_profiles: ''
      type_description_hash: RIHS01_91e01aa4a7ce09f6de1b7e780c4497c9ef7e4d4c485353b67351550d5e04765a
    message_count: 61
  - topic_metadata:
      name: /controller_status
      type: rdv_control/msg/ControllerStatus
      serialization_format: cdr
      offered_qos_profiles: ''
      type_description_hash: RIHS01_6098c4dda772905bf1e91093edf074893dc055bd486db6c436fe97d78fb72591
    message_count: 61
  - topic_metadata:
      name: /diagnostics
      type: diagnostic_msgs/msg/DiagnosticArray
      serialization_format: cdr
      offered_qos_profiles: ''
      type_description_hash: RIHS01_5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e
    message_count: 24
  - topic_metadata:
      name: /events
      type: diagnostic_msgs/msg/DiagnosticArray
      serialization_format: cdr
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:\n\
        \    nsec: 854775807\n    sec: 9223372036\n  depth: 200\n  durability: 1\n\
        \  history: 1\n  lifespan:\n    nsec: 854775807\n    sec: 9223372036\n  liveliness:\
        \ 1\n  liveliness_lease_duration:\n    nsec: 854775807\n    sec: 9223372036\n\
        \  reliability: 1\n"
      type_description_hash: RIHS01_5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e
    message_count: 6
  - topic_metadata:
      name: /latch
      type: std_msgs/msg/Bool
      serialization_format: cdr
      offered_qos_profiles: ''
      type_description_hash: RIHS01_feb91e995ff9ebd09c0cb3d2aed18b11077585839fb5db80193b62d74528f6c9
    message_count: 1
  - topic_metadata:
      name: /law
      type: std_msgs/msg/String
      serialization_format: cdr
      offered_qos_profiles: ''
      type_description_hash: RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
    message_count: 1
  - topic_metadata:
      name: /markers
      type: visualization_msgs/msg/MarkerArray
      serialization_format: cdr
      offered_qos_profiles: ''
      type_description_hash: RIHS01_86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf
    message_count: 8
  - topic_metadata:
      name: /relative_state
      type: rdv_control/msg/RelativeState
      serialization_format: cdr
      offered_qos_profiles: ''
      type_description_hash: RIHS01_dfee6fe2bb20ff7c1031bd150feb7cc787311bbb86f6027744450c4f61c66961
    message_count: 61
  - topic_metadata:
      name: /scenario
      type: std_msgs/msg/String
      serialization_format: cdr
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:\n\
        \    nsec: 854775807\n    sec: 9223372036\n  depth: 200\n  durability: 1\n\
        \  history: 1\n  lifespan:\n    nsec: 854775807\n    sec: 9223372036\n  liveliness:\
        \ 1\n  liveliness_lease_duration:\n    nsec: 854775807\n    sec: 9223372036\n\
        \  reliability: 1\n"
      type_description_hash: RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
    message_count: 1
  - topic_metadata:
      name: /target/motion_capture
      type: geometry_msgs/msg/PoseStamped
      serialization_format: cdr
      offered_qos_profiles: ''
      type_description_hash: RIHS01_10f3786d7d40fd2b54367835614bff85d4ad3b5dab62bf8bca0cc232d73b4cd8
    message_count: 60
  - topic_metadata:
      name: /target_estimator/manifest
      type: rdv_control/msg/Manifest
      serialization_format: cdr
      offered_qos_profiles: ''
      type_description_hash: RIHS01_91e01aa4a7ce09f6de1b7e780c4497c9ef7e4d4c485353b67351550d5e04765a
    message_count: 61
  - topic_metadata:
      name: /target_state
      type: rdv_control/msg/TargetState
      serialization_format: cdr
      offered_qos_profiles: ''
      type_description_hash: RIHS01_ba233ea4d98b4202fc9dd3ea0ceef198b6b75caab8a73b3096510795337e3296
    message_count: 61
  - topic_metadata:
      name: /thruster_command
      type: rdv_control/msg/ThrusterCommand
      serialization_format: cdr
      offered_qos_profiles: ''
      type_description_hash: RIHS01_88cba7dc976f3708e406e87c92780a58f9a6e20cc73a40b7467ded5efed8c930
    message_count: 61
  - topic_metadata:
      name: /tick
      type: rdv_control/msg/Manifest
      serialization_format: cdr
      offered_qos_profiles: ''
      type_description_hash: RIHS01_91e01aa4a7ce09f6de1b7e780c4497c9ef7e4d4c485353b67351550d5e04765a
    message_count: 61
  - topic_metadata:
      name: /truth
      type: rdv_control/msg/Truth
      serialization_format: cdr
      offered_qos_profiles: ''
      type_description_hash: RIHS01_f72e002b6fd9815cf600d8cf9bba41de9e47e4349a57198b98bad8097e8cde28
    message_count: 61
  - topic_metadata:
      name: /wrench_demand
      type: geometry_msgs/msg/WrenchStamped
      serialization_format: cdr
      offered_qos_profiles: ''
      type_description_hash: RIHS01_8dc3deaf06b2ab281f9f9a742a8961c328ca7cec16e3fd6586d3a5c83fa78f77
    message_count: 61
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - bag_0.mcap
  files:
  - path: bag_0.mcap
    starting_time:
      nanoseconds_since_epoch: 0
    duration:
      nanoseconds: 11817367514
    message_count: 954
  custom_data:
    rdv_control: format 1
  ros_distro: jazzy
