rosbag2_bagfile_information:
  compression_format: zstd
  compression_mode: file
  custom_data: null
  duration:
    nanoseconds: 187000000
  files:
  - duration:
      nanoseconds: 187000000
    message_count: 30
    path: mcap-file.mcap.zstd
    starting_time:
      nanoseconds_since_epoch: 99995000000
  message_count: 30
  relative_file_paths:
  - mcap-file.mcap.zstd
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 99995000000
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 10
    topic_metadata:
      name: /drive
      offered_qos_profiles: []
      serialization_format: cdr
      type: ackermann_msgs/msg/AckermannDriveStamped
      type_description_hash: 
        RIHS01_48ca7612a08d3bb72744fd98b71b7cf2ea24c6ad50fa4e1aa0bbad963c90d8cf
  - message_count: 10
    topic_metadata:
      name: /chatter
      offered_qos_profiles: []
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: 
        RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
  - message_count: 10
    topic_metadata:
      name: /car_state/odom
      offered_qos_profiles: []
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: 
        RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  version: 9
