"""The live page's words: the mode and the step, the alarms, the margins and the latest events."""

import math
from collections.abc import Iterator

from rdv_control.analysis.live.board import Board
from rdv_control.analysis.live.margins import Margins, Standing
from rdv_control.analysis.report.page import (
    LEVEL_TONES,
    Html,
    badge,
    banner,
    caption,
    join,
    number,
    section,
    table,
    tag,
)
from rdv_control.flight.executive.table import ALARMS
from rdv_control.flight.navigation.screening.sensors import describe
from rdv_control.rules import Margin
from rdv_control.signals import ControllerStatus, Mode, SensorHealth, ThrusterHealth, sensor_topics

_STUCK: dict[int, str] = {
    ThrusterHealth.STUCK_CLOSED: "stuck closed",
    ThrusterHealth.STUCK_OPEN: "stuck open",
}


class Panel:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._margins = Margins(board.mission) if board.mission.approach else None

    def parts(self) -> dict[str, Html]:
        """By the id of each one's place on the page."""
        return {
            "mode": self._mode(),
            "standing": join([self._alarms(), self._rules(), self._wheels()]),
            "latest": join([self._events()]),
        }

    def _mode(self) -> Html:
        board, status = self._board, self._board.status
        if status is None:
            return banner(board.title, "No mode yet", "plain", "", {})
        facts = {"Time": f"{board.time_s(status.stamp_ns):,.1f} s"}
        if status.step:
            facts[f"Step {status.step} of {status.step_count}"] = status.step_name
        if status.step and status.step_planned_s > 0:
            facts["Of its planned time"] = f"{100 * status.step_progress:.0f} %"
        if status.hold_point:
            facts["Hold point"] = str(status.hold_point)
        facts |= {
            "Range": f"{status.range_m:,.3f} m",
            "Closing speed": f"{round(status.closing_speed_m_s, 3) + 0.0:.3f} m/s",
        }
        return banner(board.title, status.mode.label.capitalize(), _tone(status), status.reason, facts)

    def _alarms(self) -> Html | None:
        alarms = self._board.alarms
        lines = [tag("p", badge(name, "bad"), " ", cause) for name, cause in (alarms or {}).items()]
        none = tag("p", "The controller has not said yet." if alarms is None else "None.")
        faults = (tag("p", badge(part, tone), " ", text) for part, tone, text in self._faults())
        return section("Alarms", *(lines or [none]), *faults)

    def _faults(self) -> Iterator[tuple[str, str, str]]:
        """They may outlast their alarm, or have none: a camera is silent whenever it is out of range."""
        mission, state, status = self._board.mission, self._board.state, self._board.status
        if status and status.overruled_for:
            yield "safety monitor", "bad", f"flying, for {status.overruled_for}"
        if state is None:
            return
        for thruster, health in zip(mission.chaser.thrusters, state.thruster_health, strict=False):
            if health:
                yield "thruster", "warn", f"{thruster.name} is {_STUCK.get(health, 'faulty')}"
        for index, name in enumerate(mission.chaser.wheel_names):
            if index in state.failed_wheels:
                yield "wheel", "warn", f"{name} does not follow its commands"
        for topic, health in zip(sensor_topics(mission), state.sensor_health, strict=False):
            if 0 < health < len(SensorHealth):
                yield "sensor", "plain" if health == SensorHealth.SILENT else "warn", describe(topic, health)

    def _rules(self) -> Html | None:
        board, state, status = self._board, self._board.state, self._board.status
        if self._margins is None or state is None:
            return None
        try:
            standings = self._margins(state, status.mode if status else None)
        except (ArithmeticError, ValueError):  # Such as an orbit of zeros. The rest of the page still holds.
            return section("Margins", tag("p", "The rules cannot judge this estimate."))
        header = ["Rule", "Margin", f"Less {board.mission.settings.confidence_sigmas:g} sigma", ""]
        note = "By the estimate, and not by the truth. A negative margin is a broken rule."
        return section("Margins", table(header, map(_row, standings)), caption(note))

    def _wheels(self) -> Html | None:
        wheels, state = self._board.mission.chaser.wheels, self._board.state
        if not wheels or state is None or len(state.wheel_momentum_n_m_s) != len(wheels):
            return None
        rows = [
            [wheel.name, f"{round(h, 4) + 0.0:.3g} N m s", f"{100 * abs(h) / wheel.max_momentum:.0f} %"]
            for wheel, h in zip(wheels, state.wheel_momentum_n_m_s.tolist(), strict=True)
        ]
        return section("Wheels", table(["Wheel", "Momentum", "Of its limit"], rows))

    def _events(self) -> Html | None:
        rows = [
            [
                f"{self._board.time_s(event.stamp_ns):,.1f} s",
                badge(event.source, LEVEL_TONES[event.level]),
                event.text,
            ]
            for event in reversed(self._board.events)
        ]
        return section("Latest events", table(["Time", "From", "Event"], rows) if rows else None)


def _tone(status: ControllerStatus) -> str:
    if status.mode == Mode.ABORT:
        return "bad"
    if status.reason_code in ALARMS or status.overruled_for:
        return "warn"
    return "plain" if status.mode in (Mode.IDLE, Mode.HOLD) else "good"


def _row(standing: Standing) -> list[str]:
    rule = standing.rule.removeprefix("the ").capitalize()
    if not standing.margins:
        return [rule, "", "", badge(f"only {standing.holds}", "plain")]
    if not all(math.isfinite(margin.value) for margin in standing.margins):
        return [rule, "", "", badge("unknown", "warn")]
    estimated, sure = (margin.value for margin in standing.margins)
    if standing.holds:
        verdict = badge(standing.holds, "plain" if sure >= 0 else "warn")
    elif estimated < 0:
        verdict = badge("broken", "bad")
    else:
        verdict = badge("kept", "good") if sure >= 0 else badge("in doubt", "warn")
    return [rule, *(_cell(standing, margin) for margin in standing.margins), verdict]


def _cell(standing: Standing, margin: Margin) -> Html:
    """A rule of several limits says which has the least to spare."""
    limit = margin.rule.removeprefix("the ").removesuffix(" at contact")
    return join([number(margin.value, margin.unit), caption(limit) if margin.rule != standing.rule else None])
