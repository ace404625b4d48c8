"""The methods as single calls on data in memory, for scripts and notebooks."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import (
    ALL,
    Axis,
    Gathers,
    Panels,
    Section,
    Stack,
    as_gathers,
    section_of,
    simplest,
)
from edgewave.data.errors import InputError
from edgewave.data.fields import Field, median_velocity, typical
from edgewave.data.geometry import Geometry
from edgewave.data.medium import Medium
from edgewave.data.scales import scales_of
from edgewave.methods.imaging import migration, tapers
from edgewave.methods.reflections.structure import guided_slopes
from edgewave.methods.stacking import common_offset
from edgewave.methods.stacking.apertures import fresnel_aperture
from edgewave.methods.velocity.analysis import NOTHING
from edgewave.numerics.spectra import measure_signal
from edgewave.operators.bins import Gather
from edgewave.operators.depth import DepthKirchhoff, plan_for
from edgewave.operators.reflection_removal import on_samples
from edgewave.operators.summation import MigrationOptions
from edgewave.workflows import velocity as velocities
from edgewave.workflows.blocks import Blocks, joined
from edgewave.workflows.describing import described
from edgewave.workflows.imaging import DepthImaging, ready_to_migrate
from edgewave.workflows.measuring import Measuring, at_its_offset, measured
from edgewave.workflows.preparation import Preparing, prepare_seismic
from edgewave.workflows.subtraction import subtracted, subtraction_scales
from edgewave.workflows.velocity_search import Scanning, find_velocity


class Conditioning(NamedTuple):
    """The corrected data; and each trace's static, in the time unit, and its former gain."""

    data: Stack | Gathers
    statics: np.ndarray
    gains: np.ndarray


def condition(data: Stack | Gathers, velocity: Field | None = None) -> Conditioning:
    """Correct residual statics, trace gains, bursts and coherent noise, as sfseisprep does.

    Parameters
    ----------
    data : Section, Gathers or Volume
    velocity : float or Section, optional
        For gathers, a rough RMS velocity. By default it comes from their moveout.

    Returns
    -------
    Conditioning
        `data`, corrected; and each trace's `statics` and former `gains`.

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> bool(edgewave.condition(stack).statics.any())
    False
    """
    found = prepare_seismic(described(data, Preparing(), Blocks()), velocity, Preparing(), Blocks())
    return Conditioning(
        found.data.window(ALL), found.findings.data[..., 0], found.findings.data[..., 1]
    )


def reflection_slopes(stack: Stack, velocity: Field | None = None) -> np.ndarray:
    """The slopes of the reflections, by plane-wave fits (Fomel, 2002, Geophysics 67, 1946).

    Parameters
    ----------
    stack : Section or Volume
    velocity : float, Section or Volume, optional
        With an RMS velocity, strong diffractions cannot draw the slopes.

    Returns
    -------
    ndarray
        `[horizontal axis, ..., time]` in samples a trace, for `ReflectionRemoval`.

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> edgewave.reflection_slopes(stack, 2000.0).shape
    (1, 129, 176)
    """
    speed = median_velocity(velocity, stack.time, stack.x)
    scales = scales_of(stack.time, stack.across, measure_signal(stack).period, speed)
    return on_samples(guided_slopes(stack, velocity, scales), stack.time.n)


def subtract_reflections(
    line: Stack | Gathers,
    velocity: Field | None = None,
    *,
    period: float | None = None,
    length: float | None = None,
) -> Stack | Gathers:
    """The data less their reflections, as from sfreflsub; see `ReflectionRemoval`.

    Parameters
    ----------
    line : Section, Gathers or Volume
    velocity : float, Section or Volume, optional
        A rough RMS velocity, which sets the scale and guides the slopes. By default from the data.
    period : float, optional
        The dominant period, in the data's time unit. By default measured.
    length : float, optional
        The half-length of the fits along reflections. By default two Fresnel radii.

    Returns
    -------
    Section, Gathers or Volume

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> rest = edgewave.subtract_reflections(stack, 2000.0)
    >>> bool(rest.data.std() < 0.3 * stack.data.std())
    True
    """
    stats, data = measured(line, Measuring(period=period)), at_its_offset(line)
    velocity = velocities.first_velocity(data, stats, Blocks()) if velocity is None else velocity
    scales = subtraction_scales(data, velocity, stats.period, length)
    rest = joined(subtracted(data, velocity, scales, Blocks()), data.across)[0].window(ALL)
    return line.like(rest.data.reshape(line.data.shape))


