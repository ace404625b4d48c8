"""Surveys of any shape, as files whose samples say where each trace belongs.

Each function writes into a folder, and returns a `Survey`.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

import radar_files as files
from segy_files import segy_bytes

ORIGIN = 512000 + 5612000j
RADAR = "dzg gps gp2 cor headers zond mrk pos rd7 iprb".split()  # noqa: SIM905
#: Samples hold the place in parts of a spacing, so that integers keep it.
_PARTS = 1e3


class Survey(NamedTuple):
    """`count` is that of the live traces, if each comes back as it was."""

    names: list
    spacing: float
    count: int | None
    about: str


def traces_at(places, spacing):
    """Samples 8 to 10 are a constant, the easting and the northing."""
    own = (places - ORIGIN) / spacing * _PARTS
    data = np.zeros((*places.shape, 16))
    data[..., 8:11] = np.stack([_PARTS + 0 * own.real, own.real, own.imag], -1)
    return data


def places_in(traces, spacing):
    """(which are live, the places that those hold)"""
    live = traces[..., 8] != 0
    weight, east, north = np.moveaxis(traces[live][:, 8:11].astype(float), 1, 0)
    return live, ORIGIN + spacing * (east + 1j * north) / weight


def _course(rng, count, corners, tightest):
    """Places a unit apart along the arc, with bends of at least the radius `tightest`."""
    fine = 20 * count
    bend = gaussian_filter1d(rng.standard_normal(fine), 20 * rng.uniform(4, 40))
    turns = bend / abs(bend).max() / 20 / tightest * rng.choice([0, rng.random(), 1])
    turns[rng.integers(0, fine, corners)] += np.radians(rng.uniform(-150, 150, corners))
    heading = rng.choice([0, np.pi / 2, *rng.uniform(0, 2 * np.pi, 4)]) + np.cumsum(turns)
    return np.cumsum(np.exp(1j * heading))[::20] / 20


def _write_stack(folder, rng, places, spacing, words, spoil):
    """With coordinates in any words and digits. `spoil` has the traces that get wild or no ones."""
    scalar = int(rng.choice([-100, -10] if spacing > 3 else [-100]))
    written = places.copy()
    written[spoil] = [rng.choice([0, one + 900 * spacing * 1j]) for one in places[spoil]]
    keys = [["cdp"], ["s"], ["s", "g"], ["s", "g", "cdp"]][rng.integers(4)]
    traces = []
    for own, place, trace in zip(words, written * -scalar, traces_at(places, spacing), strict=True):
        ends = {
            f"{k}{a}": round(v) for k in keys for a, v in (("x", place.real), ("y", place.imag))
        }
        traces.append(({"trid": 1, "scalco": scalar} | ends | own, trace))
    (folder / "a.sgy").write_bytes(segy_bytes(traces))
    return [folder / "a.sgy"]


def line(folder, seed):
    rng = np.random.default_rng(seed)
    count, spacing = int(rng.integers(40, 200)), float(rng.choice([0.5, 6.25, 12.5, 24.07]))
    unit = _course(rng, count, rng.choice([0, 0, 1, 3]), 6)
    kept, form = np.arange(count), rng.choice(["whole", "whole", "dead", "gaps", "shuffled"])
    spoil = rng.integers(3, count - 3, int(form == "whole" and rng.random() < 0.5))
    dead = (rng.random(count) < 0.1) & (form == "dead")
    if form == "gaps":
        kept = kept[rng.random(count) < 0.85]
    if form == "shuffled":
        kept = rng.permutation(kept)
    numbered = rng.random() < 0.7 or form != "whole"
    words = [{"cdp": (k + 1) * numbered, "trid": 1 + dead[k]} for k in kept]
    names = _write_stack(folder, rng, ORIGIN + spacing * unit[kept], spacing, words, spoil)
    return Survey(names, spacing, int(np.sum(~dead[kept])), f"{form}, spoilt {spoil}")


def volume(folder, seed):
    rng = np.random.default_rng(seed)
    lines, traces = rng.integers(8, 26, 2)
    j, i = (one.ravel() for one in np.indices((lines, traces)))
    u, w = i / (traces - 1), j / (lines - 1)
    outlines = {
        "box": u < 2,
        "triangle": u + w <= 1.01,
        "ellipse": np.hypot(u - 0.5, w - 0.5) < 0.52,
        "L": (u < 0.4) | (w < 0.4),
        "ring": np.maximum(abs(u - 0.5), abs(w - 0.5)) > 0.2,
        "band": abs(u - w) < 0.3,
    }
    outline = rng.choice(list(outlines))
    live = outlines[outline] & (rng.random(len(i)) >= rng.choice([0, 0, 0.1, 0.3]))
    spacing = float(rng.choice([0.5, 6.25, 25]))
    heading = np.exp(1j * rng.choice([0, np.pi / 2, np.pi, *rng.uniform(0, 2 * np.pi, 4)]))
    places = ORIGIN + spacing * heading * (i + 1j * j * rng.choice([1, -1, 2, -1.5, 4, 10]))
    orders = {
        "lines": np.arange(len(i)),
        "crosslines": np.lexsort((j, i)),
        "back and forth": np.lexsort((i * (-1) ** j, j)),
        "backwards": np.arange(len(i))[::-1],
        "shuffled": rng.permutation(len(i)),
    }
    order, numbers = rng.choice(list(orders)), rng.choice(["iline xline", "byte221 byte225", ""])
    kept = orders[order] if rng.random() < 0.3 else orders[order][live[orders[order]]]
    inline, crossline = 100 + j * rng.choice([1, 2, -1]), 2000 + i * rng.choice([1, 4])
    words = [
        dict(zip(numbers.split(), (inline[k], crossline[k]), strict=False)) | {"trid": 2 - live[k]}
        for k in kept
    ]
    spoil = rng.choice(
        np.flatnonzero(live[kept]), int(numbers == "iline xline" and rng.random() < 0.5)
    )
    names = _write_stack(folder, rng, places[kept], spacing, words, spoil)
    return Survey(names, spacing, int(live.sum()), f"{outline}, {order}, {numbers}, {spoil}")


def radar(folder, seed, kind):
    rng = np.random.default_rng(seed)
    count, spacing = int(rng.integers(80, 200)), float(rng.choice([0.02, 0.05, 0.25]))
    by_time, fine = rng.random() < 0.4, ORIGIN + spacing * _course(rng, 2 * count, 0, 150)
    pace = 1 + by_time * 0.4 * np.sin(np.arange(count) / rng.uniform(20, 40))
    along = np.cumsum(pace) - pace[0]

    def at(distance):
        return np.interp(distance + 20, np.arange(len(fine)), fine)

    places, step, heights = at(along), spacing * (not by_time), 100 + 0.02 * spacing * along
    some = np.unique([*range(0, count, rng.integers(1, 6)), count - 1])
    data, fixes = traces_at(places, spacing), [(k, places[k], heights[k]) for k in some]
    path, turned = folder / "a.DT1", kind in ("gps", "gp2") and rng.random() < 0.5
    if kind in ("dzg", "gps", "gp2"):
        path.with_suffix(f".{kind}").write_text(files.nmea_text(kind, fixes))
    elif kind in ("cor", "rd7", "iprb"):
        form = rng.choice(["tabs", "commas", "dms", "glued", "decimal commas"])
        path.with_suffix(".cor").write_text(files.cor_text(fixes, form))
    elif kind == "pos":
        rows = (f"{k + 1}\t{p.imag:.4f}\t{p.real:.4f}\t{z:.3f}\n" for k, p, z in fixes)
        (folder / "a_G01.pos").write_text("UNITS:m\n" + "".join(rows))
    elif kind == "mrk":
        rows = (f" {k + 1}  {p.real:.4f}  {p.imag:.4f}  {z:.3f}\n" for k, p, z in fixes)
        path.with_suffix(".mrk").write_text("".join(rows))
    names = [path]
    if kind in ("dzg", "mrk"):
        names = [path.with_suffix(".DZT")]
        files.write_dzt(names[0], data, step)
    elif kind == "cor":
        names = [path.with_suffix(".rd7")]
        files.write_mala(names[0], data, step)
    elif kind == "zond":
        names = [path.with_suffix(".sgy")]
        files.write_zond(names[0], data, places, heights)
    elif kind in ("pos", "rd7", "iprb"):
        right = (rng.permutation(rng.integers(2, 9)) - rng.uniform(0, 4)).round(2)
        ahead = (rng.uniform(-5, 5) + rng.choice([0, 2.5]) * (np.arange(len(right)) % 2)).round(2)
        spots = along[:, None] + ahead
        forward = at(spots + 0.5) - at(spots - 0.5)
        data = traces_at(at(spots) - 1j * right * forward, spacing)
        path = path.with_suffix(".iprb" if kind == "iprb" else ".rd7")
        names = files.write_array(path, data, step, spacing * right, spacing * ahead)
    else:
        own = places if kind == "headers" else None
        files.write_dt1(
            path, data[:: -1 if turned else 1], step, own, more="PROFILE REVERSED" * turned
        )
    return Survey(names, spacing, None, f"by time {by_time}, reversed {turned}")
