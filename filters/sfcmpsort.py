from pathlib import Path

import numpy as np

from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log
from edgewave.io.formats.kinds import chosen_traces
from edgewave.io.formats.survey import is_placed, layout_of, read_words
from edgewave.io.rsf import lines
from edgewave.io.rsf.reader import RsfFile, beside
from edgewave.io.rsf.track import track_keys
from edgewave.methods.survey.binning import bin_traces
from edgewave.methods.survey.line import Layout
from edgewave.numerics.threads import spans

PARAMS = [
    Param("tfile", p.INPUT, "the trace headers", otherwise="the header's head="),
    Param("dx", p.POSITIVE, "the bin size", None, "x", "half the receiver spacing"),
    Param(
        "dshot",
        p.FLOAT,
        "place each shot at shot0 + dshot fldr, whatever its coordinates",
        unit="x",
    ),
    Param("shot0", p.FLOAT, "see dshot", 0.0, "x"),
    Param("xunit", p.TEXT, "the unit that the coordinates are in", otherwise="the import's"),
    Param("half", p.BOOL, "a shot cube's axis 2 is half-offset", otherwise="the header's, else y"),
    Param(
        "component", p.TEXT, "which of several components, as in sfseisimport", otherwise="vertical"
    ),
    Param("aph", p.NONNEGATIVE, "the largest half-offset to keep", None, "x", "all"),
]


def _named_tfile(job: Job) -> RsfFile:
    """The file that the input's head= names: the one beside it, and never another line's."""
    header = job.stdin.header
    if not (name := header.get("head")):
        raise InputError("no trace headers; give tfile= here and to sfseisimport, or a shot cube")
    own, mark = job.stdin.path, header.get("headsum")
    for path in beside(name, own):
        tfile = job.open(str(path))
        if mark and tfile.header.get("headsum") != mark:
            continue
        if mark or not own or Path(name).is_absolute() or path.resolve().is_relative_to(own.parent):
            return tfile
    raise InputError(
        f"the trace headers of this line, {name[:200]}, are not beside it; give tfile="
    )


def _geometry(job: Job, count: int) -> tuple[Layout, np.ndarray, np.ndarray | None, str]:
    """The layout of the usable traces, their numbers, their CDP words, and the length unit."""
    par, header = job.par, job.stdin.header
    if not par.tfile and len(header.axes) == 3:
        shots = lines.sampled_axis(header, 3)
        h = lines.sampled_axis(header, 2).to(shots.unit).values * (
            1 if lines.is_half(header, par.half) else 0.5
        )
        layout = Layout((shots.values[:, None] + h).ravel(), np.tile(h, shots.n))
        return layout, np.arange(count), None, shots.unit or header.get("unit2")
    tfile = job.required("tfile") if par.tfile else _named_tfile(job)
    words = read_words(tfile, count, header.get("su") == "y")
    kept = chosen_traces(words["trid"], par.component, "the input")
    used = np.flatnonzero(kept)
    if not len(used := used[is_placed({key: values[used] for key, values in words.items()})]):
        raise InputError("every trace is marked dead; correct the trid word")
    words = {key: values[used] for key, values in words.items()}
    layout = layout_of(words, par.dx, (par.shot0, par.dshot) if par.dshot else None)
    return layout, used, words["cdp"], "m" if layout.crs else header.get("xunit")


@program(
    "Import and export",
    "sort traces or shots into CMP gathers",
    "sfcmpsort <traces.rsf tfile=headers.rsf >cmp.rsf",
    PARAMS,
)
def sfcmpsort(job: Job) -> None:
    """Takes traces in any order, or a cube (time, offset, shot). Writes (time, half-offset,
    midpoint) with dead traces in the gaps, or a section if there is one offset. True offsets and
    map coordinates travel in the header. The data may be larger than memory."""
    header, samples = job.stdin.header, job.stdin.samples
    time = lines.sampled_axis(header, 1)
    traces = samples.reshape(int(np.prod(samples.shape[:-1])), time.n)
    layout, used, cdp, unit = _geometry(job, traces.shape[0])
    unit, keys = job.par.xunit or unit, track_keys(layout, job.par.xunit or unit, cdp)
    if job.par.aph is not None:
        if not (near := abs(layout.half_offset) <= job.par.aph * (1 + 1e-6)).any():
            raise InputError(f"aph={job.par.aph:g} leaves no trace; raise it")
        layout, used = Layout(layout.midpoint[near], layout.half_offset[near]), used[near]
    x, trace, h = bin_traces(layout, job.par.dx, unit)
    live, axes = trace >= 0, list[Axis]([time, x])
    if h.shape[1] == 1 and np.ptp(h) < abs(x.d):
        keys["halfoffset"] = float(abs(h).mean())
    else:
        across, more = lines.describe_offsets(h, x, live)
        axes, keys = [time, across, x], keys | more
    job.record.pop("half", None)
    out = job.output(axes, keys=keys)
    job.begin()
    fold = live.sum(axis=1)
    log.info(
        f"{len(used)} traces into {x.n} midpoints from {x.o:.10g} by {x.d:g} {unit}; half-offsets "
        f"{h[live].min():g} to {h[live].max():g}; fold up to {fold.max()}, mean {fold.mean():.1f}"
    )
    for part in spans(x.n, max((16 << 20) // (4 * time.n * h.shape[1]), 1)):
        block = np.zeros((*trace[part].shape, time.n), np.float32)
        rows = used[trace[part][live[part]]]
        order = np.argsort(rows)
        block.reshape(-1, time.n)[np.flatnonzero(live[part])[order]] = traces[rows[order]]
        out.write(block, part.start)
