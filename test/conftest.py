"""Which tests run, in what order, and with what priority."""

import gc
import os
from collections import defaultdict
from functools import cache

import numpy as np

_REAL_TIME = "test_laboratory.py"
_FIRST = (_REAL_TIME, "test_examples.py", "test_manual.py")
"""They would otherwise hold up the end of a parallel run."""


def pytest_addoption(parser):
    parser.addoption("--whole", action="store_true", help="fly every case of each sweep, and ten trials")


def pytest_configure(config):
    gc.set_threshold(100_000)  # Until the tests are collected.
    config.addinivalue_line("markers", "sweep(count): like flights, of which this many run without --whole")


def pytest_collection_modifyitems(config, items):
    items.sort(key=lambda item: item.path.name not in _FIRST)
    sweeps, left_out = defaultdict(list), []
    for item in items:
        if item.get_closest_marker("sweep") and not config.getoption("whole"):
            sweeps[item.function].append(item)
    for cases in sweeps.values():
        (count,) = cases[0].get_closest_marker("sweep").args
        kept = ((np.arange(count) + 0.5) * len(cases) / count).astype(int)
        left_out += [case for index, case in enumerate(cases) if index not in kept]
    config.hook.pytest_deselected(items=left_out)
    items[:] = [item for item in items if item not in left_out]


def pytest_collection_finish():
    # Searching the imported libraries for garbage, again and again, would take a tenth of the run.
    gc.freeze()
    gc.set_threshold(10_000)


def pytest_runtest_setup(item):
    if item.path.name != _REAL_TIME and hasattr(item.config, "workerinput"):
        _give_way()


@cache
def _give_way():
    """To the vehicle that flies on the wall clock in another worker."""
    os.nice(10)
