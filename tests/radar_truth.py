"""The real radar lines with their model-labelled targets, and picks matched to them by position."""

from typing import NamedTuple

import numpy as np

from edgewave import Axis, Section
from support import DATA


class Scan(NamedTuple):
    """`cut` are spans of x where a pick counts neither way; `deepest` is the bars' latest time."""

    file: str
    bars: list
    within: float
    deepest: float
    cut: tuple = ()


FIVE = Scan("gpr/File____001.DZT", [0.17, 0.24, 0.49, 0.56, 0.82], 0.03, 2.2, ((1.0, 1.2),))
SLAB = Scan(
    "gpr/Lab_specimen_data.DZT",
    [0.07, 0.27, 0.47, 0.67, 0.88, 1.08, 1.29, 1.49, 1.69, 1.9, 2.1, 2.3, 2.5, 2.71],
    0.04,
    2.0,
)
BRIDGE = [
    Scan(
        f"bridge/AMB_____{k:03}.DZT",
        [0.37, 0.67, 0.98, 1.29, 1.57],
        0.06,
        2.0,
        ((-1, 0.2), (1.7, 2)),
    )
    for k in range(1, 14)
]
FIELD = Scan("gpr/DZT_GDF001.mat", [1.05, 2.3, 2.8, 7.9, 9.7], 0.2, 35)


def rows(path):
    return np.atleast_1d(
        np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
    )


def matched(picks, scan):
    """(the pick of each bar that has one, the number of other picks down to the bars' depth)"""
    free = picks["t"] < scan.deepest
    found = []
    for bar in scan.bars:
        apart = np.where(free, abs(picks["x"] - bar), np.inf)
        if apart.min(initial=np.inf) <= scan.within:
            found.append(apart.argmin())
            free[found[-1]] = False
    for low, high in scan.cut:
        free &= (picks["x"] < low) | (picks["x"] > high)
    return picks[np.array(found, int)], int(free.sum())


def import_scan(sh, scan, traces=1, samples=1):
    """Write raw.rsf, at so many times the density: by dropping, or by Fourier interpolation."""
    if scan.file.endswith(".mat"):
        from scipy.io import loadmat

        raw = Section(
            loadmat(DATA / scan.file)["radarDZT"].T,
            Axis(512, 0, 62 / 512, "Time", "ns"),
            Axis(1705, 0, 13 / 1705, "Distance", "m"),
        )
        keys = {}
    else:
        raw, keys = sh.get(f"sfseisimport {DATA / scan.file}"), {"halfoffset": 0.03}
    data, axes = raw.data, [raw.x, raw.time]
    for k, factor in enumerate((traces, samples)):
        if factor > 1:
            from scipy.signal import resample

            both = np.concatenate([data, np.flip(data, k)], k)
            data = np.split(resample(both, factor * both.shape[k], axis=k), 2, k)[0]
        elif factor < 1:
            data = data.take(range(0, data.shape[k], round(1 / factor)), k)
        axes[k] = Axis(data.shape[k], axes[k].o, axes[k].d / factor, axes[k].label, axes[k].unit)
    sh.write("raw.rsf", Section(data, axes[1], axes[0]), **keys)


def picks_of(sh, source="cat raw.rsf"):
    sh(f"{source} | sfgprprep | sfdiffdetect picks=p.csv > score.rsf")
    return rows(sh.folder / "p.csv")
