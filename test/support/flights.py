"""The closed loop, with the operator's requests and the flight side's outputs in reach of a test."""

from scipy.spatial.transform import Rotation

from rdv_control.flight.software import FlightSoftware
from rdv_control.scenario import starts
from rdv_control.signals import Request
from rdv_control.sim.run import Run
from support.plants import variant


class Flight:
    def __init__(self, scenario, seed=0, request=Request.DOCK, **options):
        self.run, self.chain = Run(scenario, seed, **options), FlightSoftware(scenario.mission)
        self.controller, self.steps = self.chain.controller, []
        if request:
            self.controller.request(request)

    @property
    def status(self):
        return self.steps[-1].status

    @property
    def time_s(self):
        return self.run.plant.stamp_ns / 1e9

    @property
    def modes(self):
        """Those flown, in order."""
        every = [step.status.mode for step in self.steps]
        return [mode for mode, before in zip(every, [None, *every], strict=False) if mode != before]

    def fly(self, until=lambda flight: False, for_s=float("inf")):
        run, end_s = self.run, self.time_s + for_s
        while run.outcome is None and self.time_s < end_s and not (self.steps and until(self)):
            self.steps.append(step := self.chain.step(run.plant.stamp_ns, run.plant.sense()))
            run.observe(step.relative, step.status)
            run.advance(step.command)
        return self


def lined_up(name, range_m, speed_m_s=0.0, **changes):
    """A shipped scenario that starts on the target port's axis, closing, with the ports this far apart."""
    scenario = variant(name, **changes)
    return scenario.model_copy(update={"initial": starts.lined_up(scenario, range_m, speed_m_s)})


def as_attitude(rotation: Rotation):
    return dict(zip("xyzw", rotation.as_quat().tolist(), strict=True))


def with_thrusters(name, **changes):
    """The `chaser` of a shipped scenario, with these keys replaced in every thruster."""
    return {"thrusters": [thruster.model_dump() | changes for thruster in variant(name).chaser.thrusters]}
