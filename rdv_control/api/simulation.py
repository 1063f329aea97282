"""One run in this process."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from rdv_control.analysis.identification.telemetry import Telemetry
from rdv_control.analysis.tracking import TrackingLog
from rdv_control.api.arguments import in_python_words, require_whole_number
from rdv_control.api.run import FlownRun
from rdv_control.bridges.gazebo.free_space import in_free_space
from rdv_control.bridges.gazebo.simulator import gazebo_dynamics
from rdv_control.errors import RdvError, ScenarioError
from rdv_control.plant.dispersions import disperse
from rdv_control.plant.dynamics import Dynamics
from rdv_control.preflight import require_feasible
from rdv_control.scenario import Scenario, scenario_name
from rdv_control.scenario.varying import ScenarioSource, as_scenario
from rdv_control.sim.compiling import announcing_compilation
from rdv_control.sim.laws import Laws
from rdv_control.sim.loop import close_loop
from rdv_control.sim.run import Run

PLANTS = ("builtin", "basilisk", "gazebo")


def simulate(
    scenario: ScenarioSource,
    seed: int = 0,
    law: object = None,
    guidance: object = None,
    plant: str = "builtin",
    *,
    dispersed: bool = False,
    anyway: bool = False,
    estimator: object = None,
    allocator: object = None,
    disturbance: object = None,
) -> FlownRun:
    """Fly one run, as `rdv sim` does. Nothing is written until it is saved.

    Args:
        scenario: A scenario, a file, or the name of a shipped one.
        seed: Of the noise. The same arguments give the same run.
        law: The control law. A `ControlLaw` class or a function that makes one; an instance, which is copied;
            or text as `--law` takes it, such as `"lqr"`. None for pole assignment.
        guidance: A `GuidanceLaw`, given in the same ways. None for the scenario's, or else the planner.
        plant: What integrates the motion: `builtin`, `basilisk`, or `gazebo`, which flies in free space.
        dispersed: Fly this seed's draw of the dispersions, as a campaign does.
        anyway: Fly a job that `rdv check` refuses.
        estimator: An `Estimator`, given as a law is, whose state the controller flies on.
        allocator: An `Allocator`, likewise, in place of the built-in one.
        disturbance: A `Disturbance`, likewise, which acts on the builtin plant.

    Raises:
        RdvError: Bad input, a job that cannot be done, or a fault in one of the last three. A run that fails
            to dock raises nothing.

    Example:
        >>> simulate("air_bearing", law="lqr").outcome
        'docked'
    """
    require_whole_number("seed", seed, 0)
    if str(plant).lower() not in PLANTS:
        raise RdvError(f"there is no plant named {plant!r}; choose from {', '.join(PLANTS)}")
    name, plant = (
        "scenario" if isinstance(scenario, Scenario) else scenario_name(str(scenario)),
        plant.lower(),
    )
    with announcing_compilation(), in_python_words():
        flown = fitted(as_scenario(scenario), plant)
        if not anyway:
            require_feasible(flown)
        laws = Laws.of(law, guidance, flown)
        laws = laws.with_hooks(estimator=estimator, allocator=allocator, disturbance=disturbance)
        with started(flown, int(seed), plant, dispersed, laws) as run:
            run.tracking = TrackingLog()
            close_loop(run)
        return FlownRun(run, name)


def fitted(scenario: Scenario, plant: str) -> Scenario:
    """As this plant can fly it."""
    return in_free_space(scenario) if plant == "gazebo" else scenario


@contextmanager
def started(
    scenario: Scenario,
    seed: int,
    plant: str,
    dispersed: bool,
    laws: Laws,
    gui: bool = False,
    waiting: Callable[[], None] = lambda: None,
) -> Iterator[Run]:
    """A run that is ready to fly. `gui` and `waiting` are for Gazebo, which ends on leaving."""
    laws.check(scenario.mission)
    with ExitStack() as simulator:
        dynamics: str | Dynamics = plant
        if plant == "gazebo":
            world = drawn_world(scenario, seed) if dispersed else scenario
            dynamics = simulator.enter_context(gazebo_dynamics(world, gui, waiting=waiting))
        run = Run(scenario, seed, dynamics, dispersed, laws=laws)
        if scenario.planar and scenario.sensors and scenario.sensors.motion_capture:
            run.record.telemetry = Telemetry(scenario.mission)
        yield run


def drawn_world(scenario: Scenario, seed: int) -> Scenario:
    """The draw that Run will make."""
    drawn = disperse(scenario, seed)
    try:
        return in_free_space(drawn)
    except ScenarioError as error:
        raise ScenarioError(f"Gazebo cannot fly the dispersions' draw for seed {seed}: {error}") from None