def diffraction_velocity(stack: Stack | Gathers, guide: Field | None = None) -> Stack:
    """The field of `find_velocity`.

    Parameters
    ----------
    stack : Section, Gathers or Volume
    guide : float or Section, optional
        A rough RMS velocity. By default it comes from a wide scan.

    Returns
    -------
    Section or Volume

    Raises
    ------
    InputError
        If nothing focuses.

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> round(float(np.median(edgewave.diffraction_velocity(stack, 2200.0).data)), -2)
    2000.0
    """
    if not (found := find_velocity(simplest(stack), guide, Scanning(), Blocks())):
        raise InputError(f"{NOTHING}; give a guide velocity")
    return found.field.window(ALL)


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

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> medium = edgewave.Medium(edgewave.read("model.rsf"))
    >>> edgewave.migrate_depth(stack, medium).time.label
    'Depth'
    """
    line, datum = ready_to_migrate(line, Blocks()), _datum(line, operator)
    kirchhoff = DepthKirchhoff(Geometry.of(line), medium, replace(operator, datum=datum), receiver)
    image = section_of(line, kirchhoff.adjoint(line.data), 0.0, kirchhoff.depth, kirchhoff.x)
    return image.with_acquisition(datum=datum)


def _datum(line: Section | Gathers, options: MigrationOptions) -> float | None:
    stated = (options.datum, line.acquisition.datum, line.surface and line.surface.elevation.max())
    return float(next(one for one in stated if one is not None)) if line.surface else None


def dip_angle_gathers(
    line: Section | Gathers,
    velocity: Field | Medium,
    step: float = 2.0,
    options: MigrationOptions = MigrationOptions(),
) -> Panels:
    """Kirchhoff image gathers by dip angle (Reshef and Landa, 2009), as from sfdipgather.

    Parameters
    ----------
    line : Section or Gathers
    velocity : float, Section or Medium
        An RMS velocity gives gathers in time, and a `Medium` gives them in depth.
    step : float
        Between dips, in degrees.
    options : MigrationOptions

    Returns
    -------
    Panels

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> gathers = edgewave.dip_angle_gathers(stack, 2000.0, step=10)
    >>> gathers.bins.bounds
    (-60, 60)
    """
    line, half = ready_to_migrate(line, Blocks()), round(options.angle / step)
    gather = Gather("dip", Axis(2 * half + 1, -half * step, step, "Dip", "degrees"))
    if not isinstance(velocity, Medium):
        return migration.time_gathers(line.x, line, velocity, gather=gather, options=options)
    setup = _in_depth(line, velocity, options)
    return migration.depth_gathers(
        setup.x, line, velocity, depth=setup.depth, plan=setup.plan, gather=gather
    )


def _in_depth(line: Section | Gathers, medium: Medium, options: MigrationOptions) -> DepthImaging:
    depth, x = medium.velocity.time, medium.x if medium.x.n > 1 else line.x
    return DepthImaging(medium, None, depth, x, plan_for(medium, depth, line.x, options))


def specularity_gathers(
    line: Section | Gathers,
    medium: Medium,
    count: int = 201,
    options: MigrationOptions = MigrationOptions(),
) -> Panels:
    """Depth gathers by specularity S = |cos θ|, as from sfspecgather.

    θ is the angle between the reflector's normal and the sum of the two phase slowness vectors
    (Arora and Tsvankin, 2016, Stud. Geophys. Geod. 60, 487, eq. 1).

    Parameters
    ----------
    line : Section or Gathers
    medium : Medium
    count : int
        The samples of S from 0 to 1.
    options : MigrationOptions

    Returns
    -------
    Panels

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> medium = edgewave.Medium(edgewave.read("model.rsf"))
    >>> edgewave.specularity_gathers(stack, medium, count=21).bins.d
    0.05
    """
    line = ready_to_migrate(line, Blocks())
    setup, gather = (
        _in_depth(line, medium, options),
        Gather("specularity1", Axis(count, 0, 1 / (count - 1), "Specularity")),
    )
    slope = setup.slopes(as_gathers(line), slice(0, setup.x.n), Blocks()).window(ALL)
    return migration.depth_gathers(
        setup.x, line, medium, None, slope, depth=setup.depth, plan=setup.plan, gather=gather
    )


def diffraction_image(gathers: Panels, fresnel: float = 1.0) -> Section:
    """The stack of image gathers without the Fresnel zone of each reflection.

    Parameters
    ----------
    gathers : Panels
        From `dip_angle_gathers` or `specularity_gathers`.
    fresnel : float
        A factor on the width of the mute.

    Returns
    -------
    Section

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> edgewave.diffraction_image(edgewave.dip_angle_gathers(stack, 2000.0)).data.shape
    (129, 176)
    """
    period = tapers.image_period(gathers)
    if gathers.bins.label != "Specularity":
        return tapers.flat_stack(gathers, period=period, scale=fresnel)
    angle = tapers.specular_angle(gathers.bins.values[:, None], 1)
    return tapers.weighted_stack(
        gathers, tapers.fresnel_taper(angle, gathers.time, period, fresnel)
    )


def common_offset_diffractions(
    line: Section | Gathers, velocity: Field, half_offset: float, apm: float | None = None
) -> Section:
    """One offset's diffractions, by a stack along double square roots weighted by its semblance.

    This is sfcosearch, sfcostack method=stack and sfcohthresh, after Asgedom, Gelius and Tygel.

    Parameters
    ----------
    line : Section or Gathers
        A section is taken to be at `half_offset`.
    velocity : float or Section
        The RMS velocity.
    half_offset : float
    apm : float, optional
        The half-aperture in midpoint. By default four Fresnel radii and the half-offset.

    Returns
    -------
    Section

    Examples
    --------
    >>> gathers = edgewave.read("shots.sgy")
    >>> edgewave.common_offset_diffractions(gathers, 2000.0, 50).data.ndim
    2
    """
    line, stats = as_gathers(line, half_offset), measure_signal(line)
    speed, wanted = typical(velocity, line.time, line.x), np.array([half_offset])
    aperture = apm or fresnel_aperture(speed, line.time, stats.period) + abs(half_offset)
    method = common_offset.Method(
        "dsr", stats, float(speed.min()), common_offset.offset_slack(line, wanted)
    )
    found = common_offset.search_offset(line, velocity, half_offset, aperture, method)
    section = common_offset.offset_section(line, half_offset, method)[0]
    stack = common_offset.stack_offset(section, found, half_offset, aperture, method)
    return stack.like(stack.data * found.semblance.data)
