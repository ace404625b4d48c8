"""The land shots of Mousa and Al-Shuhail's textbook, written as SEG-Y."""

import scipy.io

from segy_files import segy_bytes
from support import DATA

_WORDS = [
    "fldr",
    "tracf",
    "cdp",
    "offset",
    "gelev",
    "selev",
    "scalel",
    "scalco",
    "sx",
    "sy",
    "gx",
    "gy",
]


def land_segy():
    stored = scipy.io.loadmat(DATA / "recorded" / "Book_Seismic_Data.mat", squeeze_me=True)
    traces = [
        ({name: int(head[name]) for name in _WORDS} | {"trid": 1}, samples)
        for head, samples in zip(stored["H"], stored["D"].T, strict=True)
    ]
    return segy_bytes(traces, dt=2000, unit=2)
