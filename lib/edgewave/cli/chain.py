"""The defaults that the coherence filters take from the data, and record in their outputs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from edgewave.data.axes import Attributes, Gathers, Section, Volume
from edgewave.data.errors import InputError
from edgewave.io.rsf.header import Header
from edgewave.methods.stacking import apertures
from edgewave.numerics.interpolation import factor_for
from edgewave.numerics.spectra import SignalStats, thinned
from edgewave.workflows import measuring
from edgewave.workflows.measuring import Measuring

if TYPE_CHECKING:
    from edgewave.cli.job import Job


def measured(job: Job, line: Section | Gathers | Volume) -> SignalStats:
    """The line's period and level; period= overrides the first."""
    stats = measuring.measured(line, Measuring.of(job.par))
    job.record["period"] = stats.period
    return stats


def midpoint_aperture(
    job: Job,
    line: Section | Gathers,
    velocity: np.ndarray,
    stats: SignalStats,
    earlier: Header | None = None,
    extra: float = 0.0,
) -> apertures.Aperture:
    """apm=; else what the search `earlier` used; else Fresnel's for `velocity` plus `extra`."""
    fixed = job.par.apm
    radii = None if fixed else job.par.fresnel
    if earlier and not (fixed or radii):
        radii = earlier.number("fresnel", 0)
        if earlier.get("aperture") == "fixed":
            fixed = earlier.number("apm", 0) * abs(line.x.d / earlier.axis(2).d)
    if fixed and fixed < abs(line.x.d) * 0.999 and line.x.n > 1:
        raise InputError(
            f"apm={fixed:g} is less than one trace spacing, {abs(line.x.d):g}; "
            f"give it in the data's length unit {line.x.unit}"
        )
    radii = radii or apertures.FRESNEL_RADII
    apm = fixed or apertures.fresnel_aperture(velocity, line.time, stats.period, radii) + extra
    job.record |= {"apm": float(np.max(apm)), "aperture": "fixed" if fixed else "fresnel"}
    job.record |= {} if fixed else {"fresnel": radii}
    return apm


def check_offsets(gathers: Gathers, aph: float | None) -> None:
    nearest = float(abs(gathers.half_offsets).min())
    if aph is not None and aph * (1 + 1e-5) < nearest:
        raise InputError(f"aph={aph:g} leaves no trace; the nearest half-offset is {nearest:g}")


def surface_apertures(
    job: Job, gathers: Gathers, attributes: Attributes, stats: SignalStats, earlier: Header
) -> tuple[apertures.Aperture, apertures.Aperture]:
    """The midpoint and offset apertures for a stack along `attributes`."""
    some = attributes.window(thinned(gathers, 64))
    total = np.median(some.c.data + some.a.data.astype(float) ** 2, axis=0)
    if not (total > 0).any():
        raise InputError(f"{earlier.name} has no positive C; give the output of sfacsearch")
    velocity = 2 / np.sqrt(np.where(total > 0, total, total.max()))
    aph = job.par.aph if gathers.half_offsets.any() else None
    check_offsets(gathers, aph)
    if aph is None:
        aph = apertures.offset_aperture(velocity, gathers.time, gathers.half_offsets)
    job.record["aph"] = float(np.max(aph))
    return midpoint_aperture(job, gathers, velocity, stats, earlier), aph


def fine_cost(gathers: Gathers, stats: SignalStats, sections: int) -> int:
    """Bytes a midpoint: the gathers, their oversampled copy, and so many sections."""
    copies = 1 + factor_for(stats.period / gathers.time.d)
    return 4 * gathers.time.n * (gathers.width * copies + sections)
