"""Where each trace was recorded, by its header words."""

from dataclasses import replace

import numpy as np

from edgewave.basics.axes import Axis
from edgewave.basics.errors import InputError, log
from edgewave.basics.threads import spans
from edgewave.files.header import Value
from edgewave.files.reader import RsfFile
from edgewave.files.track import track_keys
from edgewave.formats.words import NAMES, Words, scaled
from edgewave.geometry.binning import bin_size, rounded
from edgewave.geometry.line import THREE_D, Layout, along_line, on_map

NEEDED = ["fldr", "cdp", "trid", "offset", "scalco", "counit", "sx", "sy", "gx", "gy"]
NEEDED += ["cdpx", "cdpy", "iline", "xline", "delrt"]


def read_words(file: RsfFile, count: int, su: bool) -> dict[str, np.ndarray]:
    """The needed words of a tfile for `count` traces."""
    *rest, width = file.samples.shape
    if width < 71 or np.prod(rest) != count:
        raise InputError(
            f"{file.header.name} has {int(np.prod(rest))} headers of {width} words, not {count} of "
            "91; give the tfile that was imported with these traces"
        )
    table, columns = file.samples.reshape(count, width), [NAMES.index(name) for name in NEEDED]
    rows = np.concatenate(
        [table.raw(part).take(columns, 1, mode="clip") for part in spans(count, 1 << 14)]
    )
    return {
        name: rows[:, k].astype(np.int64) * (columns[k] < (71 if su else width))
        for k, name in enumerate(NEEDED)
    }


def is_seismic(words: Words) -> np.ndarray:
    """False for dead, dummy and auxiliary traces, and for blank headers far from the line."""
    size = sum(abs(words[key]) for key in ("sx", "sy", "gx", "gy"))
    placed = np.asarray(size)[np.asarray(size) > 0]
    blank = (size == 0) & (len(placed) > 0 and placed.min() > 3 * np.ptp(placed))
    return np.asarray(((words["trid"] < 2) | (words["trid"] > 10)) & ~blank)


def layout_of(
    words: Words, dx: float | None = None, shots: tuple[float, float] | None = None
) -> Layout:
    """By coordinates, else by the CDP word times `dx`; `shots` is (x of fldr 0, x a fldr)."""
    h = words["offset"] / 2
    if shots:
        return Layout(shots[0] + shots[1] * words["fldr"] + h, h)
    source, receiver, centre = (
        scaled(words[f"{key}x"], words["scalco"]) + 1j * scaled(words[f"{key}y"], words["scalco"])
        for key in ("s", "g", "cdp")
    )
    lines = [len(np.unique(words[key])) for key in ("iline", "xline")]
    if min(lines) > 1 and len(np.unique(words["iline"] + 1j * words["xline"])) > 0.6 * np.prod(
        lines
    ):
        raise InputError(THREE_D)
    angular = np.isin(words["counit"], (2, 3, 4)).any()
    if not angular:
        if receiver.any() and (source.any() or abs(h).max() > 0):
            return along_line((source + receiver) / 2, (receiver - source) / 2)
        for known, shift in ((centre, 0), (receiver, 0), (source, h)):
            if (known != known[0]).any():
                found = along_line(known, 0 * known)
                return Layout(found.midpoint + shift, h, found.track)
    cause = "coordinates are in degrees" if angular else "coordinates are all zero or alike"
    if not np.ptp(words["cdp"]) and len(h) > 1:
        raise InputError(
            f"the {cause} and so are the CDP words; give the shot spacing with dshot=, or import "
            "with bytes= to say where the coordinates are"
        )
    if not dx:
        raise InputError(f"the {cause}; give the spacing of the CDP numbers with dx=")
    return Layout((words["cdp"].astype(float) - words["cdp"].min()) * dx, h)


def section_axis(words: Words, x: Axis, dx: float | None) -> tuple[Axis, dict[str, Value]]:
    """The axis of a stack in the file's order, with header keys; its step is 0 if it has none."""
    ends = [words[f"g{k}"].astype(float) - words[f"s{k}"] for k in "xy"]
    spread = np.ptp(np.hypot(*ends)) > 4 and (words["gx"].any() or words["gy"].any())
    repeats = len(np.unique(words["cdp"])) < 0.9 * x.n or not words["cdp"].any()
    if spread or (np.ptp(words["offset"]) and repeats):
        return x, {"content": "traces"}
    try:
        layout = layout_of(words, dx or abs(x.d))
    except InputError as error:
        if not (dx or x.d) and x.n > 1:
            cure = str(error) if str(error) == THREE_D else "it has no coordinates; give dx="
            log.warning(f"axis 2 counts traces: {cure}")
        return x, {}
    if not (x.d or dx):
        along = layout.midpoint
        step = np.sign(along[-1] - along[0]) * bin_size(layout)
        even = along - step * np.arange(x.n)
        if np.ptp(even) > 0.9 * abs(step):
            log.warning(
                "axis 2 counts traces: they are unevenly placed; run sfcmpsort, or give dx="
            )
            return x, {"content": "traces"}
        x = replace(x, o=rounded(float(even.mean()), step), d=float(step))
    else:
        along = x.o + (dx or x.d) * np.arange(x.n)
        if layout.track is not None:
            world = on_map(layout.track, layout.midpoint)
            knots = np.linspace(0, x.n - 1, min(x.n, 257)).astype(int)[:: -1 if x.d < 0 else 1]
            layout = layout._replace(track=np.column_stack([along, world.real, world.imag])[knots])
    keys = track_keys(layout._replace(midpoint=along), x.unit, words["cdp"])
    return x, keys | {
        "halfoffset": float(np.median(abs(layout.half_offset))) * bool(words["gx"].any())
    }
