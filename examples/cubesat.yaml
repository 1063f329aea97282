# A 12U CubeSat with eight canted 25 mN valves, and ordinary dispersions. All figures are assumed.
format: 1
duration: 1500
orbit: {altitude: 525000, inclination_deg: 97.5}
target:
  mass: 20
  inertia: [0.28, 0.17, 0.28]
  motion: lvlh
  port: {position: [0, -0.18, 0], axis: [0, -1, 0], up: [0, 0, 1]}
chaser:
  mass: 20
  inertia: [0.17, 0.28, 0.28]
  port: {position: [0.18, 0, 0], axis: [1, 0, 0], up: [0, 0, 1]}
  propellant: {mass: 0.474, isp: 40}
  thrusters:
    - &valve {name: a, position: [0.17, 0.11, 0.11], direction: [-2, -3, -2], max_force: 0.025, min_on_time: 0.01}
    - {<<: *valve, name: b, position: [0.17, 0.11, -0.11], direction: [-2, -3, 2]}
    - {<<: *valve, name: c, position: [0.17, -0.11, 0.11], direction: [-2, 3, -2]}
    - {<<: *valve, name: d, position: [0.17, -0.11, -0.11], direction: [-2, 3, 2]}
    - {<<: *valve, name: e, position: [-0.17, 0.11, 0.11], direction: [2, -3, -2]}
    - {<<: *valve, name: f, position: [-0.17, 0.11, -0.11], direction: [2, -3, 2]}
    - {<<: *valve, name: g, position: [-0.17, -0.11, 0.11], direction: [2, 3, -2]}
    - {<<: *valve, name: h, position: [-0.17, -0.11, -0.11], direction: [2, 3, 2]}
controller: {rate: 2}
initial:
  position: [2, -30, 1]
  velocity: [0, 0, 0]
  attitude: {rpy_deg: [0, 0, 90]}
approach:
  keep_out_radius: 5
  corridor_half_angle_deg: 10
  max_speed: 0.05
  hold_points: [{range: 8, wait: 60}]
  contact:
    closing_speed: [0.005, 0.015]
    lateral_speed: 0.005
    lateral_offset: 0.01
    tilt_deg: 2
    roll_deg: 2
    tilt_rate_deg: 0.25
    roll_rate_deg: 0.25
sensors:
  gnss: {rate: 1, position_sigma: 1.5, velocity_sigma: 0.03}
  star_tracker: {rate: 2, sigma_deg: 0.01}
  gyro: {rate: 2, sigma_deg: 0.005, bias_deg: 0.01}
  docking_camera: {rate: 2, latency: 0.3, max_range: 60, half_fov_deg: 20, position_sigma: 0.002, position_sigma_per_m: 0.005, attitude_sigma_deg: 0.3}
environment:
  j2: true
  gravity_gradient: true
  drag: {density: 5.0e-13, target_area: 0.08, chaser_area: 0.12}
  valves: {command_delay: 0.05, droop: 0.02}
dispersions:
  mass_fraction: 0.03
  inertia_fraction: 0.1
  thrust_fraction: 0.1
  thrust_noise_fraction: 0.05
  thruster_direction_deg: 1
  centre_of_mass_fraction: 0.04
  start_range_fraction: 0.1
  start_attitude_deg: 5
  valves: {command_delay: 0.04, dead_time: 0.002}
  sensors:
    docking_camera: {position_bias: [0.003, 0.003, 0.003], mounting_deg: [0.3, 0.3, 0.3], range_error_fraction: 0.02}
