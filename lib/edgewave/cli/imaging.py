"""The parameters and outputs that the migrations share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from edgewave.cli import params as p
from edgewave.cli.params import Param
from edgewave.data import units
from edgewave.data.axes import Axis, Gathers, Panels, Samples, Stack, Volume, as_gathers
from edgewave.data.errors import InputError
from edgewave.data.geometry import Geometry
from edgewave.io.rsf import carried, lines
from edgewave.io.rsf.lines import as_panels
from edgewave.methods.imaging.tapers import image_period
from edgewave.operators.summation import PHASES, MigrationOptions
from edgewave.workflows.blocks import Blocks
from edgewave.workflows.imaging import ready_to_migrate

if TYPE_CHECKING:
    from edgewave.cli.job import Job

DATUM = Param(
    "datum",
    p.FLOAT,
    "under a surface, the elevation of time or depth zero",
    None,
    "x",
    "in time the ground; in depth its highest point",
)
OPERATOR = [
    Param("apm", p.POSITIVE, "the half-aperture", None, "x", "all that the dip limit lets in"),
    Param("angle", p.between(1, 90), "the dip limit", MigrationOptions.angle, "degrees"),
    Param(
        "apmtaper", p.FRACTION, "the part of the aperture that fades", MigrationOptions.apm_taper
    ),
    Param(
        "angletaper",
        p.FRACTION,
        "the part of the dip range that fades",
        MigrationOptions.angle_taper,
    ),
    Param("antialias", p.between(0, 10), "the strength of anti-aliasing; 0 for none", 1.0),
    Param("phase", p.choice(*PHASES), "which events come out zero-phase", MigrationOptions.phase),
    DATUM,
]

ADJOINT = [
    Param("adj", p.BOOL, "y migrates; n models data from an image", True),
    Param("nh", p.whole(1, 1e4), "with adj=n, the number of offsets", 1),
    Param("h0", p.FLOAT, "with adj=n, the first offset; half unless half=n", 0.0, "x"),
    Param("dh", p.FLOAT, "with adj=n, the offset step", None, "x", "the midpoint step"),
]


MUTE = [
    Param("fresnel", p.between(0.01, 10), "a factor on the width of the Fresnel mute", 1.0),
    Param("period", p.POSITIVE, "the image's dominant period or wavelength", otherwise="measured"),
]


def image_gathers(job: Job, label: str, maker: str) -> tuple[Panels, float]:
    """The gathers on stdin, and the dominant period of their stack."""
    gathers = as_panels(job.stdin)
    if (
        gathers.bins.label != label
        or gathers.bins.n < 2
        or min(gathers.bins.d, gathers.time.d) <= 0
    ):
        raise InputError(f"axis 2 of the input is not {label.lower()}; give the output of {maker}")
    job.record["period"] = period = job.par.period or image_period(gathers)
    return gathers, period


@dataclass
class _Chosen:
    """Stands in for gathers' samples, and reads one trace of each."""

    data: Samples
    trace: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape[0], 1, self.data.shape[2]

    def __getitem__(self, rows: slice) -> np.ndarray:
        wanted = np.arange(len(self.trace))[rows]
        return np.array([self.data[i : i + 1][0, self.trace[i], None] for i in wanted])


def one_offset(line: Gathers, h: float) -> Gathers:
    """The trace of each gather whose half-offset is nearest to `h`, whatever its sign."""
    distance = abs(abs(line.half_offsets) - abs(h)) + 1e-6 * abs(line.half_offsets - h)
    step = np.ptp(line.half_offsets) / max(line.width - 1, 1)
    if distance.min() > max(step, 0.02 * abs(h)):
        low, high = line.half_offsets.min(), line.half_offsets.max()
        raise InputError(f"h={h:g} is not among the half-offsets, {low:g} to {high:g}; correct it")
    trace = distance.argmin(axis=1)
    offsets = np.take_along_axis(line.half_offsets, trace[:, None], 1)
    return Gathers(_Chosen(line.data, trace), line.time, line.x, offsets, line.surface)


def migration_options(job: Job) -> MigrationOptions:
    par = job.par
    return MigrationOptions(
        par.apm, par.angle, par.antialias, par.phase, par.apmtaper, par.angletaper, datum=par.datum
    )


def modelled_geometry(job: Job, time: Axis, image: Stack) -> tuple[list[Axis], Geometry]:
    """The axes and the geometry of what adj=n writes."""
    par, x, half = job.par, image.x, job.par.half is not False
    if isinstance(image, Volume):
        return [time, x, image.y], Geometry(time, x, image.y)
    across = Axis(par.nh, par.h0, par.dh or abs(x.d), "Half-offset" if half else "Offset", x.unit)
    offsets, live = across.values * (1 if half else 0.5), None
    job.record |= {"half": half, "CDPtype": 1}
    if given := job.file("offset"):
        scale = units.factor(given.header.get("unit"), x.unit) * (1 if half else 0.5)
        offsets = lines.per_trace(given, x, across) * scale
        across, keys = lines.describe_offsets(offsets, x)
        job.record |= keys
    if mask := job.file("mask"):
        live = lines.per_trace(mask, x, across) != 0
    axes = [time, x] if par.nh == 1 and not offsets.any() else [time, across, x]
    return axes, Geometry(time, x, None, offsets, live, image.surface)


def corrected_stack(job: Job, mute: bool) -> Stack:
    """Stdin with the statics and gains of its header applied; with `mute`, less its
    edges' apexes.
    """
    stack, header = job.stack(), job.stdin.header
    job.spent |= {carried.CORRECTIONS, carried.APEXES}
    corrections = carried.corrections_of(header, stack.time, stack.across)
    apexes = carried.apexes_in(header, stack.time, stack.x)[: None if mute else 0]
    return ready_to_migrate(stack, corrections, apexes, Blocks(job.par.memory * 2**20))


def line_to_migrate(job: Job) -> Gathers:
    """Stdin as gathers. A section from sfdiffsep is first made ready, by what its
    header carries.
    """
    line = job.gathers()
    if lines.is_prestack(job.stdin.header):
        return line
    return as_gathers(corrected_stack(job, True), float(line.half_offsets[0, 0]))  # type: ignore[arg-type]
