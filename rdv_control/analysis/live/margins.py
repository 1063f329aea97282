"""How well one estimate keeps each rule, by the rules that the flight side asks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rdv_control.flight.guidance import GuidanceState, StateTransform
from rdv_control.flight.planning.drift import FreeDrift
from rdv_control.flight.planning.forces import Forces
from rdv_control.maths.compiled import Array
from rdv_control.maths.ports import OFFSET
from rdv_control.maths.vectors import norm
from rdv_control.rules import Margin, Rulebook
from rdv_control.rules.corridor import CorridorShape
from rdv_control.rules.path import PORT_DISTANCE, POSITION, POSITION_ERROR, WIDTH
from rdv_control.scenario import Mission
from rdv_control.signals import Mode, RelativeState


class Standing(NamedTuple):
    rule: str
    margins: tuple[Margin, ...] = ()
    """As estimated, and less `confidence_sigmas` of the estimate's error. Empty if it is not in force."""
    holds: str = ""
    """Where or when the rule is in force, if that is not here and now."""


class Margins:
    """For a mission with an approach."""

    def __init__(self, mission: Mission) -> None:
        self._rules, self._corridor = Rulebook(mission), CorridorShape(mission)
        self._transform, self._forces = StateTransform(mission), Forces.of(mission)

    def __call__(self, state: RelativeState, mode: Mode | None) -> list[Standing]:
        now = self._transform(0.0, state)
        # A rule may excuse what a path starts with, so a row at rest comes before the two that are judged.
        path = np.zeros((3, WIDTH))
        path[1:, POSITION:PORT_DISTANCE] = np.r_[
            now.state.position_m, now.state.velocity_m_s, now.ports.ravel()
        ]
        path[1:, PORT_DISTANCE] = norm(self._corridor.port_m + now.ports[OFFSET])
        path[2, POSITION_ERROR:] = now.sigmas * state.port_sigma
        return [*self._on_path(path), *self._on_drift(now), *self._at_contact(path, mode)]

    def _on_path(self, path: Array) -> Iterator[Standing]:
        is_outside = path[2, PORT_DISTANCE] - path[2, POSITION_ERROR] > self._corridor.rules.keep_out_radius
        for rule in self._rules.on_path:
            if rule is self._rules.speed and is_outside:  # Its margin there is no speed.
                yield Standing(rule.name, holds="inside the keep-out sphere")
            else:
                least = rule.margins(path).reshape(len(path), -1).min(axis=1)
                yield Standing(rule.name, tuple(map(rule.margin, least[1:].tolist())))

    def _on_drift(self, now: GuidanceState) -> Iterator[Standing]:
        start = np.r_[now.state.position_m, now.state.velocity_m_s][None]
        for rule in self._rules.on_drift:
            if norm(now.state.position_m) <= rule.beyond_m:
                yield Standing(rule.name, holds=f"beyond {rule.beyond_m:g} m")
            else:
                drifts = FreeDrift(now, 0.0, rule.horizon_s, 0.0, self._forces).paths_m(np.zeros(1), start)
                margins = rule.margins(*drifts, np.array([0.0, now.sigmas]))
                yield Standing(rule.name, tuple(map(rule.margin, margins.ravel().tolist())))

    def _at_contact(self, path: Array, mode: Mode | None) -> Iterator[Standing]:
        contact = self._rules.contact
        if mode == Mode.FINAL_APPROACH:
            yield Standing(
                contact.name, (contact.worst(path[1]), contact.worst(path[2])), "as if the ports met now"
            )
        elif self._corridor.is_open:
            yield Standing(contact.name, holds="at contact")
