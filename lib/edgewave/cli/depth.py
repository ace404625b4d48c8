"""What the depth filters share: the parameters of the earth and of the image's grid."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from edgewave.cli import fields, imaging
from edgewave.cli import params as p
from edgewave.cli.params import Param
from edgewave.data import fields as grids
from edgewave.data import units
from edgewave.data.axes import Axis, Gathers, Panels, Section
from edgewave.data.errors import InputError
from edgewave.data.medium import Medium
from edgewave.io.rsf import lines
from edgewave.io.rsf.reader import RsfFile
from edgewave.io.rsf.track import map_of
from edgewave.io.tables.velocities import is_table, velocity_from_table
from edgewave.operators.depth import MediumOrTimes, plan_for
from edgewave.operators.summation import MigrationOptions
from edgewave.workflows.imaging import DepthImaging

if TYPE_CHECKING:
    from edgewave.cli.job import Job

ANISOTROPY = [
    Param("eps", p.FIELD, "Thomsen's epsilon", None, "", "0"),
    Param("delta", p.FIELD, "Thomsen's delta", None, "", "0"),
    Param("eta", p.FIELD, "the anellipticity, in place of eps"),
]
VELOCITY = Param("vel", p.FIELD, "the vertical interval velocity in depth", p.REQUIRED, "x/t")
EARTH = [
    *ANISOTROPY,
    Param("table", p.INPUT, "times from sftraveltime", otherwise="computed"),
    Param("rvel", p.FIELD, "the receiver side's velocity, for converted waves", unit="x/t"),
    Param(
        "opening",
        p.between(5, 90),
        "the limit on half the angle between the rays",
        None,
        "degrees",
        "60",
    ),
    Param(
        "edge",
        p.NONNEGATIVE,
        "the length that fades at each end of the line",
        None,
        "x",
        "an eighth of the depth, up to a tenth of the line",
    ),
]
GRID = [
    Param("nz", p.whole(2, 1e5), "the number of depths", otherwise="as vel"),
    Param("dz", p.POSITIVE, "the depth step", None, "x", "as vel"),
    Param("z0", p.FLOAT, "the first depth", None, "x", "as vel"),
    Param("dx", p.POSITIVE, "the step between image positions", None, "x", "as vel"),
]
WINDOW = [
    Param("xmin", p.FLOAT, "the first image position", None, "x", "the line's"),
    Param("xmax", p.FLOAT, "the last image position", None, "x", "the line's"),
]
RECORD = [
    Param("nt", p.whole(2, 1e6), "with adj=n, the number of time samples"),
    Param("dt", p.POSITIVE, "with adj=n, the time step", unit="t"),
    Param("tunit", p.TEXT, "with adj=n, the time unit", "s"),
]


def time_unit(job: Job) -> str:
    """That of the velocity file, if it names one."""
    unit = job.required("vel").header.get("unit") if fields.in_depth(job) else ""
    return unit.partition("/")[2] or "s"


def modelled_time(job: Job) -> Axis:
    if not (job.par.nt and job.par.dt):
        raise InputError("adj=n needs the data's sampling; give nt= and dt=")
    return Axis(job.par.nt, 0, job.par.dt, "Time", job.par.tunit)


def x_window(job: Job, x: Axis) -> slice:
    par, slack = job.par, 0.5 * abs(x.d)
    low, high = -np.inf if par.xmin is None else par.xmin, np.inf if par.xmax is None else par.xmax
    kept = np.flatnonzero((x.values >= low - slack * 0.99) & (x.values <= high + slack * 0.99))
    if not len(kept):
        raise InputError(
            f"xmin= to xmax= misses the positions {x.bounds[0]:g} to {x.bounds[1]:g}; correct them"
        )
    return slice(int(kept[0]), int(kept[-1]) + 1)


def _in_units(field: Section, length: str) -> Section:
    return replace(field, time=field.time.to(length), x=field.x.to(length))


def property_of(job: Job, key: str, velocity: Section) -> Any:
    """The number or file that a parameter gives, as a field that covers `velocity`; or None."""
    given = getattr(job.par, key)
    if not isinstance(given, str):
        return given
    found = _in_units(lines.as_section(job.required(key)), velocity.time.unit)
    grids.check_covers(f"{key}={given}", found.time, velocity.time)
    grids.check_covers(f"{key}={given}", found.x, velocity.x)
    return found


def medium_of(job: Job, velocity: Section) -> Medium:
    """`velocity` with the anisotropy that the parameters give."""
    if job.par.eps is not None and job.par.eta is not None:
        raise InputError("eps= and eta= say the same thing; give one of them")
    epsilon, delta, eta = (property_of(job, key, velocity) for key in ("eps", "delta", "eta"))
    return Medium(velocity, epsilon or 0.0, delta or 0.0, eta)


def stdin_medium(job: Job) -> tuple[Medium, str]:
    """The model on stdin, and the time unit of its velocities."""
    header = job.stdin.header
    if units.seconds(header.get("unit1")):
        raise InputError(
            "the input is in time; make an interval velocity in depth with sfvelconvert"
        )
    length, time_unit = (
        header.get("unit1") or header.get("unit2"),
        header.get("unit").partition("/")[2],
    )
    return medium_of(
        job, _in_units(fields.stored_velocity(job.stdin, length, time_unit), length)
    ), time_unit


def interval_velocity(
    job: Job, key: str, time: Axis, x: Axis, depth: Axis | None = None
) -> Section:
    """In the units of the data. A number or a table takes `depth`, else nz= and dz=."""
    given, par = getattr(job.par, key), job.par
    name = f"{key}={given}"
    fields.require_length(x)
    if isinstance(given, str) and not is_table(given):
        found = fields.stored_velocity(job.open(given, name), x.unit, time.unit)
        if units.seconds(found.time.unit):
            raise InputError(
                f"{name} is in time; make an interval velocity in depth with sfvelconvert"
            )
        found = _in_units(found, x.unit)
    else:
        if isinstance(given, float):
            grids.check_positive(np.array(given), f"{key}=")
        elif not (depth or (job.takes("nz") and par.nz and par.dz)):
            raise InputError(f"{name} is a table and has no grid; give nz= and dz=")
        if not depth:
            step = par.dz or given * time.d / 2
            count = par.nz or int(np.clip(given * time.last / 2 / step, 1, 1e5)) + 1
            depth = Axis(count, par.z0 or 0, step, "Depth", x.unit)
        if isinstance(given, str):
            unit, place = units.speed_unit(x.unit, time.unit), map_of(job.stdin.header, x.unit)
            found = velocity_from_table(given, depth, x, unit, "z", place)
        else:
            found = Section(np.full((1, depth.n), given), depth, Axis(1, x.o, x.d, unit=x.unit))
    fields.warn_if_absurd(name, float(np.median(found.data[:1])), x.unit, time.unit)
    return found


def _stored_times(file: RsfFile, depth: Axis, time: Axis) -> Panels:
    table = lines.as_panels(file)
    axes = [axis.to(depth.unit) for axis in (table.time, table.bins, table.x)]
    if min(axis.n for axis in axes) < 2 or min(axis.d for axis in axes) <= 0:
        raise InputError("table= needs rising axes (depth, x, source); make it with sftraveltime")
    grids.check_covers("table=", axes[0], depth)
    return Panels(
        replace(table.data, scale=units.factor(file.header.get("unit"), time.unit)), *axes
    )


def image_grid(
    job: Job, velocity: Section, midpoints: Axis, depth: Axis | None = None
) -> tuple[Axis, Axis]:
    """(depth, x): the velocity's, as far as nz=, dz=, z0= and dx= leave them.

    An image that is the input has its own `depth`.
    """
    par, own, x = job.par, velocity.time, velocity.x if velocity.x.n > 1 else midpoints
    if min(x.bounds[1], midpoints.bounds[1]) < max(x.bounds[0], midpoints.bounds[0]):
        grids.check_covers(f"vel={par.vel}", x, midpoints)
    if not depth:
        first, step = own.o if par.z0 is None else par.z0, par.dz or own.d
        count = par.nz or int((own.last - first) / step + 1.001)
        if not 2 <= count <= 1e5:
            raise InputError(f"the image would have {count} depths; give nz= from 2 to 100000")
        depth = Axis(count, first, step, "Depth", midpoints.unit)
        if par.dx:
            x = Axis(int(abs(x.last - x.o) / par.dx + 1.001), x.bounds[0], par.dx)
    grids.check_covers(f"vel={par.vel}", own, depth)
    return depth, replace(x, label=x.label or "Distance", unit=midpoints.unit)


def datum_of(job: Job, line: Section | Gathers) -> float | None:
    """The elevation of depth zero: datum=, else the input's, else the surface's highest point."""
    if line.surface is None:
        return None
    stated = (job.par.datum, line.acquisition.datum, line.surface.elevation.max())
    job.record["datum"] = datum = float(next(one for one in stated if one is not None))
    return datum


def imaging_of(
    job: Job, time: Axis, line: Section | Gathers, grid: Axis | None = None, far: Any = None
) -> DepthImaging:
    """A depth migration as the parameters set it, for data on `time` and the line's midpoints.

    Where `line` is an image to model from, `grid` is its depth axis and `far` the half-offsets.
    """
    par, velocity = job.par, interval_velocity(job, "vel", time, line.x, grid)
    depth, x = image_grid(job, velocity, line.x, grid)
    stored = job.file("table")
    earth: MediumOrTimes = (
        _stored_times(stored, depth, time) if stored else medium_of(job, velocity)
    )
    receiver = par.rvel and Medium(interval_velocity(job, "rvel", time, line.x, velocity.time))
    two_rays = receiver or np.any(line.half_offsets if isinstance(line, Gathers) else far)
    opening, datum = (two_rays and par.opening) or MigrationOptions.opening, datum_of(job, line)
    options = replace(
        imaging.migration_options(job, line.surface, True),
        edge=par.edge,
        opening=opening,
        datum=datum,
    )
    plan = plan_for(earth, depth, line.x, options, receiver)
    job.record |= {"apm": plan.apm, "edge": plan.edge, "halfoffset": 0}
    return DepthImaging(earth, receiver, depth, x, plan)
