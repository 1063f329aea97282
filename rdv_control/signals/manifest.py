"""What went into a step, so that nodes can wait for each other and a bag can be flown again."""

from collections.abc import Container
from typing import NamedTuple

from rdv_control.maths.compiled import Array


class Manifest(NamedTuple):
    """The plant's `tick` lists what it sent for a step; a flight node's lists what it took in before one."""

    stamp_ns: int
    step: int
    """How many steps the node made before this one: 0 shows a start or a restart."""
    topics: tuple[str, ...]
    """One entry for each message since the last step, in order. A trigger is listed only if dropped."""
    stamps_ns: tuple[int, ...]
    requests: tuple[str, ...] = ()
    """The controller's: each since the last step, granted or not, as sim/requests.py spells it."""
    poles_real: Array | tuple[()] = ()
    """The controller's new poles, if they were changed since the last step."""
    poles_imag: Array | tuple[()] = ()

    def among(self, topics: Container[str]) -> list[tuple[str, int]]:
        """The topic and the stamp of each message that it lists on these topics."""
        return [pair for pair in zip(self.topics, self.stamps_ns, strict=False) if pair[0] in topics]
