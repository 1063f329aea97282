# A 200 kg air-bearing platform, with the figures of ESA's REACSA. Its shortest pulse is a whole control period.
format: 1
orbit: none
planar: true
target:
  mass: 200
  inertia: [12, 12, 12]
  motion: lvlh
  port: {position: [0, 0.4, 0], axis: [0, 1, 0], up: [0, 0, 1]}
chaser:
  mass: 202.8
  inertia: [12.22, 12.22, 12.22]
  port: {position: [0.4, 0, 0], axis: [1, 0, 0], up: [0, 0, 1]}
  thrusters:
    - {name: t0, position: [0.35, 0, 0], direction: [0, 1, 0], max_force: 10.36, min_on_time: 0.1}
    - {name: t1, position: [0.35, 0, 0], direction: [0, -1, 0], max_force: 10.36, min_on_time: 0.1}
    - {name: t2, position: [0, 0.35, 0], direction: [-1, 0, 0], max_force: 10.36, min_on_time: 0.1}
    - {name: t3, position: [0, 0.35, 0], direction: [1, 0, 0], max_force: 10.36, min_on_time: 0.1}
    - {name: t4, position: [-0.35, 0, 0], direction: [0, -1, 0], max_force: 10.36, min_on_time: 0.1}
    - {name: t5, position: [-0.35, 0, 0], direction: [0, 1, 0], max_force: 10.36, min_on_time: 0.1}
    - {name: t6, position: [0, -0.35, 0], direction: [1, 0, 0], max_force: 10.36, min_on_time: 0.1}
    - {name: t7, position: [0, -0.35, 0], direction: [-1, 0, 0], max_force: 10.36, min_on_time: 0.1}
initial:
  position: [1, 4, 0]
  velocity: [0, 0, 0]
  attitude: {rpy_deg: [0, 0, 180]}
controller: {rate: 10}
approach:
  keep_out_radius: 1.5
  corridor_half_angle_deg: 15
  max_speed: 0.1
  contact: {closing_speed: [0.01, 0.03], lateral_speed: 0.01, lateral_offset: 0.02, tilt_deg: 2, roll_deg: 2, tilt_rate_deg: 0.5, roll_rate_deg: 0.5}
sensors:
  motion_capture: {rate: 50, position_sigma: 0.001, attitude_sigma_deg: 0.05}
duration: 180
