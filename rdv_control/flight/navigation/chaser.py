"""The chaser's state relative to the target, and the health of its actuators."""

import math
from itertools import compress
from typing import Any

import numpy as np

from rdv_control.flight.guards import LARGEST, record_flaw
from rdv_control.flight.navigation.driven import is_moving
from rdv_control.flight.navigation.estimator import Estimator
from rdv_control.flight.navigation.fault_isolation import FaultIsolation
from rdv_control.flight.navigation.filters import layout, noise
from rdv_control.flight.navigation.filters.bank import Bank
from rdv_control.flight.navigation.filters.dynamics import known_perturbation
from rdv_control.flight.navigation.filters.latch import hold_latched
from rdv_control.flight.navigation.filters.readings import (
    CHANNEL,
    KIND,
    PORT_POSITION,
    SIGMA,
    SIGMA_PER_M,
    TIME,
    VALUE,
    Reading,
)
from rdv_control.flight.navigation.filters.relative import (
    GAINS,
    POLE,
    PORT_SIGMA,
    pack_target,
    relative_state,
    target_motion,
    unpack,
)
from rdv_control.flight.navigation.filters.stored import note_stored
from rdv_control.flight.navigation.filters.vehicle import chaser_model
from rdv_control.flight.navigation.findings import Findings
from rdv_control.flight.navigation.fix import PositionFix
from rdv_control.flight.navigation.propellant import PropellantGauge
from rdv_control.flight.navigation.screening.inbox import BODY_FIELDS
from rdv_control.flight.navigation.screening.reach import chaser_reach
from rdv_control.flight.navigation.screening.sensors import fix_topic
from rdv_control.flight.navigation.screening.setup import SetupCheck
from rdv_control.flight.navigation.wheels import WheelWatch
from rdv_control.flight.stamps import FUTURE, REPEATED, stamp_flaw
from rdv_control.maths.compiled import Array
from rdv_control.maths.orbits import lvlh_attitude
from rdv_control.maths.rotations import canonical, multiply, rotate, unrotate
from rdv_control.maths.triples import Triple
from rdv_control.scenario import Mission
from rdv_control.signals import (
    Level,
    Measurement,
    RelativeState,
    SensorHealth,
    Setup,
    TargetState,
    ThrusterCommand,
    ThrusterHealth,
    sensor_topics,
)
from rdv_control.signals.measurements import WHEELS
from rdv_control.signals.states import NO_SHRINKAGE

_TARGET_FIELDS = {**BODY_FIELDS, "covariance": (12, 12), "target_inertia": (3, 3)}
_PARTNERS = {"target/gnss": "chaser/gnss", "target/motion_capture": "chaser/motion_capture"}
_POSITIONS = (layout.POSITION, PORT_POSITION)
_GOOD = int(Setup.GOOD)
_LONGEST_WITHOUT_TARGET_S = 10.0
_MASS_STEP = 1e-4  # The fraction by which the filter's mass may lag.
_OTHERS_FIRING = 3  # Beside each thruster, in a hard burn.
_PUSHED = 2.0  # The variance of a velocity grows so much in one step only when its filter is reset.
_STEADY = 4.0  # A driven target's velocity changes alike in many steps, so each change counts this often.
_SHARED_ERROR = 10.0  # The target's estimate errs alike in many samples, so its variance counts this often.


