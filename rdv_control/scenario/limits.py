"""How large a scenario may be. Each is far above real use; docs/scenario.md states them."""

MAX_FILE_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 20_000  # keys, scalars, lists and mappings, with every alias expanded
MAX_THRUSTERS = 256
MAX_WHEELS = 16
MAX_PARTS = 64  # of one vehicle's shape
MAX_MESH_BYTES = 20_000_000  # of all of a scenario's meshes
MAX_TRIANGLES = 200_000  # of one mesh
MAX_MESH_BOXES = 24  # that stand for one mesh in flight
MAX_FAULTS = 256
MAX_HOLD_POINTS = 32
MAX_OBSTACLES = 32
MAX_WRITTEN_STEPS = 200  # in one list
MAX_REPEATS = 1000
MAX_NESTING = 3  # of repeats
MAX_FLOWN_STEPS = 10_000  # of a job, with every repeat written out
MAX_ELLIPSE_ECCENTRICITY = 0.08
MAX_DRIFT_HORIZON_S = 1_000_000
MAX_NAME_LENGTH = 64
MAX_CONTROL_RATE_HZ = 1000
MAX_SENSOR_RATE_HZ = 10_000
MAX_DELAY_S = 60
MAX_SPIN_DEG_S = 3600
MAX_RUNS = 100_000  # of one campaign, whose results are all held in memory
MAX_STEPS = 5_000_000
MAX_SAMPLES = 50_000_000  # of one sensor in one run
