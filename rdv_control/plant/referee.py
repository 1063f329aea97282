"""Judges rows of truth, from any plant, by the scenario's rules."""

import math

from rdv_control.maths.rotations import between, unrotate
from rdv_control.plant.aborts import Aborts
from rdv_control.plant.bodies import ATTITUDE, POSITION
from rdv_control.plant.geometry import PORT_PLAY_M, Ports, PortView
from rdv_control.plant.job import JobReferee
from rdv_control.plant.route import RouteReferee
from rdv_control.plant.shapes import ShapeReferee
from rdv_control.plant.step_judges import Sight
from rdv_control.scenario import Mission
from rdv_control.scenario.model import Approach
from rdv_control.scenario.rules import (
    CONVERGED_ATTITUDE,
    CONVERGED_DISTANCE_M,
    contact_figures,
    contact_limits,
    corridor_radius_m,
)
from rdv_control.scenario.steps import Dock
from rdv_control.signals import Truth


class Referee:
    """Judges a run from its truth.

    Args:
        scenario: Its rules and ports are used. In a dispersed run, give the true one.
    """

    def __init__(self, scenario: Mission) -> None:
        self.violation: str | None = None
        """The first approach rule, contact limit or limit of a step that was broken, in words."""
        self.contact: dict[str, float] | None = None
        """The figures at first touch."""
        self.touches = False
        """Whether the ports have met at the latest row, and were apart at the one before."""
        self.contacts: list[tuple[int, dict[str, float]]] = []
        """The stamp and the figures of every touch."""
        self.job = JobReferee(scenario) if scenario.steps else None
        """Of the scenario's steps. None without any, or while another job is flown."""
        self._is_latched = self._is_mated = self._is_over = False
        self._mission = scenario
        self._approach = scenario.approach
        self._ports = Ports(scenario)
        self._route = RouteReferee(scenario) if scenario.approach else None
        self._aborts, rules = Aborts(scenario), scenario.approach
        self._shapes = (
            ShapeReferee(scenario, self._aborts) if rules and (rules.clearance or rules.plume) else None
        )
        self._planar = scenario.planar
        self._row: Truth | None = None
        self._view: PortView | None = None
        self._expected: tuple[int, PortView] | None = None

    def expect(self, stamp_ns: int, view: PortView) -> None:
        """Take the `view` of the row at `stamp_ns`, from a plant that has already worked it out."""
        self._expected = stamp_ns, view

    def follow_abort(self, stamp_ns: int, is_aborting: bool) -> None:
        """Take, at each step, whether the flight side `is_aborting` at `stamp_ns`. An abort may strike."""
        self._aborts.follow(stamp_ns, is_aborting)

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
        view, is_caught = self._view, row.latched and not self._is_latched
        self.touches = before is not None and (is_caught or (not self._is_mated and view.touches(before)))
        if self._route and self._is_latched and not row.latched:
            self._route.begin_docking()
        self._is_latched = row.latched
        self._is_mated = row.latched or (self._is_mated and abs(view.gap_m) <= PORT_PLAY_M)
        if self.touches:
            self.contacts.append((row.stamp_ns, contact_figures(view.motion)))
            self.contact, self._is_over = self.contacts[0][1], not row.latched
        if view.inside and self.violation is None:
            self.violation = self._broken_rule(self._approach, view)
        if self._route and self.violation is None:
            self.violation = self._route.broken_rule(row, view)
            if self.touches and not self.violation and (missed := self._route.missed_hold()):
                self.violation = f"at {self._contact_name}, {missed}"
        if self._shapes and self.violation is None:
            self.violation = self._shapes.broken_rule(row, view, self.touches)
        if self.job and self._route and self.violation is None:
            done = len(self.job.verdicts)
            self.violation = self.job.broken_rule(Sight(row, view, self.touches))
            if len(self.job.verdicts) > done:  # A stay during an earlier step does not count.
                self._route.begin_docking()
                self._route.follow_holds(row, view)

    def begin_steps(self, stamp_ns: int) -> None:
        """Judge the scenario's steps, if it has any, afresh from `stamp_ns`."""
        self.job = JobReferee(self._mission, stamp_ns) if self._mission.steps else None

    def set_steps_aside(self) -> None:
        """Another job is being flown. The rules still hold."""
        self.job = None

    @property
    def awaits_contact(self) -> bool:
        """Whether a docking is next, and has kept its hold points."""
        is_next = self.job is None or isinstance(self.job.current, Dock)
        return is_next and self._route is not None and self._route.missed_hold() is None

    @property
    def _contact_name(self) -> str:
        return f"contact {len(self.contacts)}" if len(self.contacts) > 1 else "contact"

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
        if not approach.has_corridor:
            return "inside the keep-out sphere, which has no corridor"
        if self.touches:
            limits, figures = contact_limits(approach.contact), self.contacts[-1][1]
            breaches = [text for name, limit in limits.items() if (text := limit.breach(figures[name]))]
            if breaches:
                return f"at {self._contact_name}, " + "; ".join(breaches)
        elif self._is_mated:
            is_apart = self._is_latched and view.range_m > approach.contact.lateral_offset + PORT_PLAY_M
            return f"the ports are {view.range_m:.3g} m apart while latched" if is_apart else None
        elif view.gap_m < 0.0:
            return "inside the keep-out sphere, behind the target's port"
        if view.lateral_m > (allowed_m := corridor_radius_m(approach, view.gap_m)):
            return f"outside the corridor: {view.lateral_m:.3g} m off its axis, limit {allowed_m:.3g} m"
        if view.speed_m_s > approach.max_speed:
            return (
                f"too fast in the keep-out sphere: {view.speed_m_s:.3g} m/s, limit {approach.max_speed:g} m/s"
            )
        return None