class ChaserEstimator(Estimator):
    """The relative state's filter. Each period: `measure` the samples of its `topics`, `step`, `commanded`.

    Args:
        mission: A scenario's `mission`.
    """

    _commanded_ns: int | None

    def __init__(self, mission: Mission) -> None:
        topics = tuple(t for t in sensor_topics(mission) if t.startswith("chaser/") or t in _PARTNERS)
        self._command_fields = dict.fromkeys(("force_n", "on_time_s"), (len(mission.chaser.thrusters),))
        self._period_ns = mission.controller.period_ns
        lowest_n, highest_n = 1.001 * mission.chaser.min_forces, 1.001 * mission.chaser.max_forces
        self._forces_n = list(zip(lowest_n.tolist(), highest_n.tolist(), strict=True))
        self._has_camera = bool(mission.sensors and mission.sensors.docking_camera)
        super().__init__("chaser_estimator", mission, topics, chaser_reach(mission), *chaser_model(mission))
        self._reacquire_s = mission.settings.reacquire_time
        self._isolation = FaultIsolation(mission, self.journal)
        index = {(channel.topic, channel.kind): i for i, channel in enumerate(self._channels)}
        self._fix_channel = next(
            index[key] for kind in _POSITIONS if (key := (fix_topic(mission), kind)) in index
        )
        self._partner_of: dict[float, int] = {
            i: index[_PARTNERS[topic], kind] for (topic, kind), i in index.items() if topic in _PARTNERS
        }
        self._target_topics = [topic for topic in sensor_topics(mission) if topic.startswith("target/")]
        self._target_health = (0,) * len(self._target_topics)
        self._setup_check = SetupCheck(mission) if "target/motion_capture" in topics else None
        self._gauge, self._findings = PropellantGauge(mission), Findings(mission, self.journal)
        self._is_perturbed = any(mission.assumed_strengths)
        self._wheels = WheelWatch(mission, self.journal) if mission.chaser.wheels else None
        if self._wheels:
            self.topics, rows = (*topics, WHEELS), self._oldest_ns // self._period_ns + 3
            self._vehicle = self._vehicle._replace(stored=np.full((rows, 4), np.inf))
        self._last = self._unknown(0)

    def measure(self, sample: Measurement) -> None:
        """Hand in a `sample`. It is used by the first step whose stamp is not before its own."""
        if self._wheels and sample.topic == WHEELS:
            self._wheels.measure(sample)
        else:
            super().measure(sample)

    def commanded(self, command: ThrusterCommand, trusted: bool = False) -> None:
        """Hand in the `command` that follows the step of the same stamp. `trusted` skips its checks."""
        now_ns, stamp_ns = self._clock.last_ns, command.stamp_ns
        if now_ns is None:
            return
        flaw = FUTURE if stamp_ns > now_ns + self._period_ns else stamp_flaw(stamp_ns, self._commanded_ns)
        if flaw := flaw or (None if trusted else self._command_flaw(command)):
            self.journal.count(now_ns, f"dropped a command: {flaw}")
            return
        self._commanded_ns, forces_n, on_times_s = (
            stamp_ns,
            command.force_n.tolist(),
            command.on_time_s.tolist(),
        )
        self._is_latched = bool(command.is_latched)
        self._log.append(self._seconds(stamp_ns), forces_n, on_times_s)
        if self._wheels:
            self._wheels.commanded(command)
        if any(on_times_s):
            self._isolation.commanded(forces_n, on_times_s)
            self._setup_check = None
        if self._mission.chaser.propellant:
            self._gauge.count(command, self._isolation.health)
            self._lighten()

    def checkpoint(self) -> dict[str, Any]:
        """What must outlive a restart, as JSON can hold it."""
        kept = {"thruster_health": list(self._isolation.health), "propellant_used_kg": self._gauge.rounded_kg}
        return kept | {"failed_wheels": list(self._wheels.failed)} if self._wheels else kept

    def restore(self, checkpoint: dict[str, Any]) -> None:
        """Take up an earlier `checkpoint`. Call it before the first step."""
        health = tuple(int(ThrusterHealth(state)) for state in checkpoint["thruster_health"])
        failed = tuple(map(int, checkpoint.get("failed_wheels", ())))
        wheels = range(len(self._mission.chaser.wheel_names))
        if len(health) != len(self._isolation.health) or not set(failed) <= set(wheels):
            raise ValueError("it is of another vehicle")
        if self._wheels:
            self._wheels.failed = failed
        self._isolation.restore(health)
        self._gauge.used_kg = float(checkpoint["propellant_used_kg"])

    def step(self, target: TargetState, trusted: bool = False) -> RelativeState:
        """The state at the stamp of `target`: always finite, and not `valid` without a usable estimate.

        `trusted` skips the checks of its form, for one that a `TargetEstimator` has just made.
        """
        if not (flaw := self._tick(target.stamp_ns)):
            if wheels := self._wheels:
                wheels.step(target.stamp_ns, self._delay_s)
                note_stored(self._vehicle.stored, self._seconds(target.stamp_ns), wheels.stored_n_m_s)
            self._last = self._with_wheels(self._state(target, trusted))
        return self._last if flaw in (None, REPEATED) else self._with_wheels(self._unknown(target.stamp_ns))

    def _with_wheels(self, state: RelativeState) -> RelativeState:
        if (wheels := self._wheels) is None:
            return state
        state.disturbance[3:] += self._vehicle.inverse_inertia @ wheels.unasked_n_m
        return state._replace(wheel_momentum_n_m_s=wheels.momentum_n_m_s, failed_wheels=wheels.failed)

    def _forget(self, epoch_ns: int | None) -> None:
        super()._forget(epoch_ns)
        self._partners: dict[float, Reading] = {}
        self._setup = Setup.UNCHECKED
        self._commanded_ns, self._is_latched = None, False
        self._fix, self._delay_s = PositionFix(self._mission), 0.0

    def _known_health(self) -> tuple[int, ...]:
        return self._isolation.health

    def _lighten(self) -> None:
        vehicle, mass_kg = self._vehicle, float(self._mission.chaser.mass - self._gauge.used_kg)
        if mass_kg < (1 - _MASS_STEP) * vehicle.mass_kg:
            self._vehicle = vehicle._replace(mass_kg=mass_kg)
            if self._bank:
                self._bank.vehicle = self._vehicle

    def _first_position(self, first: dict[float, Reading]) -> Reading | None:
        """For a target that sends nothing, from the camera."""
        if self._mission.target.cooperative:
            return super()._first_position(first)
        if (view := first.get(PORT_POSITION)) is None:
            return None
        (camera, port), target = self._vehicle.ports, self._target
        seen_m = camera[:3] + rotate(camera[3:], np.array(view[VALUE:-1]))
        position_m = rotate(target[6:10], port[:3]) - rotate(
            canonical(np.array(first[layout.ATTITUDE][VALUE:])), seen_m
        )
        variances = target[layout.TARGET_VARIANCES :]
        self._sigma[layout.TARGET_TURN : layout.CENTRE] = np.sqrt(
            variances[layout.ATTITUDE : layout.RATE].max()
        )
        reading = [*view[:VALUE], *position_m.tolist(), 0.0]
        reading[SIGMA] += view[SIGMA_PER_M] * math.hypot(*seen_m)
        return reading

    def _command_flaw(self, command: ThrusterCommand) -> str | None:
        if flaw := record_flaw(command, self._command_fields):
            return flaw
        forces_n = command.force_n.tolist()
        if min(command.on_time_s.tolist()) < 0.0:
            return "on_time_s is negative"
        for force_n, (lowest_n, highest_n) in compress(zip(forces_n, self._forces_n, strict=True), forces_n):
            if not lowest_n <= force_n <= highest_n:
                return "force_n is beyond the thruster's limit"
        return self._wheels.command_flaw(command) if self._wheels else None

    def _state(self, target: TargetState, trusted: bool) -> RelativeState:
        stamp_ns, now_s = target.stamp_ns, self._seconds(target.stamp_ns)
        usable = self._refer_to(target, now_s, trusted)
        health, known = target.sensor_health, self._target_health
        if health != known and len(health) == len(known) and max(health, default=0) < len(SensorHealth):
            self._target_health = tuple(health)
        estimate = self._estimate(stamp_ns, ready=usable)
        if self._bank:
            self._isolation.review(stamp_ns, self._bank, self._log.rows)
            if (delay_s := self._bank.measured_delay_s()) is not None:
                self._delay_s = delay_s
        if estimate is None or not usable:
            return self._unknown(stamp_ns)
        vehicle, held_m = self._vehicle, self._fix.held_m(now_s)
        numbers, in_orbit = np.zeros(GAINS + len(vehicle.is_valve)), vehicle.mu_m3_s2 > 0
        size, dead_time_s, range_m = relative_state(
            numbers,
            vehicle.ports,
            vehicle.is_valve,
            *estimate,
            self._target,
            held_m,
            in_orbit,
            self._has_camera,
        )
        if not size < LARGEST:
            self._restart(stamp_ns, "its state was not finite")
            return self._unknown(stamp_ns)
        suspects, mean = self._isolation.suspects, estimate[0]
        opened = tuple(i for i in suspects if suspects[i] == ThrusterHealth.STUCK_OPEN) if suspects else ()
        state = RelativeState(
            stamp_ns,
            True,
            *unpack(numbers),
            now_s - self._fix.time_s,
            *self._health(),
            bool(suspects),
            dead_time_s,
            self._isolation.timing_step_s,
            target.target_inertia,
            self._gauge.used_kg,
            numbers[GAINS:],
            self._delay_s,
            (1 + mean.item(layout.PRESSURE)) * math.exp(-_OTHERS_FIRING * mean.item(layout.DROOP)) - 1,
            opened,
            numbers[POLE:GAINS],
            self._shrinkage(range_m, numbers.item(PORT_SIGMA), now_s),
        )
        if self._is_perturbed:
            to_inertial = lvlh_attitude(self._target[:3], self._target[3:6])
            state.disturbance[:3] += unrotate(
                to_inertial, known_perturbation(vehicle.strengths, mean, self._target, True)
            )
        # One that may be stuck open is countered at once, before it is sure which it is.
        for thruster in opened:
            wrench = vehicle.wrenches[:, thruster] * vehicle.open_force_n[thruster]
            to_lvlh = multiply(state.target_attitude, state.attitude)
            state.disturbance[:3] += rotate(to_lvlh, wrench[:3]) / vehicle.mass_kg
            state.disturbance[3:] += vehicle.inverse_inertia @ wrench[3:]
        return state

    def _shrinkage(self, range_m: float, sigma_m: float, now_s: float) -> Array:
        if not self._fix.is_camera_live(now_s):
            return NO_SHRINKAGE
        return self._fix.shrinkage(range_m, sigma_m, self._screen.table.item(self._fix_channel, noise.SCALE))

    def _health(self) -> tuple[tuple[int, ...], tuple[int, ...], int]:
        """Of the thrusters, of the sensors and of the set-up."""
        own = self._screen.health
        # Other sensors may do without a tracker that says nothing.
        is_checked = self._setup_check and not (
            self._settled and own["chaser/motion_capture"] == SensorHealth.SILENT
        )
        sensors = (*self._target_health, *own.values())
        return self._isolation.health, sensors, int(self._setup) if is_checked else _GOOD

    def _refer_to(self, target: TargetState, now_s: float, trusted: bool) -> bool:
        """Take the target's state as the reference, if it is fit to be. Else the last serves a while."""
        flaw = None if trusted else record_flaw(target, _TARGET_FIELDS)
        if not flaw and target.valid:
            motion = target.position_m, target.velocity_m_s, target.attitude, target.rate_rad_s
            packed = np.empty(layout.TARGET_SIZE)
            least_variance, has_orbit = pack_target(packed, *motion, now_s, target.covariance)
            if least_variance < 0.0:
                flaw = "covariance is negative"
            elif self._vehicle.mu_m3_s2 and not has_orbit:
                flaw = "it is in no orbit"
            else:
                self._follow_push(packed)
                self._target = packed
                return True
        if flaw:
            self.journal.count(target.stamp_ns, f"dropped a target state: {flaw}")
        if self._bank and now_s - self._target[layout.TARGET_TIME] > _LONGEST_WITHOUT_TARGET_S:
            self._restart(target.stamp_ns, "the target's state is missing")
        return False

    def _follow_push(self, target: Array) -> None:
        """A target whose filter has lost its grip on the velocity was moved, and so was the offset.

        One that is driven changes the offset's velocity all the time.
        """
        slot = layout.TARGET_VARIANCES + layout.VELOCITY
        if self._bank and target.item(slot) > _PUSHED * self._target.item(slot) > 0.0:
            shifts = [
                np.sum((target[kind : kind + 3] - self._target_at(target[layout.TARGET_TIME], kind)) ** 2)
                + target[layout.TARGET_VARIANCES + kind]
                for kind in (layout.POSITION, layout.VELOCITY)
            ]
            self._bank.expect_shift(*shifts)
            for channel in self._partner_of.values():
                if self._channels[channel].kind == layout.POSITION:
                    self._screen.pardon(channel)
        elif self._bank and not self._vehicle.mu_m3_s2 and is_moving(target[3:6], target[slot]):
            self._bank.expect_shift(
                0.0, _STEADY * math.dist(target[3:6].tolist(), self._target[3:6].tolist()) ** 2
            )

    def _readings(self, samples: list[Measurement]) -> list[Reading]:
        if self._setup_check and samples:
            for sample in samples:
                self._setup_check.add(sample)
            self._setup = self._setup_check.verdict()
        return super()._readings(samples)

    def _relative(self, readings: list[Reading]) -> list[Reading]:
        own = []
        for reading in readings:
            if reading[CHANNEL] in self._partner_of:
                self._partners[self._partner_of[reading[CHANNEL]]] = reading
                continue
            if layout.POSITION <= reading[KIND] < layout.ATTITUDE:
                self._difference(reading)
            own.append(reading)
        return own

    def _agrees(self, partner: Reading, scale: float) -> bool:
        """Whether the target's raw reading is one that its own estimator can have believed."""
        if self._target_health[self._target_topics.index(self._channels[int(partner[CHANNEL])].topic)]:
            return False
        kind = int(partner[KIND])
        variance = (scale * partner[SIGMA]) ** 2 + self._target.item(layout.TARGET_VARIANCES + kind)
        error = math.dist(partner[VALUE:-1], self._target_at(partner[TIME], kind))
        return error <= self._mission.settings.jump_sigmas * math.sqrt(variance)

    def _difference(self, reading: Reading) -> None:
        """Take away the target's raw reading, whose error is white; for want of one, its estimate."""
        time_s, kind = reading[TIME], int(reading[KIND])
        partner, scale = (
            self._partners.pop(reading[CHANNEL], None),
            self._screen.table.item(int(reading[CHANNEL]), noise.SCALE),
        )
        if partner and time_s - partner[TIME] <= self._slowest_s and self._agrees(partner, scale):
            origin, variance = partner[VALUE:-1], partner[SIGMA] ** 2
            if partner[TIME] != time_s:
                places = self._target_at(time_s, kind), self._target_at(partner[TIME], kind), origin
                origin = [now - then + read for now, then, read in zip(*places, strict=True)]
        else:
            origin = list(self._target_at(time_s, kind))
            variance = _SHARED_ERROR * self._target.item(layout.TARGET_VARIANCES + kind)
        reading[SIGMA] = math.sqrt(reading[SIGMA] ** 2 + variance)
        for axis in range(3):
            reading[VALUE + axis] -= origin[axis]

    def _target_at(self, time_s: float, kind: int) -> Triple:
        return target_motion(self._target, time_s, kind, self._vehicle.mu_m3_s2)

    def _follow(self, bank: Bank, readings: list[Reading], until_s: float) -> list[Reading]:
        """Also keeps the position fix, and the calibration, up to date."""
        now_ns, fix = self._clock.last_ns or 0, self._fix
        for topic in self._inbox.retimed:
            channel = next(channel for channel in self._channels if channel.topic == topic)
            bank.doubt(channel.clock, min(channel.period_s, self._vehicle.period_s) / 2)
        leader, before_s = bank.filters[0], bank.now_s
        was_doubted, before = layout.CAMERA_SCALE in leader.doubted, leader.mean[: layout.ATTITUDE].copy()
        if self._is_latched:
            fix.time_s = max(fix.time_s, bank.now_s)  # The latch is a fix, where a camera is too near to see.
            for one in bank.filters:
                hold_latched(one, self._vehicle.ports, self._target)
        refused, is_sighted = super()._follow(bank, readings, until_s), False
        if fixes := [r for r in readings if r[CHANNEL] == self._fix_channel and r not in refused]:
            if is_sighted := fix.take(fixes[0][TIME], fixes[-1][TIME]):
                self.journal.note(now_ns, Level.OK, "the docking camera has the target's port")
            bank.recalibrate(self._target)
            self._findings.review(now_ns, bank.filters[0], self._delay_s)
        leader = bank.filters[0]
        if self._last.valid and (is_sighted or was_doubted != (layout.CAMERA_SCALE in leader.doubted)):
            leap_m = leader.mean[:3] - before[:3] - before[3:] * (bank.now_s - before_s)
            fix.hold_back(leap_m, self._seconds(now_ns))
        return refused

    def _unknown(self, stamp_ns: int) -> RelativeState:
        zero, level = np.zeros(3), np.eye(4)[0]
        nothing = np.zeros(6), np.zeros((12, 12)), np.zeros(4)
        return RelativeState(
            stamp_ns,
            False,
            zero,
            zero,
            level,
            zero,
            level,
            zero,
            zero,
            *nothing,
            math.inf,
            *self._health(),
            propellant_used_kg=self._gauge.used_kg,
        )
