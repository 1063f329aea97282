"""One episode: a run on the plant and under the referee of `rdv sim`, flown by a policy."""

from rdv_control.flight.guidance import GuidanceState, StateTransform
from rdv_control.flight.navigation import ChaserEstimator, TargetEstimator
from rdv_control.scenario import Scenario
from rdv_control.scenario.steps import Undock
from rdv_control.signals import ThrusterCommand
from rdv_control.sim.run import Run

_LONGEST_WAIT = 0.1  # Of the duration, for a first estimate.


class Episode:
    """With `is_sensed`, the flight's own estimators run, and it begins once they have an estimate."""

    def __init__(self, scenario: Scenario, seed: int, dispersed: bool, is_sensed: bool) -> None:
        self.run = run = Run(scenario, seed, dispersed=dispersed)
        self.true = run.record.true_scenario
        self.now: GuidanceState | None = None
        """The latest estimate, unless there is none at present."""
        self._latched_ns: int | None = None
        run.see(run.plant.truth())
        self._estimators = None
        if is_sensed:
            self._transform = StateTransform(mission := scenario.mission)
            self._estimators = TargetEstimator(mission), ChaserEstimator(mission)
            self._estimate()
            while not (self.now or run.outcome or run.plant.stamp_ns > _LONGEST_WAIT * run.plant.end_ns):
                self.step(None)

    def step(self, command: ThrusterCommand | None) -> float:
        """Fly one control period, and return its impulse, N s."""
        run, plant = self.run, self.run.plant
        if command and self._estimators:
            self._estimators[1].commanded(command, trusted=True)
        self._work_the_latch()
        run.referee.follow_abort(began_ns := plant.stamp_ns, False)
        plant.latches, impulse_n_s = run.goes_on, 0.0
        while not run.outcome and (plant.stamp_ns == began_ns or plant.is_mid_period):
            run.referee.expect(plant.stamp_ns, plant.view)
            run.see(row := plant.step(command))
            impulse_n_s += float(abs(row.thrust_n).sum()) * (plant.stamp_ns - row.stamp_ns) / 1e9
            if not run.outcome:  # A run would judge this row at its next step, which is late for a reward.
                run.referee.expect(plant.stamp_ns, plant.view)
                run.see(plant.truth())
        if self._estimators and not run.outcome:
            self._estimate()
        return impulse_n_s

    def _work_the_latch(self) -> None:
        """A policy has no way to open it, so it opens when an `undock` is due."""
        plant, job = self.run.plant, self.run.referee.job
        self._latched_ns = (self._latched_ns or plant.stamp_ns) if plant.latched else None
        step = job.current if job else None
        if (
            self._latched_ns
            and isinstance(step, Undock)
            and plant.stamp_ns >= self._latched_ns + step.after * 1e9
        ):
            plant.release()

    def _estimate(self) -> None:
        assert self._estimators
        (of_target, of_chaser), plant = self._estimators, self.run.plant
        for sample in plant.sense():
            for estimator in self._estimators:
                if sample.topic in estimator.topics:
                    estimator.measure(sample)
        state = of_chaser.step(of_target.step(plant.stamp_ns), trusted=True)
        self.now = self._transform(plant.stamp_ns / 1e9, state) if state.valid else None
