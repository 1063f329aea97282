# The platform of air_bearing.yaml flies turns and brisk legs, from which `rdv identify` fits its model.
# The dispersions are those of a vehicle that has only been weighed: fly --dispersed to rehearse on one.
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
  keep_in: {min: [-1, -1.8, -1], max: [3.2, 1.8, 1]}
steps:
  - go_to: {position: [1.9, 0.5, 0], attitude: {rpy_deg: [0, 0, 0]}, tolerance: 0.06, tolerance_deg: 10, wait: 1.5, within: 28}
  # Wide turns on the spot fire couples, and show where the centre of mass is.
  - go_to: {position: [1.9, 0.5, 0], attitude: {rpy_deg: [0, 0, 160]}, tolerance: 0.15, tolerance_deg: 10, wait: 0.5, within: 48}
  - go_to: {position: [1.9, 0.5, 0], attitude: {rpy_deg: [0, 0, 10]}, tolerance: 0.15, tolerance_deg: 10, wait: 0.5, within: 48}
  - go_to: {position: [1.9, 0.5, 0], attitude: {rpy_deg: [0, 0, 180]}, tolerance: 0.15, tolerance_deg: 10, wait: 0.5, within: 48}
  # Legs along both diagonals fire long pulses, each way along both axes.
  - go_to: {position: [2.7, -0.4, 0], attitude: {rpy_deg: [0, 0, 180]}, tolerance: 0.15, tolerance_deg: 10, within: 19}
  - go_to: {position: [1.9, 0.5, 0], attitude: {rpy_deg: [0, 0, 180]}, tolerance: 0.15, tolerance_deg: 10, within: 20}
  - go_to: {position: [2.7, 1.3, 0], attitude: {rpy_deg: [0, 0, 180]}, tolerance: 0.15, tolerance_deg: 10, within: 20}
  - go_to: {position: [1.9, 0.5, 0], attitude: {rpy_deg: [0, 0, 180]}, tolerance: 0.15, tolerance_deg: 10, wait: 1, within: 22}
sensors:
  motion_capture: {rate: 50, position_sigma: 0.0005, attitude_sigma_deg: 0.05}
dispersions:
  mass_fraction: 0.005
  inertia_fraction: 0.05
  thrust_fraction: 0.25
  thruster_direction_deg: 0.5
  centre_of_mass_fraction: 0.01
  start_range_fraction: 0.05
  start_attitude_deg: 10
  valves: {command_delay: 0.2, dead_time: 0.004}
  floor: {slope: [0.002, 0.002], drag: 0.01}
duration: 260
