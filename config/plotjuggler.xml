<?xml version="1.0" encoding="UTF-8"?>
<root>
  <!-- A layout for PlotJuggler 3. In a namespace, put it before each curve's name: see docs/watching.md. -->
  <tabbed_widget name="Main Window" parent="main_window">
    <Tab tab_name="Approach" containers="1">
      <Container>
        <DockSplitter orientation="-" count="3" sizes="0.333;0.333;0.333">
          <DockArea name="Range, m">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/controller_status/range_m" color="#1f6fc4"/>
            </plot>
          </DockArea>
          <DockArea name="Closing speed, m/s">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/controller_status/closing_speed_m_s" color="#1f6fc4"/>
            </plot>
          </DockArea>
          <DockArea name="Mode and step">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/controller_status/mode" color="#1f6fc4"/>
              <curve name="/controller_status/step" color="#e08a1e"/>
            </plot>
          </DockArea>
        </DockSplitter>
      </Container>
    </Tab>
    <Tab tab_name="Estimate" containers="1">
      <Container>
        <DockSplitter orientation="-" count="4" sizes="0.25;0.25;0.25;0.25">
          <DockArea name="Position in LVLH, m">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/relative_state/position_m/x" color="#1f6fc4"/>
              <curve name="/relative_state/position_m/y" color="#e08a1e"/>
              <curve name="/relative_state/position_m/z" color="#2a9d6a"/>
            </plot>
          </DockArea>
          <DockArea name="Velocity in LVLH, m/s">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/relative_state/velocity_m_s/x" color="#1f6fc4"/>
              <curve name="/relative_state/velocity_m_s/y" color="#e08a1e"/>
              <curve name="/relative_state/velocity_m_s/z" color="#2a9d6a"/>
            </plot>
          </DockArea>
          <DockArea name="Rate relative to the target, rad/s">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/relative_state/rate_rad_s/x" color="#1f6fc4"/>
              <curve name="/relative_state/rate_rad_s/y" color="#e08a1e"/>
              <curve name="/relative_state/rate_rad_s/z" color="#2a9d6a"/>
            </plot>
          </DockArea>
          <DockArea name="One sigma of the port's position, m">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/relative_state/port_sigma[0]" color="#1f6fc4"/>
            </plot>
          </DockArea>
        </DockSplitter>
      </Container>
    </Tab>
    <Tab tab_name="Control" containers="1">
      <Container>
        <DockSplitter orientation="-" count="3" sizes="0.333;0.333;0.333">
          <DockArea name="Force asked, N">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/wrench_demand/wrench/force/x" color="#1f6fc4"/>
              <curve name="/wrench_demand/wrench/force/y" color="#e08a1e"/>
              <curve name="/wrench_demand/wrench/force/z" color="#2a9d6a"/>
            </plot>
          </DockArea>
          <DockArea name="Torque asked, N m">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/wrench_demand/wrench/torque/x" color="#1f6fc4"/>
              <curve name="/wrench_demand/wrench/torque/y" color="#e08a1e"/>
              <curve name="/wrench_demand/wrench/torque/z" color="#2a9d6a"/>
            </plot>
          </DockArea>
          <DockArea name="Unexplained acceleration in LVLH, m/s^2">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/relative_state/disturbance[0]" color="#1f6fc4"/>
              <curve name="/relative_state/disturbance[1]" color="#e08a1e"/>
              <curve name="/relative_state/disturbance[2]" color="#2a9d6a"/>
            </plot>
          </DockArea>
        </DockSplitter>
      </Container>
    </Tab>
    <currentTabIndex index="0"/>
  </tabbed_widget>
  <use_relative_time_offset enabled="1"/>
  <streaming_buffer_size value="120"/>
</root>
