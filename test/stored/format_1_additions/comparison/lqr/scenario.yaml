format: 1
orbit: none
planar: true
target:
  mass: 17.8
  inertia: [0.315, 0.315, 0.315]
  port:
    position: [0.25, 0.0, 0.0]
    axis: [1.0, 0.0, 0.0]
    up: [0.0, 0.0, 1.0]
  marker_offset: [0.0, 0.0, 0.0]
  motion: lvlh
  rate_deg: [0.0, 0.0, 0.0]
  cooperative: true
chaser:
  mass: 17.8
  inertia: [0.315, 0.315, 0.315]
  port:
    position: [0.25, 0.0, 0.0]
    axis: [1.0, 0.0, 0.0]
    up: [0.0, 0.0, 1.0]
  marker_offset: [0.0, 0.0, 0.1]
  thrusters:
  - name: t1
    position: [-0.12, -0.12, 0.0]
    direction: [1.0, 0.0, 0.0]
    max_force: 1.4
    bidirectional: false
    min_on_time: 0.005
    dead_time: 0.0
  - name: t2
    position: [0.12, -0.12, 0.0]
    direction: [-1.0, 0.0, 0.0]
    max_force: 1.4
    bidirectional: false
    min_on_time: 0.005
    dead_time: 0.0
  - name: t3
    position: [-0.12, 0.12, 0.0]
    direction: [1.0, 0.0, 0.0]
    max_force: 1.4
    bidirectional: false
    min_on_time: 0.005
    dead_time: 0.0
  - name: t4
    position: [0.12, 0.12, 0.0]
    direction: [-1.0, 0.0, 0.0]
    max_force: 1.4
    bidirectional: false
    min_on_time: 0.005
    dead_time: 0.0
  - name: t5
    position: [0.12, -0.12, 0.0]
    direction: [0.0, 1.0, 0.0]
    max_force: 1.4
    bidirectional: false
    min_on_time: 0.005
    dead_time: 0.0
  - name: t6
    position: [0.12, 0.12, 0.0]
    direction: [0.0, -1.0, 0.0]
    max_force: 1.4
    bidirectional: false
    min_on_time: 0.005
    dead_time: 0.0
  - name: t7
    position: [-0.12, -0.12, 0.0]
    direction: [0.0, 1.0, 0.0]
    max_force: 1.4
    bidirectional: false
    min_on_time: 0.005
    dead_time: 0.0
  - name: t8
    position: [-0.12, 0.12, 0.0]
    direction: [0.0, -1.0, 0.0]
    max_force: 1.4
    bidirectional: false
    min_on_time: 0.005
    dead_time: 0.0
  propellant: {mass: 0.5, isp: 60.0}
controller: {rate: 5.0}
approach:
  keep_out_radius: 1.2
  corridor_half_angle_deg: 10.0
  max_speed: 0.08
  contact:
    closing_speed: [0.01, 0.03]
    lateral_speed: 0.01
    lateral_offset: 0.02
    tilt_deg: 2.0
    roll_deg: 2.0
    tilt_rate_deg: 0.5
    roll_rate_deg: 0.5
  hold_points:
  - {range: 0.17, wait: 1.0}
  keep_in:
    min: [-2.0, -2.0, -1.0]
    max: [3.0, 2.0, 1.0]
  obstacles:
  - position: [-1.0, 1.5, 0.0]
    radius: 0.2
sensors:
  motion_capture: {rate: 5.0, latency: 0.0, position_sigma: 0.0005, attitude_sigma_deg: 0.05}
settings: {calm_time: 2.0, max_holds: 6.0, link_timeout: 0.75, commit_range: 0.15, propellant_reserve: 1.5, latch_required: true,
  latch_debounce: 0.2, capture_range: 0.02, capture_timeout: 5.0, runaway_window: 2.0, runaway_time: 0.3, runaway_rate_deg: 5.0,
  runaway_angle_deg: 60.0, sensor_timeout: 1.0, stale_time: 2.0, coast_time: 10.0, confidence_sigmas: 3.0, uncertain_time: 0.5,
  jump_sigmas: 8.0, reacquire_time: 10.0, target_reacquire_time: 120.0, max_height_difference: 0.75, max_tilt_deg: 10.0,
  max_noise_scale: 10.0, max_dead_time: 0.05, max_timing_error: 0.005, max_command_delay: 0.2, gnss_wander_time: 300.0,
  tracker_wander: 1.0, tracker_wander_time: 2.0, fault_odds: 400.0}
duration: 60.0
initial:
  position: [0.68, 0.0, 0.0]
  velocity: [0.0, 0.0, 0.0]
  attitude:
    rpy_deg: [0.0, 0.0, 180.0]
  rate_deg: [0.0, 0.0, 0.0]
environment:
  j2: false
  gravity_gradient: false
  thrust_noise_fraction: 0.0
  valves: {dead_time: 0.001, timing_step: 0.0, command_delay: 0.0, droop: 0.0, blowdown: 0.0, thrust_scale: 1.0}
  floor:
    slope: [0.0002, 0.0]
    drag: 0.0
  sensors:
    motion_capture:
      noise_scale: 1.2
      stamp_lag: 0.0
      stamp_jitter: 0.0
      drift_time: 60.0
      position_bias: [0.0, 0.0, 0.0]
      mounting_deg: [0.0, 0.0, 0.0]
      position_drift: 0.0
      attitude_drift_deg: 0.0
      marker_offset: [0.0, 0.0, 0.0]
faults: []
dispersions:
  mass_fraction: 0.0
  inertia_fraction: 0.0
  inertia_entry: 0.0
  thrust_fraction: 0.05
  thrust_noise_fraction: 0.0
  thruster_direction_deg: 0.0
  thruster_position: 0.0
  centre_of_mass_fraction: 0.0
  start_range_fraction: 0.01
  start_attitude_deg: 1.0
  valves: {dead_time: 0.0005, timing_step: 0.0, command_delay: 0.0, droop: 0.0, blowdown: 0.0, thrust_scale: 0.0}
