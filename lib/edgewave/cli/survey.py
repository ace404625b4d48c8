"""The parameters that the modellers share: the earth, the record and the noise."""

from typing import Any

import numpy as np

from edgewave.cli import params as p
from edgewave.cli.params import REQUIRED, Param
from edgewave.data.errors import InputError

RECORD = [
    Param("nt", p.whole(2, 1e6), "the number of time samples", REQUIRED),
    Param("dt", p.POSITIVE, "the time step", REQUIRED, "t"),
    Param("freq", p.POSITIVE, "the Ricker wavelet's peak frequency", None, "1/t", "0.1/dt"),
    Param("noise", p.NONNEGATIVE, "the deviation of white noise, over the peak amplitude", 0.0),
    Param("seed", p.whole(0), "the seed of the noise", 1),
]
MOST_SAMPLES = 2**29


def frequency(par: Any) -> float:
    return float(par.freq or 0.1 / par.dt)


def check_size(*counts: int) -> None:
    if np.prod(counts, dtype=float) > MOST_SAMPLES:
        size = " x ".join(map(str, counts))
        raise InputError(f"{size} samples are over the limit of 2 GB; model the line in parts")
