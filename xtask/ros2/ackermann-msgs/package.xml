<package format="3">
  <name>ackermann_msgs</name>
  <version>0.0.0</version>
  <description>The two types of an Ackermann command, for tests</description>
  <maintainer email="nobody@example.invalid">shield-mppi</maintainer>
  <license>MIT OR Apache-2.0</license>
  <buildtool_depend>ament_cmake</buildtool_depend>
  <depend>std_msgs</depend>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
