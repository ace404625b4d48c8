"""Kirchhoff migration and modelling as functions of sections, gathers and volumes."""

from dataclasses import replace

import numpy as np

from edgewave.data.axes import Axis, Gathers, Panels, Section, Stack, Volume, as_gathers
from edgewave.data.fields import Field
from edgewave.data.geometry import Geometry
from edgewave.data.medium import Medium
from edgewave.data.scales import Scales
from edgewave.methods.stacking.nmo import offsets_used
from edgewave.operators.bins import IMAGE, Gather
from edgewave.operators.depth import DepthKirchhoff, MediumOrTimes, Plan
from edgewave.operators.phase_shift import time_operator
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import TimeKirchhoff


def time_image(
    data: Stack | Gathers,
    velocity: Field,
    options: MigrationOptions = MigrationOptions(),
    across: tuple[Axis, ...] | None = None,
    half_offset: float = 0.0,
) -> Stack:
    """The time image on the axes `across`, by default the data's; see `TimeKirchhoff`."""
    across = across or data.across
    image = TimeKirchhoff(Geometry.of(data, half_offset), velocity, options, across).adjoint(
        data.data
    )
    if isinstance(data, Volume):
        return Volume(image, data.time, across[1], across[0], data.surface)
    return Section(image, data.time, across[0], data.surface)


def volume_image(
    volume: Volume, velocity: Field, *, options: MigrationOptions, scales: Scales
) -> Volume:
    """By phase shift where that gives the same image sooner."""
    return volume.like(
        time_operator(Geometry.of(volume), velocity, options, scales).adjoint(volume.data)
    )


def time_gathers(
    x: Axis,
    line: Section | Gathers,
    velocity: Field,
    *,
    gather: Gather = IMAGE,
    options: MigrationOptions = MigrationOptions(),
) -> Panels:
    """Image gathers at some of the line's midpoints, `x`. They sum to the image."""
    kirchhoff = TimeKirchhoff(Geometry.of(line), velocity, options, (x,))
    return Panels(kirchhoff.gathers(line.data, gather), line.time, gather.axis, x)


def _recorded(data: np.ndarray, geometry: Geometry) -> Stack | Gathers:
    time, x, surface = geometry.time, geometry.x, geometry.surface
    if geometry.y:
        return Volume(data, time, x, geometry.y, surface)
    if isinstance(geometry.half_offsets, np.ndarray):
        return Gathers(data, time, x, geometry.half_offsets, surface)
    return Section(data, time, x, surface)


def time_data(
    geometry: Geometry,
    image: Stack,
    velocity: Field,
    *,
    options: MigrationOptions = MigrationOptions(),
) -> Stack | Gathers:
    """The adjoint of `time_image`."""
    kirchhoff = TimeKirchhoff(geometry, velocity, options, image.across)
    return _recorded(kirchhoff.forward(image.data), geometry)


def depth_gathers(
    x: Axis,
    line: Section | Gathers,
    earth: MediumOrTimes,
    receiver: MediumOrTimes | None = None,
    slope: Field = 0.0,
    *,
    depth: Axis,
    plan: Plan,
    gather: Gather = IMAGE,
    aph: float | None = None,
) -> Panels:
    """Image gathers at the positions `x`, from half-offsets up to `aph`. They sum to the image."""
    line = as_gathers(line)
    geometry = replace(Geometry.of(line), live=offsets_used(line, aph))
    kirchhoff = DepthKirchhoff(geometry, earth, receiver=receiver, depth=depth, x=x, plan=plan)
    return Panels(kirchhoff.gathers(line.data, gather, slope), depth, gather.axis, x)


def depth_data(
    geometry: Geometry,
    image: Section,
    earth: MediumOrTimes,
    receiver: MediumOrTimes | None = None,
    *,
    plan: Plan,
) -> Stack | Gathers:
    """The adjoint of depth migration."""
    kirchhoff = DepthKirchhoff(geometry, earth, plan.options, receiver, image.time, image.x, plan)
    return _recorded(kirchhoff.forward(image.data), geometry)


def migrate_depth(
    line: Section | Gathers,
    medium: Medium,
    operator: MigrationOptions = MigrationOptions(),
    receiver: Medium | None = None,
) -> Section:
    """Kirchhoff depth migration; see `DepthKirchhoff`.

    Parameters
    ----------
    line : Section or Gathers
    medium : Medium
        In the line's units.
    operator : MigrationOptions
    receiver : Medium, optional
        The medium of the upgoing leg, for converted waves.

    Returns
    -------
    Section
        The image, on the medium's grid.
    """
    kirchhoff = DepthKirchhoff(Geometry.of(line), medium, operator, receiver)
    return Section(kirchhoff.adjoint(line.data), kirchhoff.depth, kirchhoff.x)
