"""Random numbers: one stream for each source of chance, so that adding one leaves the others as they were."""

import numpy as np

from rdv_control.errors import RdvError


def random_stream(seed: int, name: str) -> np.random.Generator:
    if seed < 0:
        raise RdvError(f"the seed must be zero or more, not {seed}")
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(name.encode())))
