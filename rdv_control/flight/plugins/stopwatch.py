"""Whether a user's code keeps up with the control period. Nothing that flies may depend on the answer."""


class Stopwatch:
    """The first call does not count, as it may compile or load something."""

    def __init__(self, what: str, period_s: float) -> None:
        self._what, self._period_s = what, period_s
        self._calls, self._longest_s = 0, 0.0
        self.overruns = 0

    def add(self, taken_s: float) -> None:
        if self._calls and taken_s > self._period_s:
            self.overruns, self._longest_s = self.overruns + 1, max(self._longest_s, taken_s)
        self._calls += 1

    @property
    def complaint(self) -> str:
        """Empty if every call was in time."""
        if not self.overruns:
            return ""
        return (
            f"{self._what} took longer than the control period of {self._period_s:g} s in "
            f"{self.overruns} of {self._calls} calls, and up to {self._longest_s:.3g} s"
        )
