"""Parameters such as vel= that take a number or a file, read in the units of the data."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from edgewave.data import fields, units
from edgewave.data.axes import Axis, Gathers, Stack, Volume
from edgewave.data.axis import counts_traces, is_depth
from edgewave.data.errors import InputError, log
from edgewave.io.rsf import lines
from edgewave.io.rsf.header import Value
from edgewave.io.rsf.reader import RsfFile
from edgewave.io.tables.velocities import is_table, velocity_from_table
from edgewave.numerics.threads import spans

if TYPE_CHECKING:
    from edgewave.cli.job import Job


def velocity_keys(time: Axis, x: Axis, content: str = "velocity") -> dict[str, Value]:
    return {"content": content, "label": "Velocity", "unit": units.speed_unit(x.unit, time.unit)}


def stored_velocity(file: RsfFile, length: str, time: str, volume: bool = False) -> Any:
    """A velocity file on its own grid, checked, with values in `length` per `time`."""
    field, label = (lines.as_volume if volume else lines.as_section)(file), file.header.get("unit")
    for part in spans(field.across[0].n, 8 if volume else 256):
        fields.check_positive(field.data[part], file.header.name)
    scale = 1.0
    if "/" in label:
        top, bottom = label.split("/", 1)
        scale = units.factor(top, length) / units.factor(bottom, time)
    return field.like(replace(field.data, scale=scale))


def warn_if_absurd(name: str, speed: float, length: str, time: str) -> None:
    if not units.plausible_speed(speed, length, time):
        log.warning(
            f"{name} is about {speed:g} {length}/{time}, which is neither seismic nor radar; "
            "give it in the data's units, or label the file with unit="
        )


def require_length(x: Axis) -> None:
    if counts_traces(x):
        raise InputError(
            f"the {x.label} axis counts traces, and a velocity needs lengths; import with dx=, "
            "or put the trace spacing and its unit in the header"
        )


def rms_velocity(
    job: Job, line: Stack | Gathers, moveout_only: bool = False, as_guide: bool = False
) -> Any:
    """The RMS velocity that vel= gives, on the grid of `line`.

    As a guide it becomes a volume only if it is one, since a volume is not corrected by focusing.
    """
    key, given, time, x = "vel", job.par.vel, line.time, line.x
    for axis in () if moveout_only else line.across:
        require_length(axis)
    name, start = f"{key}={given}", int(np.clip(np.ceil(time.index(0.0)), 0, time.n - 1))
    if isinstance(given, float):
        fields.check_positive(np.array(given), f"{key}=")
    elif is_table(given):
        unit = units.speed_unit(x.unit, time.unit)
        given = velocity_from_table(given, time, x, unit, place=line.acquisition.map)
    elif isinstance(line, Volume) and len(job.open(given, name).header.axes) == 3:
        given = stored_velocity(job.open(given, name), x.unit, time.unit, True)
        for have, need in zip(
            (given.time, *given.across),
            (time.window(slice(start, None)), *line.across),
            strict=True,
        ):
            fields.check_covers(name, have, need)
    else:
        given = stored_velocity(job.open(given, name), x.unit, time.unit)
        if is_depth(given.time):
            raise InputError(f"{name} is in depth; make an RMS velocity in time with sfvelconvert")
        fields.check_covers(name, given.time, time.window(slice(start, None)))
        fields.check_covers(name, given.x, x)
    warn_if_absurd(name, float(np.median(fields.typical(given, time, x))), x.unit, time.unit)
    if as_guide and not isinstance(given, Volume):
        return fields.lazily_on(given, time, x)
    return fields.lazily_over(given, time, *line.across)


def in_depth(job: Job, domain: str | None = None) -> bool:
    """What domain= says; else whether vel= is an RSF file in depth."""
    given = job.par.vel
    if domain or not isinstance(given, str) or is_table(given):
        return domain == "depth"
    return is_depth(job.required("vel").header.axis(1))


def optional_velocity(job: Job, line: Stack | Gathers) -> Any:
    return None if job.par.vel is None else rms_velocity(job, line, as_guide=True)
