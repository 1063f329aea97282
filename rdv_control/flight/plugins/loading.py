"""From the text that `--law` takes to what makes the law."""

import ast
import os
import sys
from functools import partial, reduce
from importlib import import_module, metadata
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from rdv_control.errors import RdvError
from rdv_control.flight.plugins.fingerprint import digest

ENTRY_POINTS = "rdv_control.laws"
DEFAULT_LAW = "pole_assignment"
DEFAULT_GUIDANCE = "least_fuel"
SHIPPED_LAWS = {
    DEFAULT_LAW: "rdv_control.flight.control.pole_assignment:PoleAssignment",
    "lqr": "rdv_control.flight.control.lqr:Lqr",
    "mpc": "rdv_control.flight.control.mpc:Mpc",
}
_OWN_FRAMES = (str(Path(__file__).parent), str(Path(os.__file__).with_name("importlib")), "<frozen")


def load(text: str, noun: str = "law") -> Any:
    """Raises RdvError."""
    name, *pairs = (part.strip() for part in text.split(","))
    found = _find(name, noun)
    return partial(found, **dict(map(_parameter, pairs))) if pairs and callable(found) else found


def law_names() -> list[str]:
    return [*SHIPPED_LAWS, *sorted(metadata.entry_points(group=ENTRY_POINTS).names - SHIPPED_LAWS.keys())]


def _find(name: str, noun: str) -> Any:
    if noun != "law" and ":" not in name:
        raise RdvError(
            f"there is no {noun} {name!r}: give a class, or name one as module:Class or file.py:Class"
        )
    path = SHIPPED_LAWS.get(name.lower(), name)
    if ":" not in path:
        points = [p for p in metadata.entry_points(group=ENTRY_POINTS) if p.name.lower() == name.lower()]
        if not points:
            raise RdvError(
                f"there is no law {name!r}: choose from {', '.join(law_names())}, or give module:Class"
            )
        path = f"{points[0].module}:{points[0].attr}"
    module, _, attribute = path.rpartition(":")
    try:
        loaded = _run_file(Path(module)) if module.endswith(".py") else _import(module)
    except (Exception, SystemExit) as error:
        raise RdvError(f"the {noun} {name} cannot be loaded: {describe(error)}") from error
    try:
        return reduce(getattr, attribute.split("."), loaded)
    except AttributeError:
        raise RdvError(
            f"the {noun} {name} cannot be loaded: {module} has no attribute {attribute!r}"
        ) from None


def _import(module: str) -> ModuleType:
    if not module.startswith("rdv_control.") and os.getcwd() not in sys.path:  # noqa: PTH109
        sys.path.append(os.getcwd())  # noqa: PTH109 - Last, so that it shadows nothing.
    return import_module(module)


def _run_file(file: Path) -> ModuleType:
    """As it is now: an edited file is another module."""
    file = file.expanduser().resolve()
    source = file.read_bytes()
    if (name := f"{file.stem}_{digest(bytes(file) + source)}") not in sys.modules:
        spec = spec_from_file_location(name, file)
        assert spec
        sys.modules[name] = loaded = module_from_spec(spec)
        try:
            # Not by the loader, whose cache misses an edit that keeps the size and the second.
            exec(compile(source, file, "exec"), vars(loaded))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _parameter(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not (equals and key.strip().isidentifier()):
        raise RdvError(f"{text!r} is not a law's parameter: write one as in lqr,speed=1.4")
    try:
        return key.strip(), ast.literal_eval(value.strip())
    except (ValueError, SyntaxError):
        return key.strip(), value.strip()


def describe(error: BaseException) -> str:
    """In one line, with the place in the user's code."""
    trace, place = error.__traceback__, ""
    while trace:
        file = trace.tb_frame.f_code.co_filename
        if not place and not file.startswith(_OWN_FRAMES):
            place = f" ({Path(file).name}, line {trace.tb_lineno})"
        trace = trace.tb_next
    return f"{type(error).__name__}: {' '.join(str(error).split())[:200]}{place}"
