import numpy as np

from edgewave.cli import common
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data import units
from edgewave.data.axes import Axis, as_gathers
from edgewave.data.errors import InputError
from edgewave.io.formats import export, words
from edgewave.io.formats.volumes import volume_words
from edgewave.io.rsf import carried, lines, track
from edgewave.io.rsf.header import Header
from edgewave.numerics.threads import spans

PARAMS = [
    Param("tfile", p.INPUT, "trace headers to write, one a trace", otherwise="made from the axes"),
    *common.GEOMETRY,
]


def _elevation_words(
    source: np.ndarray, receiver: np.ndarray, header: Header, x: Axis
) -> dict[str, np.ndarray]:
    scale = units.factor(x.unit, track.map_unit(header, x))
    found = words.coordinate_words({"selev": source * scale, "gelev": receiver * scale})
    return {"scalel" if name == "scalco" else name: values for name, values in found.items()}


def _geometry(job: Job) -> tuple[dict[str, np.ndarray], int]:
    """The header words of every trace, and the traces a gather."""
    header = job.stdin.header
    if job.has_volume:
        volume = job.stack()
        found = volume_words(header, volume.x, volume.across[0])
        if volume.surface:
            heights = volume.surface.at(
                *np.meshgrid(volume.x.values, volume.across[0].values)
            ).ravel()
            found |= _elevation_words(heights, heights, header, volume.x)
        return {
            name: np.broadcast_to(values, len(found["cdp"])) for name, values in found.items()
        }, 1
    if lines.is_shots(header):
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
    if surface := job.given_surface(x) if job.par.elev else carried.surface_of(header, x.unit):
        down, up = (surface.at((middle + k * h).ravel(), header.axis(3).o) for k in (-1, 1))
        found |= _elevation_words(down, up, header, x)
    found |= {name: np.repeat(values, h.shape[1]) for name, values in numbers.items()}
    found |= {"offset": np.round(abs(receiver - source) * np.sign(h.ravel()))}
    found |= {"tracl": np.arange(1, h.size + 1), "tracf": np.arange(h.size) % h.shape[1] + 1}
    return {name: np.broadcast_to(values, h.size) for name, values in found.items()}, h.shape[1]


@program("Import and export", "RSF to SEG-Y", "sfseisexport <image.rsf >image.sgy", PARAMS)
def sfseisexport(job: Job) -> None:
    """Takes a section, gathers or a volume. Map coordinates, elevations and CDP numbers are those
    that the import or the sort put in the header. Radar intervals are written in picoseconds; the
    exact axes go in the text header too, where sfseisimport finds them."""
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
        fold == 1 and x.label != "Trace" and not job.has_volume,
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
