import numpy as np

from edgewave.cli import common
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.axes import as_gathers
from edgewave.data.errors import InputError
from edgewave.io.formats import export, words
from edgewave.io.rsf import lines, track
from edgewave.numerics.threads import spans

PARAMS = [
    Param("tfile", p.INPUT, "trace headers to write, one a trace", otherwise="made from the axes"),
    *common.GEOMETRY,
]


def _geometry(job: Job) -> tuple[dict[str, np.ndarray], int]:
    """The header words of every trace, and the traces a gather."""
    header = job.stdin.header
    if header.get("label3").lower().startswith(("shot", "source")):
        x, across = lines.sampled_axis(header, 3), lines.sampled_axis(header, 2)
        h = np.tile(across.to(x.unit).values, (x.n, 1)) * (
            1 if lines.is_half(header, job.par.half) else 0.5
        )
        middle, numbers = x.values[:, None] + h, {"fldr": np.arange(1, x.n + 1)}
    else:
        # The traces of a 3-D survey go back out as they came in.
        gathers = (
            as_gathers(lines.as_section(job.stdin))
            if "linetraces" in header.keys
            else job.gathers()
        )
        x, h = gathers.x, gathers.half_offsets
        middle, numbers = x.values[:, None] + 0 * h, {"cdp": track.cdp_numbers(header, x)}
        numbers |= {"xline": numbers["cdp"], "iline": np.ones(x.n, int)}
    source, receiver, centre = (
        track.positions(header, x, (middle + k * h).ravel()) for k in (-1, 1, 0)
    )
    places = {"s": source, "g": receiver, "cdp": centre}
    found = {"counit": np.array(1)} | words.coordinate_words(
        {
            f"{key}{axis}": part
            for key, at in places.items()
            for axis, part in (("x", at.real), ("y", at.imag))
        }
    )
    found |= {name: np.repeat(values, h.shape[1]) for name, values in numbers.items()}
    found |= {"offset": np.round(abs(receiver - source) * np.sign(h.ravel()))}
    found |= {"tracl": np.arange(1, h.size + 1), "tracf": np.arange(h.size) % h.shape[1] + 1}
    return {name: np.broadcast_to(values, h.size) for name, values in found.items()}, h.shape[1]


@program("Import and export", "RSF to SEG-Y", "sfseisexport <image.rsf >image.sgy", PARAMS)
def sfseisexport(job: Job) -> None:
    """Takes a section, CMP gathers or shot gathers. Map coordinates and CDP numbers are those that
    the import or the sort put in the header. Radar intervals are written in picoseconds; the exact
    axes go in the text header too, where sfseisimport finds them."""
    header, samples, given = job.stdin.header, job.stdin.samples, job.file("tfile")
    if header.get("content") in ("attributes", "gathers") or len(header.axes) > 3:
        raise InputError("the input is no section and no CMP or shot gathers; window out one plane")
    time, count = lines.sampled_axis(header, 1), int(np.prod(samples.shape[:-1]))
    if given and (
        given.samples.shape[-1] < len(words.NAMES) or np.prod(given.samples.shape[:-1]) != count
    ):
        raise InputError(f"{given.header.name} does not hold {count} trace headers; drop tfile=")
    found, fold = ({}, 1) if given else _geometry(job)
    x = header.axis(max(len(header.axes), 2))
    stream = job.raw_output()
    job.begin()
    unit, placed = (
        track.map_unit(header, x) or header.get("xunit"),
        fold == 1 and x.label != "Trace",
    )
    stream.write(
        export.file_header(time, x if placed else None, unit, fold, header.number("halfoffset", 0))
    )
    for part in spans(count, max((2 << 20) // time.n, 1)):
        traces = samples.reshape(count, time.n)[part]
        if given:
            table = given.samples.reshape(count, given.samples.shape[-1]).raw(part)
        else:
            own = {name: values[part] for name, values in found.items()}
            table = words.as_table(
                own | {"trid": np.where(traces.any(axis=1) | (fold == 1), 1, 2)}, len(traces)
            )
        stream.write(export.trace_records(table, traces, time))
