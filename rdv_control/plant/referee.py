"""Judges rows of truth, from any plant, by the scenario's rules."""

import math

from rdv_control.maths.rotations import between, unrotate
from rdv_control.plant.bodies import ATTITUDE, POSITION
from rdv_control.plant.geometry import PORT_PLAY_M, Ports, PortView
from rdv_control.plant.route import RouteReferee
from rdv_control.scenario import Mission
from rdv_control.scenario.model import Approach
from rdv_control.scenario.rules import (
    CONVERGED_ATTITUDE,
    CONVERGED_DISTANCE_M,
    contact_figures,
    contact_limits,
    corridor_radius_m,
)
from rdv_control.signals import Truth


class Referee:
    """Judges a run from its truth.

    Args:
        scenario: Its rules and ports are used. In a dispersed run, give the true one.
    """

    def __init__(self, scenario: Mission) -> None:
        self.violation: str | None = None
        """The first approach rule or contact limit that was broken, in words."""
        self.contact: dict[str, float] | None = None
        """The figures at first touch."""
        self.touches = False
        """Whether the ports have met at the latest row, and were apart at the one before."""
        self._is_mated = self._is_over = False
        self._approach = scenario.approach
        self._ports = Ports(scenario)
        self._route = RouteReferee(scenario) if scenario.approach else None
        self._planar = scenario.planar
        self._row: Truth | None = None
        self._view: PortView | None = None
        self._expected: tuple[int, PortView] | None = None

    def expect(self, stamp_ns: int, view: PortView) -> None:
        """Take the `view` of the row at `stamp_ns`, from a plant that has already worked it out."""
        self._expected = stamp_ns, view

    def see(self, row: Truth) -> None:
        """Take the next `row` of truth. Those after a contact that does not latch are ignored."""
        self._row = row
        if self._approach is None or self._is_over:
            return
        before = self._view
        if self._expected and self._expected[0] == row.stamp_ns:
            self._view = self._expected[1]
        else:
            self._view = self._ports.view(row.target, row.chaser)
        self.touches = not self._is_mated and before is not None and self._view.touches(before)
        self._is_mated = row.latched or (self._is_mated and abs(self._view.gap_m) <= PORT_PLAY_M)
        if self.touches:
            self.contact, self._is_over = contact_figures(self._view.motion), not row.latched
        if self._view.inside and (self.touches or not self._is_mated) and self.violation is None:
            self.violation = self._broken_rule(self._approach, self._view)
        if self._route and self.violation is None:
            self.violation = self._route.broken_rule(row, self._view)
            if self.touches and not self.violation and (missed := self._route.missed_hold()):
                self.violation = f"at contact, {missed}"

    @property
    def converged(self) -> bool:
        """Whether the latest row has p and q at zero: the whole job, where there are no approach rules."""
        if self._row is None:
            return False
        target, chaser = self._row.target, self._row.chaser
        apart_m = chaser[POSITION] - target[POSITION]
        if self._planar:  # The target is level, so its z is the height.
            apart_m = unrotate(target[ATTITUDE], apart_m)[:2]
        return (
            math.hypot(*apart_m) <= CONVERGED_DISTANCE_M
            and math.hypot(*between(target[ATTITUDE], chaser[ATTITUDE])[1:]) <= CONVERGED_ATTITUDE
        )

    def _broken_rule(self, approach: Approach, view: PortView) -> str | None:
        if self.touches and self.contact is not None:
            limits = contact_limits(approach.contact)
            breaches = [text for name, limit in limits.items() if (text := limit.breach(self.contact[name]))]
            if breaches:
                return "at contact, " + "; ".join(breaches)
        elif view.gap_m < 0.0:
            return "inside the keep-out sphere, behind the target's port"
        if view.lateral_m > (allowed_m := corridor_radius_m(approach, view.gap_m)):
            return f"outside the corridor: {view.lateral_m:.3g} m off its axis, limit {allowed_m:.3g} m"
        if view.speed_m_s > approach.max_speed:
            return (
                f"too fast in the keep-out sphere: {view.speed_m_s:.3g} m/s, limit {approach.max_speed:g} m/s"
            )
        return None
