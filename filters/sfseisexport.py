from collections.abc import Callable, Iterator

import numpy as np

from edgewave.cli import common
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data import units
from edgewave.data.axes import Gathers, Volume, as_gathers
from edgewave.data.errors import InputError, log
from edgewave.io.formats import export, words
from edgewave.io.formats.kinds import DEAD
from edgewave.io.formats.trace_words import length_unit, line_words, volume_words
from edgewave.io.rsf import layout, lines
from edgewave.io.rsf.carried import acquisition_of
from edgewave.io.rsf.reader import RsfFile
from edgewave.io.rsf.trace_rows import rows_in
from edgewave.io.rsf.track import LINE_NUMBERS, map_unit
from edgewave.numerics.threads import spans

PARAMS = [
    Param("tfile", p.INPUT, "trace headers to write, one a trace", otherwise="made from the axes"),
    *common.GEOMETRY,
]
#: Coordinates that are rounded to this part of the trace spacing may be a tenth of it off.
_ROUNDED = 0.14
#: The headers [trace, 91] of some of the traces, given their samples.
_Headers = Callable[[slice, np.ndarray], np.ndarray]


def _data(job: Job) -> Gathers | Volume:
    """Shots, too, as gathers."""
    if job.has_volume:
        return job.stack()  # type: ignore[return-value]
    if "linetraces" in job.stdin.header.keys:  # a 3-D survey's traces go back out as they came in
        return as_gathers(lines.as_section(job.recording))
    return job.shots() or job.gathers()


def _made_headers(job: Job, data: Gathers | Volume) -> _Headers:
    shots = layout.is_shots(job.stdin.header)
    found = volume_words(data) if isinstance(data, Volume) else line_words(data, shots)
    grain = float(words.scaled(np.array(1.0), found["scalco"]))
    if grain > _ROUNDED * abs(data.x.d) * units.factor_or_one(data.x.unit, length_unit(data)):
        log.warning(f"SEG-Y holds these coordinates only to {grain:g} {length_unit(data)}")
    # A line has a trace at each place, and zero is a score like any other.
    is_whole = isinstance(data, Gathers) and data.width == 1
    is_whole |= job.stdin.header.get("content") == "score"

    def headers(part: slice, traces: np.ndarray) -> np.ndarray:
        own = {name: values[part] if values.ndim else values for name, values in found.items()}
        live = traces.any(axis=1) | is_whole
        return words.as_table(own | {"trid": np.where(live, 1, DEAD)}, len(traces))

    return headers


def _given_headers(job: Job, tfile: RsfFile) -> _Headers:
    if (width := tfile.samples.shape[-1]) < len(words.NAMES):
        raise InputError(f"{tfile.header.name} does not hold trace headers; drop tfile=")
    rows = rows_in(tfile.header, job.stdin.header, True)
    table = tfile.samples.reshape(int(np.prod(tfile.samples.shape[:-1])), width)
    dead = words.as_table({"trid": np.array(DEAD)}, 1)
    return lambda part, _: np.where(
        rows[part, None] < 0, dead, table.raw(rows[part])[:, : len(words.NAMES)].astype(np.int32)
    )


def _on_grid(job: Job, given: _Headers) -> _Headers:
    """Of a volume. Empty nodes get their place, and all traces their line numbers."""
    volume = job.stack()
    made, numbered = _made_headers(job, volume), "iline" in volume.acquisition.map.numbers  # type: ignore[arg-type]
    numbers = [words.NAMES.index(name) for name in LINE_NUMBERS]
    places = [words.NAMES.index(name) for name in words.COORDINATES]

    def headers(part: slice, traces: np.ndarray) -> np.ndarray:
        table, own = given(part, traces), made(part, traces)
        blank = ~table[:, numbers + places].any(axis=1) & ~traces.any(axis=1)
        table[blank] = own[blank]
        rows = np.flatnonzero(~table[:, numbers].any(axis=1) | numbered)[:, None]
        table[rows, numbers] = own[rows, numbers]
        return table

    return headers


@program("Import and export", "RSF to SEG-Y", "sfseisexport <image.rsf >image.sgy", PARAMS)
def sfseisexport(job: Job) -> None:
    """Takes a section, gathers or a volume. Map coordinates, elevations and CDP numbers are those
    that the import or the sort put in the header. Radar intervals are written in picoseconds; the
    exact axes go in the text header too, where sfseisimport finds them."""
    header, samples, tfile = job.stdin.header, job.stdin.samples, job.file("tfile")
    if header.get("content") in ("attributes", "gathers") or len(header.axes) > 3:
        raise InputError("the input is no section and no CMP or shot gathers; window out one plane")
    time, count = lines.sampled_axis(header, 1), int(np.prod(samples.shape[:-1]))
    x, fold, source = header.axis(max(len(header.axes), 2)), 1, samples.reshape(count, time.n)
    if tfile:
        headers, unit = _given_headers(job, tfile), map_unit(header.get("mapunit") or x.unit)
        headers = _on_grid(job, headers) if job.has_volume else headers
    else:
        source = (data := _data(job)).data
        headers, unit, fold = _made_headers(job, data), length_unit(data), getattr(data, "width", 1)
    stream = job.raw_output()
    job.end_dry_run()
    placed = fold == 1 and x.label != "Trace" and not job.has_volume
    text = export.text_header(time, x if placed else None, acquisition_of(header, time, x))
    rows, size = source.shape[0], count // source.shape[0]

    def records() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for part in spans(rows, max((2 << 20) // (size * time.n), 1)):
            traces = source[part].reshape(-1, time.n)
            yield headers(slice(part.start * size, part.stop * size), traces), traces

    export.write_segy(stream, records(), count, time, text, unit or header.get("xunit"), fold)
