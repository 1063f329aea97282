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
  motion: lvlh
  rate_deg: [0.0, 0.0, 0.0]
chaser:
  mass: 17.8
  inertia: [0.315, 0.315, 0.315]
  port:
    position: [0.25, 0.0, 0.0]
    axis: [1.0, 0.0, 0.0]
    up: [0.0, 0.0, 1.0]
  thrusters:
  - name: t1
    position: [-0.12, -0.12, 0.0]
    direction: [1.0, 0.0, 0.0]
    max_force: 1.4
    bidirectional: false
    min_on_time: 0.005
  - name: t2
    position: [0.12, -0.12, 0.0]
    direction: [-1.0, 0.0, 0.0]
    max_force: 1.4
    bidirectional: false
    min_on_time: 0.005
  - name: t3
    position: [-0.12, 0.12, 0.0]
    direction: [1.0, 0.0, 0.0]
    max_force: 1.4
    bidirectional: false
    min_on_time: 0.005
  - name: t4
    position: [0.12, 0.12, 0.0]
    direction: [-1.0, 0.0, 0.0]
    max_force: 1.4
    bidirectional: false
    min_on_time: 0.005
  - name: t5
    position: [0.12, -0.12, 0.0]
    direction: [0.0, 1.0, 0.0]
    max_force: 1.4
    bidirectional: false
    min_on_time: 0.005
  - name: t6
    position: [0.12, 0.12, 0.0]
    direction: [0.0, -1.0, 0.0]
    max_force: 1.4
    bidirectional: false
    min_on_time: 0.005
  - name: t7
    position: [-0.12, -0.12, 0.0]
    direction: [0.0, 1.0, 0.0]
    max_force: 1.4
    bidirectional: false
    min_on_time: 0.005
  - name: t8
    position: [-0.12, 0.12, 0.0]
    direction: [0.0, -1.0, 0.0]
    max_force: 1.4
    bidirectional: false
    min_on_time: 0.005
controller: {rate: 10.0}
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
sensors:
  motion_capture: {rate: 20.0, latency: 0.0, position_sigma: 5.0e-05, attitude_sigma_deg: 0.005}
duration: 40.0
initial:
  position: [0.57, 0.002, 0.0]
  velocity: [-0.02, 0.0, 0.0]
  attitude:
    rpy_deg: [0.0, 0.0, 180.0]
  rate_deg: [0.0, 0.0, 0.0]
environment: {j2: false, gravity_gradient: false, thrust_noise_fraction: 0.0}
faults: []
dispersions: {mass_fraction: 0.03, inertia_fraction: 0.0, inertia_entry: 0.0, thrust_fraction: 0.05, thrust_noise_fraction: 0.0,
  thruster_direction_deg: 0.0, thruster_position: 0.0, centre_of_mass_fraction: 0.0, start_range_fraction: 0.0,
  start_attitude_deg: 0.0}
