# The air-bearing laboratory on an ordinary day: late, weak valves, a sloping floor and a noisy tracker.
# The vehicles and the job are those of air_bearing. The flight side is told none of the flaws.
format: 1
orbit: none
planar: true
target:
  mass: 17.8
  inertia: [0.315, 0.315, 0.315]
  motion: lvlh
  port: {position: [0.25, 0, 0], axis: [1, 0, 0], up: [0, 0, 1]}
chaser:
  mass: 17.8
  inertia: [0.315, 0.315, 0.315]
  port: {position: [0.25, 0, 0], axis: [1, 0, 0], up: [0, 0, 1]}
  thrusters:
    - {name: t1, position: [-0.12, -0.12, 0], direction: [1, 0, 0], max_force: 1.4, min_on_time: 0.005}
    - {name: t2, position: [0.12, -0.12, 0], direction: [-1, 0, 0], max_force: 1.4, min_on_time: 0.005}
    - {name: t3, position: [-0.12, 0.12, 0], direction: [1, 0, 0], max_force: 1.4, min_on_time: 0.005}
    - {name: t4, position: [0.12, 0.12, 0], direction: [-1, 0, 0], max_force: 1.4, min_on_time: 0.005}
    - {name: t5, position: [0.12, -0.12, 0], direction: [0, 1, 0], max_force: 1.4, min_on_time: 0.005}
    - {name: t6, position: [0.12, 0.12, 0], direction: [0, -1, 0], max_force: 1.4, min_on_time: 0.005}
    - {name: t7, position: [-0.12, -0.12, 0], direction: [0, 1, 0], max_force: 1.4, min_on_time: 0.005}
    - {name: t8, position: [-0.12, 0.12, 0], direction: [0, -1, 0], max_force: 1.4, min_on_time: 0.005}
initial:
  position: [2.5, 1.2, 0]
  velocity: [0, 0, 0]
  attitude: {rpy_deg: [0, 0, 0]}
approach:
  keep_out_radius: 1.2
  corridor_half_angle_deg: 10
  max_speed: 0.08
  contact: {closing_speed: [0.01, 0.03], lateral_speed: 0.01, lateral_offset: 0.02, tilt_deg: 2, roll_deg: 2, tilt_rate_deg: 0.5, roll_rate_deg: 0.5}
sensors:
  motion_capture: {rate: 50, position_sigma: 0.0005, attitude_sigma_deg: 0.05}
environment:
  valves: {command_delay: 0.02, dead_time: 0.002, droop: 0.05, thrust_scale: 0.9}
  floor: {slope: [0.001, -0.001], drag: 0.005}
  sensors:
    motion_capture: {noise_scale: 1.5, stamp_lag: 0.01, stamp_jitter: 0.004, marker_offset: [0.003, -0.004, 0.03]}
dispersions:
  mass_fraction: 0.03
  inertia_fraction: 0.05
  thrust_fraction: 0.05
  thruster_direction_deg: 0.5
  centre_of_mass_fraction: 0.01
  start_range_fraction: 0.1
  start_attitude_deg: 10
  valves: {command_delay: 0.01, dead_time: 0.001, droop: 0.03, thrust_scale: 0.05}
  floor: {slope: [0.0005, 0.0005], drag: 0.005}
  sensors:
    motion_capture: {noise_scale: 0.5, stamp_lag: 0.005, stamp_jitter: 0.002, marker_offset: [0.002, 0.002, 0.02]}
duration: 180
