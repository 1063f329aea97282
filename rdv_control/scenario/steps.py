"""The steps of a job. In a file each is a mapping with one key, which names its kind."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Discriminator, Tag, model_validator

from rdv_control.scenario.attitude import Attitude
from rdv_control.scenario.limits import MAX_REPEATS, MAX_WRITTEN_STEPS
from rdv_control.scenario.problems import KeyPath, show, suggest
from rdv_control.scenario.route import wait_form
from rdv_control.scenario.values import (
    Direction,
    NonNegative,
    Positive,
    PositiveAngle,
    Record,
    Vector,
    list_of,
)

TOLERANCE = 0.05
"""Of a goal's distance from the target, or of a circle's radius, where none is given."""
ELLIPSE_BAND, ELLIPSE_LENGTH = 0.15, 2.5
"""How far a safety ellipse's size may be off, as a share; and its reach along the track, in semi-axes."""


class Step(Record):
    key: ClassVar[str]

    within: Positive | None = None
    """The most time that the step may take, which also sets its pace, s."""


class GoTo(Step):
    """Fly to a place, and stay there for a while."""

    key = "go_to"

    position: Vector
    """Of the chaser's centre of mass, m."""
    frame: Literal["lvlh", "target"] = "lvlh"
    """Of the position and the attitude: lvlh, or the target's body."""
    attitude: Attitude | None = None
    """In that frame; free if left out."""
    wait: Annotated[
        Annotated[NonNegative, Tag("<seconds>")] | Annotated[Literal["operator"], Tag("<operator>")],
        Discriminator(wait_form),
    ] = 0.0
    """How long to stay, s; or operator, to wait for resume."""
    tolerance: Positive | None = None
    """Of the position, m; 5 % of its distance from the target if left out."""
    tolerance_deg: PositiveAngle = 5.0
    """Of the attitude, deg."""

    @property
    def tolerance_m(self) -> float:
        return self.tolerance or TOLERANCE * sum(part**2 for part in self.position) ** 0.5

    @property
    def wait_s(self) -> float:
        """Zero for the operator, whose time cannot be planned."""
        return 0.0 if self.wait == "operator" else self.wait


class FlyAround(Step):
    """Circle the target's centre, with the chaser's port pointed at it."""

    key = "fly_around"

    radius: Positive
    """Of the circle, m."""
    period: Positive
    """Of one lap, s."""
    normal: Direction = (0.0, 0.0, 1.0)
    """In LVLH: the chaser circles right-handed about it."""
    laps: Positive = 1.0
    """How many, which need not be whole."""
    tolerance: Positive | None = None
    """From the circle, m; 5 % of the radius if left out."""
    tolerance_deg: PositiveAngle = 5.0
    """Of the port's axis from the target's centre, deg."""

    @property
    def tolerance_m(self) -> float:
        return self.tolerance or TOLERANCE * self.radius


class SafetyEllipse(Step):
    """Coast round the target on a relative orbit that never crosses its track."""

    key = "safety_ellipse"

    radial: Positive
    """The semi-axis along LVLH's x, m."""
    cross_track: Positive
    """The semi-axis along LVLH's z, m."""
    orbits: Positive = 1.0
    """How many of the target's orbits to stay for."""


class Dock(Step):
    """Dock, by way of approach.hold_points."""

    key = "dock"


class Undock(Step):
    """Release the latch, and back down the corridor and out of the keep-out sphere."""

    key = "undock"

    after: NonNegative = 0.0
    """How long to stay latched first, s."""


class Drive(Step):
    """Follow an operator's velocities. No file has this step."""

    key = "drive"


def _whole(value: Any) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, int | float)
        or value not in range(1, MAX_REPEATS + 1)
    ):
        raise ValueError(f"got {show(value)}; give a whole number from 1 to {MAX_REPEATS}")
    return int(value)


class Repeat(Step):
    """Fly some steps several times."""

    key = "repeat"

    times: Annotated[int, BeforeValidator(_whole)]
    """How often."""
    steps: "Entries"
    """Those to repeat, in order."""


class Entry(Record):
    """One step: give exactly one of these keys."""

    go_to: GoTo | None = None
    """Fly to a place."""
    fly_around: FlyAround | None = None
    """Circle the target."""
    safety_ellipse: SafetyEllipse | None = None
    """Coast round the target."""
    dock: Dock | None = None
    """Dock."""
    undock: Undock | None = None
    """Release, and back out."""
    repeat: Repeat | None = None
    """Fly some steps several times."""

    @property
    def step(self) -> Step:
        return next(step for _, step in self if step is not None)

    @model_validator(mode="after")
    def _check_one_kind(self) -> "Entry":
        if len(kinds := [key for key, step in self if step is not None]) != 1:
            got = f"it has both {' and '.join(kinds)}" if kinds else "it is empty"
            raise ValueError(f"{got}; begin each step with a dash, and indent its keys under its kind")
        return self


def _as_entry(value: Any) -> Any:
    """A step from Python, or the bare name of one that needs no keys."""
    if isinstance(value, Step):
        return {value.key: value}
    if isinstance(value, str):
        if value.lower() not in Entry.model_fields:
            raise ValueError(f"got {show(value)}; {suggest(value, Entry.model_fields)}")
        return {value.lower(): {}}
    if isinstance(value, dict) and len(value) == 1:
        return {key: {} if keys is None else keys for key, keys in value.items()}
    return value


Entries = Annotated[
    tuple[Annotated[Entry, BeforeValidator(_as_entry)], ...], list_of("steps", 1, MAX_WRITTEN_STEPS)
]
Job = tuple[Step, ...]
"""Steps in the order in which they are flown, without any Repeat."""
DOCKING: Job = (Dock(),)
"""The job of a file that has no steps."""


def unrolled(entries: Sequence[Entry], path: KeyPath = ("steps",)) -> Iterator[tuple[KeyPath, Step]]:
    """Each step as often as it is flown, with its keys in the file.

    What a repeat's `within` leaves is shared equally by those of its steps that have none.
    """
    for index, entry in enumerate(entries):
        step, keys = entry.step, (*path, index, entry.step.key)
        if not isinstance(step, Repeat):
            yield keys, step
            continue
        inner = list(unrolled(step.steps, (*keys, "steps")))
        if step.within and (untimed := sum(each.within is None for _, each in inner)):
            left_s = step.within / step.times - sum(each.within or 0.0 for _, each in inner)
            paced = {"within": max(left_s, 1e-9) / untimed}
            inner = [(at, each if each.within else each.model_copy(update=paced)) for at, each in inner]
        yield from inner * step.times
