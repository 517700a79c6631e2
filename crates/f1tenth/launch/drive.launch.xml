<!-- ros2 launch drive.launch.xml config:=/path/to/my-car.toml -->
<launch>
  <arg name="config" description="The car's config"/>
  <arg name="binary" default="shield-mppi" description="The program, on PATH or as a path"/>
  <arg name="namespace" default="/"/>
  <arg name="speed_cap" default="3.0" description="In m/s"/>
  <arg name="log_folder" default="drive-logs"/>
  <arg name="use_sim_time" default="false"/>

  <node exec="$(var binary)" name="shield_mppi" namespace="$(var namespace)" args="drive $(var config)" output="screen">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param name="controller.speed_cap" value="$(var speed_cap)"/>
    <param name="drive.log_folder" value="$(var log_folder)"/>
  </node>
</launch>
