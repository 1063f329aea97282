"""The key `orbit`."""

from collections.abc import Callable
from datetime import datetime, timezone
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
    model_serializer,
    model_validator,
)

from rdv_control.maths.compiled import Array
from rdv_control.maths.orbits import BODIES, EARTH, elements_of, orbit_state
from rdv_control.scenario import tle as two_lines
from rdv_control.scenario.problems import show
from rdv_control.scenario.values import Fraction, Number, Positive, Real, Record

_LOWEST_ORBIT_M = {"earth": 80_000, "moon": 10_000, "mars": 10_000}
_ELEMENTS = ("altitude", "eccentricity", "inclination_deg", "true_anomaly_deg")
_YEARS = range(1950, 2100)


def _read_epoch(value: Any) -> datetime:
    mend = "write a date as 2026-01-02T12:00:00Z"
    try:
        if isinstance(value, int | float):  # Pydantic would count seconds from 1970.
            raise ValueError(f"got {show(value)}; {mend}")
        date = TypeAdapter(datetime).validate_python(
            value.removesuffix(" UTC") if isinstance(value, str) else value
        )
    except ValidationError:
        raise ValueError(f"got {show(value)}; {mend}") from None
    if date.year not in _YEARS:
        raise ValueError(f"the year {date.year} is outside {_YEARS[0]} to {_YEARS[-1]}; {mend}")
    return date.astimezone(timezone.utc) if date.tzinfo else date.replace(tzinfo=timezone.utc)


Epoch = Annotated[datetime, BeforeValidator(_read_epoch), WithJsonSchema({"type": "string"})]
Tle = Annotated[
    tuple[str, ...],
    BeforeValidator(two_lines.read),
    WithJsonSchema({"type": ["string", "array"], "items": {"type": "string"}}),
]


class Orbit(Record):
    """The target's orbit about its central body: by its elements, or by a TLE."""

    model_config = ConfigDict(json_schema_extra=lambda schema: schema.pop("required"))

    body: Literal["earth", "moon", "mars"] = "earth"
    """The central body."""
    altitude: Positive
    """At perigee, m."""
    eccentricity: Fraction = 0.0
    """0 for a circle."""
    inclination_deg: Annotated[Number, Field(ge=-180, le=180)] = 0.0
    """To the equator, deg."""
    true_anomaly_deg: Real = 0.0
    """From perigee, at the start, deg."""
    tle: Tle | None = None
    """Two lines, and perhaps a name before them, in place of the elements."""
    epoch: Epoch | None = None
    """The date at the start, in UTC; if left out, the TLE's own, or none."""

    @field_validator("altitude")
    @classmethod
    def _refuse_kilometres(cls, altitude: float, info: ValidationInfo) -> float:
        if altitude < _LOWEST_ORBIT_M.get(info.data.get("body", ""), 0):
            raise ValueError(
                f"{altitude:g} m is too low for an orbit, and looks like kilometres; give metres: "
                f"{altitude:g} km is {altitude * 1000:.10g}"
            )
        return altitude

    @model_validator(mode="before")
    @classmethod
    def _make_room_for_a_tle(cls, data: Any) -> Any:
        if not isinstance(data, dict) or data.get("tle") is None:
            return data
        if given := [key for key in _ELEMENTS if data.get(key) is not None]:
            raise ValueError(f"the tle gives the whole orbit; remove it, or else {', '.join(given)}")
        return data | {"altitude": EARTH.radius_m}  # Until it is worked out.

    @model_validator(mode="after")
    def _take_elements_from_the_tle(self) -> "Orbit":
        if self.tle:
            if self.body != "earth":
                raise ValueError("a tle is an orbit about the Earth; remove body")
            altitude_m, eccentricity, *angles_rad = elements_of(EARTH, *self.start_state())
            if altitude_m < _LOWEST_ORBIT_M["earth"]:
                raise ValueError(
                    f"by then the tle's orbit has decayed, to {altitude_m / 1e3:.0f} km at perigee"
                )
            values = altitude_m, eccentricity, *np.degrees(angles_rad).tolist()
            self.__dict__.update(zip(_ELEMENTS, values, strict=True))
        return self

    @model_serializer(mode="wrap")
    def _leave_out_what_the_tle_gives(self, write: Callable[["Orbit"], dict[str, Any]]) -> dict[str, Any]:
        return {key: value for key, value in write(self).items() if not (self.tle and key in _ELEMENTS)}

    @property
    def date(self) -> datetime | None:
        """At the start."""
        return self.epoch or (two_lines.epoch_of(self.tle) if self.tle else None)

    def start_state(self) -> tuple[Array, Array]:
        """The target's inertial position (m) and velocity (m/s)."""
        if self.tle:
            return two_lines.state_at(self.tle, self.epoch)
        angles_rad = np.radians([self.inclination_deg, self.true_anomaly_deg])
        return orbit_state(BODIES[self.body], self.altitude, self.eccentricity, *angles_rad)

    def at_anomaly(self, true_anomaly_deg: float) -> "Orbit":
        """Another place on an orbit of the same shape and inclination."""
        return self.model_copy(update={"true_anomaly_deg": true_anomaly_deg, "tle": None})
