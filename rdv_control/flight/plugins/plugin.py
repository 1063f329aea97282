"""A law as it was asked for: its name, its fingerprint, and a fresh one for each docking."""

import copy
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from rdv_control.errors import RdvError
from rdv_control.flight.plugins.fingerprint import digest, is_importable, of_imported_code, of_value
from rdv_control.flight.plugins.loading import DEFAULT_GUIDANCE, DEFAULT_LAW, SHIPPED_LAWS, describe, load
from rdv_control.scenario import Mission

_HOOK_METHODS = {"estimator": "estimate", "allocator": "allocate", "disturbance": "wrench"}


@dataclass(frozen=True)
class Plugin:
    """A control law, a guidance law or a hook, as it was asked for. Its code is loaded once."""

    source: Any
    """Text as `--law` takes it; a class, or any function that makes a law; or a law to copy."""
    method: str = "wrench"
    noun: str = "law"
    """What a message calls it."""

    @classmethod
    def of(cls, source: Any, method: str = "wrench") -> "Plugin | None":
        """None for the built-in one as it is."""
        if source is None or (isinstance(source, str) and source.lower() in ("", DEFAULT_LAW)):
            return None
        return source if isinstance(source, Plugin) else cls(source, method)

    @classmethod
    def of_guidance(cls, source: Any, mission: Mission | None = None) -> "Plugin | None":
        """If no `source` is given, the one that `mission` names."""
        if mission and (source is None or (isinstance(source, str) and not source)):
            source = mission.controller.guidance
        is_built_in = isinstance(source, str) and source.lower() == DEFAULT_GUIDANCE
        return None if is_built_in else cls.of(source, "path")

    @classmethod
    def of_hook(cls, source: Any, noun: str) -> "Plugin | None":
        """An estimator, an allocator or a disturbance."""
        return (
            source if source is None or isinstance(source, Plugin) else cls(source, _HOOK_METHODS[noun], noun)
        )

    def __getstate__(self) -> dict[str, Any]:
        """Another process loads the code for itself, so that its fingerprint shows what it has."""
        return {"source": self.source, "method": self.method, "noun": self.noun, "_values": self._values}

    @property
    def name(self) -> str:
        if isinstance(self.source, str):
            return self.source
        name = f"{self._kind.__module__}:{self._kind.__qualname__}"
        name = next((short for short, path in SHIPPED_LAWS.items() if path == name), name)
        plain = {k: v for k, v in self._arguments().items() if isinstance(v, int | float | str)}
        return ",".join([name, *(f"{key}={value!r}" for key, value in plain.items())])

    @property
    def title(self) -> str:
        return f"the {self.noun} {self.name}"

    def _arguments(self) -> dict[str, Any]:
        """Those that can be told: a partial's keywords, or an instance's attributes of the same names."""
        if isinstance(self.source, partial):
            return self.source.keywords
        held = {} if self.source is self._kind else getattr(self.source, "__dict__", {})
        return {name: held.get(name, held.get(f"_{name}")) for name in _parameters(self._kind)}

    @cached_property
    def fingerprint(self) -> str:
        """Of its code, and of any values that it was given in Python. Empty for one of ours, by name."""
        found = of_imported_code(self._kind) + self._values
        return digest(found) if found else ""

    @cached_property
    def _values(self) -> bytes:
        return b"" if isinstance(self.source, str) or is_importable(self.source) else of_value(self.source)

    @cached_property
    def _maker(self) -> Any:
        return load(self.source, self.noun) if isinstance(self.source, str) else self.source

    @property
    def _kind(self) -> Any:
        """The class or the function behind it."""
        maker = self._maker.func if isinstance(self._maker, partial) else self._maker
        return maker if hasattr(maker, "__qualname__") else type(maker)

    def make(self, mission: Mission) -> Any:
        """A fresh one. Raises RdvError."""
        maker = self._maker
        if isinstance(maker, partial):
            self._check_keywords(maker)
        try:
            if hasattr(maker, self.method) and not inspect.isclass(maker):
                made = copy.deepcopy(maker)
            else:
                made = maker(mission) if _needs_argument(maker) else maker()
        except (Exception, SystemExit) as error:
            hint = f". A function must return the {self.noun}, which has the method {self.method}"
            cause = describe(error) + (hint if inspect.isfunction(self._kind) else "")
            raise RdvError(f"{self.title} cannot be made: {cause}") from error
        if not callable(getattr(made, self.method, None)):
            article = "an" if self.noun[0] in "aeiou" else "a"
            raise RdvError(f"{self.name} is not {article} {self.noun}: it has no method {self.method}")
        return made

    def _check_keywords(self, maker: "partial[Any]") -> None:
        known = _parameters(self._kind)
        unknown = [key for key in maker.keywords if key not in known]
        if unknown and all(one.kind != one.VAR_KEYWORD for one in known.values()):
            offered = ", ".join(name for name in known if name != "mission") or "none"
            raise RdvError(f"{self.title} has no parameter {unknown[0]!r}; it takes {offered}")


def _parameters(maker: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    try:
        return dict(inspect.signature(maker).parameters)
    except (TypeError, ValueError):  # Compiled code may have no signature.
        return {}


def _needs_argument(maker: Callable[..., Any]) -> bool:
    first = next(iter(_parameters(maker).values()), None)
    is_positional = first is not None and first.kind in (first.POSITIONAL_ONLY, first.POSITIONAL_OR_KEYWORD)
    return first is not None and is_positional and (first.default is first.empty or first.name == "mission")
