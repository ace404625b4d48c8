"""The parameters and outputs that the migrations share."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from edgewave.cli import params as p
from edgewave.cli.params import Param
from edgewave.data import units
from edgewave.data.axes import Axis, Gathers, Panels, Stack, Volume, as_gathers
from edgewave.data.errors import InputError
from edgewave.data.geometry import Geometry
from edgewave.data.surface import Surface
from edgewave.io.rsf import carried, layout, lines
from edgewave.io.rsf.lines import as_panels
from edgewave.io.rsf.offsets import describe_offsets
from edgewave.methods.imaging.tapers import image_period
from edgewave.operators.summation import PHASES, MigrationOptions
from edgewave.workflows.imaging import ready_to_migrate

if TYPE_CHECKING:
    from edgewave.cli.job import Job

_Data = TypeVar("_Data", bound=Stack | Gathers)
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


def image_gathers(job: Job, label: str, maker: str) -> Panels:
    """The gathers on stdin, which `maker` must have made."""
    gathers = as_panels(job.stdin)
    if (
        gathers.bins.label != label
        or gathers.bins.n < 2
        or min(gathers.bins.d, gathers.time.d) <= 0
    ):
        raise InputError(f"axis 2 of the input is not {label.lower()}; give the output of {maker}")
    return gathers


def period_of(job: Job, gathers: Panels) -> float:
    """The dominant period of their stack."""
    job.record["period"] = period = job.par.period or image_period(gathers)
    return float(period)


def migration_options(
    job: Job, surface: Surface | None, in_depth: bool = False
) -> MigrationOptions:
    """In time the default aperture has no edge to fade."""
    par, datum = job.par, job.par.datum if surface else None
    fading = par.apmtaper if par.apm or in_depth else MigrationOptions.apm_taper
    return MigrationOptions(
        par.apm, par.angle, par.antialias, par.phase, fading, par.angletaper, datum=datum
    )


def modelled_geometry(job: Job, time: Axis, image: Stack) -> tuple[list[Axis], Geometry]:
    """The axes and the geometry of what adj=n writes."""
    par, x = job.par, image.x
    job.spent.add("migrated")
    if isinstance(image, Volume):
        return [time, x, image.y], Geometry(time, x, image.y)
    across, live = Axis(par.nh, 0, abs(x.d), unit=x.unit), None
    if given := job.file("offset"):
        offsets = lines.per_trace(given, x, across) * units.factor(given.header.get("unit"), x.unit)
    else:
        across = replace(across, o=par.h0, d=(par.nh > 1 and par.dh) or across.d)
        offsets = across.values
    half = not offsets.any() or par.half is not False
    across = replace(across, label="Half-offset" if half else "Offset")
    offsets = offsets * (1 if half else 0.5)
    job.record |= {"half": half, "CDPtype": 1}
    if given:
        across, keys = describe_offsets(offsets, x)
        job.record |= keys
    if mask := job.file("mask"):
        live = lines.per_trace(mask, x, across) != 0
    axes = [time, x] if par.nh == 1 and not offsets.any() else [time, across, x]
    return axes, Geometry(time, x, None, offsets, live, image.surface)


def data_to_migrate(job: Job, data: _Data) -> _Data:
    """With the corrections and mutes that its header carries made, and so spent."""
    job.spent |= carried.APPLIED
    if data.acquisition.migrated:
        job.remarks.append(
            "the input is migrated already, so this turns its foci into smiles; sfdiffsep takes it "
            "as it is, and sfput migrated=n corrects a wrong header"
        )
    return ready_to_migrate(data, job.local_blocks)


def line_to_migrate(job: Job) -> Gathers:
    if layout.is_prestack(job.stdin.header):
        return job.gathers()
    return as_gathers(data_to_migrate(job, job.section()))
