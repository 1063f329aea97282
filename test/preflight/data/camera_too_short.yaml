# Near geostationary height, with poor GNSS and a camera that sees only the last 30 m of an 80 m corridor.
format: 1
orbit: {altitude: 36073000, inclination_deg: 1.5}
target:
  mass: 2000
  inertia: [15000, 4000, 16000]
  motion: lvlh
  port: {position: [2, 0, 0], axis: [1, 0, 0], up: [0, 0, 1]}
chaser:
  mass: 2326
  inertia: [9000, 3000, 9500]
  port: {position: [2, 0, 0], axis: [1, 0, 0], up: [0, 0, 1]}
  thrusters:
    - {name: xpa, position: [0, 0, 1.1], direction: [1, 0, 0], max_force: 22, min_on_time: 0.02}
    - {name: xpb, position: [0, 0, -1.1], direction: [1, 0, 0], max_force: 22, min_on_time: 0.02}
    - {name: xma, position: [0, 0, 1.1], direction: [-1, 0, 0], max_force: 22, min_on_time: 0.02}
    - {name: xmb, position: [0, 0, -1.1], direction: [-1, 0, 0], max_force: 22, min_on_time: 0.02}
    - {name: ypa, position: [1.1, 0, 0], direction: [0, 1, 0], max_force: 22, min_on_time: 0.02}
    - {name: ypb, position: [-1.1, 0, 0], direction: [0, 1, 0], max_force: 22, min_on_time: 0.02}
    - {name: yma, position: [1.1, 0, 0], direction: [0, -1, 0], max_force: 22, min_on_time: 0.02}
    - {name: ymb, position: [-1.1, 0, 0], direction: [0, -1, 0], max_force: 22, min_on_time: 0.02}
    - {name: zpa, position: [0, 1.1, 0], direction: [0, 0, 1], max_force: 22, min_on_time: 0.02}
    - {name: zpb, position: [0, -1.1, 0], direction: [0, 0, 1], max_force: 22, min_on_time: 0.02}
    - {name: zma, position: [0, 1.1, 0], direction: [0, 0, -1], max_force: 22, min_on_time: 0.02}
    - {name: zmb, position: [0, -1.1, 0], direction: [0, 0, -1], max_force: 22, min_on_time: 0.02}
initial:
  position: [300, 0, 0]
  velocity: [0, 0, 0]
  attitude: {rpy_deg: [0, 0, 180]}
controller: {rate: 0.5}
approach:
  keep_out_radius: 80
  corridor_half_angle_deg: 10
  max_speed: 0.1
  contact: {closing_speed: [0.01, 0.04], lateral_speed: 0.01, lateral_offset: 0.05, tilt_deg: 2, roll_deg: 2, tilt_rate_deg: 0.1, roll_rate_deg: 0.1}
sensors:
  gnss: {rate: 1, position_sigma: 15, velocity_sigma: 0.05}
  star_tracker: {rate: 1, sigma_deg: 0.01}
  gyro: {rate: 1, sigma_deg: 0.002, bias_deg: 0.001}
  docking_camera: {rate: 1, max_range: 30, half_fov_deg: 20, position_sigma: 0.003, position_sigma_per_m: 0.003, attitude_sigma_deg: 0.2}
duration: 4000
