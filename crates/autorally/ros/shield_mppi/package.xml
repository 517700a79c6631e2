<?xml version="1.0"?>
<package format="2">
  <name>shield_mppi</name>
  <version>0.1.0</version>
  <description>Starts the shield-mppi binary in place of AutoRally's MPPI node. Nothing here needs building.</description>
  <maintainer email="nobody@example.invalid">The shield-mppi project</maintainer>
  <license>MIT</license>
  <license>Apache-2.0</license>
</package>
