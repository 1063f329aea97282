"""The laws and the hooks that a run is flown with."""

from typing import NamedTuple

from rdv_control.analysis.version import VERSION
from rdv_control.flight.plugins import Plugin
from rdv_control.flight.plugins.loading import DEFAULT_GUIDANCE
from rdv_control.flight.software import FlightSoftware
from rdv_control.scenario import Mission


class Laws(NamedTuple):
    """None stands for the built-in one."""

    control: Plugin | None = None
    guidance: Plugin | None = None
    estimator: Plugin | None = None
    allocator: Plugin | None = None
    disturbance: Plugin | None = None
    """The plant's alone."""

    @classmethod
    def of(cls, law: object = None, guidance: object = None, mission: Mission | None = None) -> "Laws":
        """With a `mission`, its guidance law is the default. Never give one that came out of a bag."""
        return cls(Plugin.of(law), Plugin.of_guidance(guidance, mission))

    def with_hooks(self, **hooks: object) -> "Laws":
        """Each by the name of its field, and as `simulate` takes it."""
        return self._replace(**{noun: Plugin.of_hook(source, noun) for noun, source in hooks.items()})

    def software(self, mission: Mission) -> FlightSoftware:
        """With just these laws, whatever the mission names."""
        return FlightSoftware(
            mission,
            self.control,
            self.guidance or DEFAULT_GUIDANCE,
            estimator=self.estimator,
            allocator=self.allocator,
        )

    def check(self, mission: Mission) -> None:
        """Raises RdvError unless each can be found and made."""
        for plugin in filter(None, self):
            plugin.make(mission)

    @property
    def names(self) -> tuple[str | None, str | None]:
        return self.control.name if self.control else None, self.guidance.name if self.guidance else None

    @property
    def version(self) -> str:
        """The package's, and the fingerprint of each law that is not its own."""
        return ".".join([VERSION, *filter(None, (plugin.fingerprint for plugin in self if plugin))])


BUILT_IN = Laws()
