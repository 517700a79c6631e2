<launch>
  <!-- Replaces autorally_control's path_integral_nn.launch. Give absolute paths: nodes run in ~/.ros. -->
  <arg name="config" doc="the TOML file with your car and controller" />
  <arg name="track" doc="the centre line, in the frame of the poses" />
  <arg name="pose_estimate" default="/pose_estimate" doc="/ground_truth/state in Gazebo" />
  <arg name="speed_cap" default="3.0" doc="m/s; raise it a little at a time" />
  <arg name="log_folder" default="$(env HOME)/drive-logs" doc="where each drive is recorded" />
  <arg name="binary" default="shield-mppi" doc="the program, if it is not on the PATH" />

  <node pkg="shield_mppi" type="drive" name="mppi_controller" output="screen"
        args="'$(arg config)' --set 'track.file=$(arg track)' --set controller.speed_cap=$(arg speed_cap)
              --set 'drive.log_folder=$(arg log_folder)'">
    <env name="SHIELD_MPPI" value="$(arg binary)" />
    <param name="pose_estimate" value="$(arg pose_estimate)" />
  </node>
</launch>
