# AFRL's docking task, under a speed limit that falls with range, flown with six degrees of freedom.
# These numbers are the US Air Force Research Laboratory's (github.com/act3-ace/safe-autonomy-sims): the mean motion of
# 0.001027 rad/s, the 12 kg, the 1 N along each axis, the step of 1 s, the 2000 s, the start at 100 to 150 m, the speed
# limit, and the docking radius of 0.5 m, at which our ports meet. The rest is ours, so the results are not comparable.
format: 1
orbit: {altitude: 858900}
target:
  mass: 12
  inertia: [0.5, 0.5, 0.5]
  motion: lvlh
  port: {position: [0, -0.25, 0], axis: [0, -1, 0], up: [0, 0, 1]}
chaser:
  mass: 12
  inertia: [0.5, 0.5, 0.5]
  port: {position: [0.25, 0, 0], axis: [1, 0, 0], up: [0, 0, 1]}
  thrusters:
    - {name: x1, position: [0, 0, 0.2], direction: [1, 0, 0], max_force: 0.5, bidirectional: true}
    - {name: x2, position: [0, 0, -0.2], direction: [1, 0, 0], max_force: 0.5, bidirectional: true}
    - {name: y1, position: [0.2, 0, 0], direction: [0, 1, 0], max_force: 0.5, bidirectional: true}
    - {name: y2, position: [-0.2, 0, 0], direction: [0, 1, 0], max_force: 0.5, bidirectional: true}
    - {name: z1, position: [0, 0.2, 0], direction: [0, 0, 1], max_force: 0.5, bidirectional: true}
    - {name: z2, position: [0, -0.2, 0], direction: [0, 0, 1], max_force: 0.5, bidirectional: true}
initial:
  position: [60, -100, 45]
  velocity: [0, 0, 0]
  attitude: {rpy_deg: [0, 0, 0]}
controller: {rate: 1}
approach:
  keep_out_radius: 3
  corridor_half_angle_deg: 30
  max_speed: 0.2
  speed_by_range: {speed: 0.2, radius: 0.5, slope: 0.002054}
  contact: {closing_speed: [0.01, 0.1], lateral_speed: 0.03, lateral_offset: 0.05, tilt_deg: 5, roll_deg: 5, tilt_rate_deg: 1, roll_rate_deg: 1}
dispersions: {start_range_fraction: 0.2, start_velocity: 0.3}
duration: 2000
