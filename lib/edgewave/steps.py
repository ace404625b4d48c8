"""From raw data to targets in four calls, on any kind of data.

Each calls the function that its filter calls, with the filter's parameters. An option that the data
give no use for draws a warning.
"""

from dataclasses import replace
from typing import Any

from edgewave.data.axes import ALL, Gathers, Section, Volume, as_gathers, simplest
from edgewave.data.checks import checked_options
from edgewave.data.errors import InputError, log
from edgewave.data.fields import Field
from edgewave.data.options import report_unused
from edgewave.data.targets import Targets
from edgewave.data.velocity import Velocity
from edgewave.methods.velocity.analysis import NOTHING
from edgewave.workflows import parts, preparation, targets, velocity_search
from edgewave.workflows.blocks import Blocks
from edgewave.workflows.measuring import measured
from edgewave.workflows.one_offset import at_offset
from edgewave.workflows.parts import Parts


def prepare(
    data: Section | Gathers | Volume, velocity: Field | None = None, **options: Any
) -> Section | Gathers | Volume:
    """Make raw data ready: radar as by sfgprprep, and seismic data as by sfseisprep.

    Radar that is prepared already is returned as it is. `separate` conditions seismic data by
    itself, so they need this only before other methods.

    Parameters
    ----------
    data : Section, Gathers or Volume
    velocity : float, Section or Velocity, optional
        For seismic gathers, a rough RMS velocity. By default it comes from their moveout.
    **options
        `period`; for radar `zero`, `align`, `dewow`, `background` and `tpow`; for seismic data
        `shift`, `balance`, `despike`, `coherent`, `vmin` and `vmax`; and at sea `marine`, `water`
        and `demultiple`. docs/filters.md says what each does.

    Returns
    -------
    Section, Gathers or Volume

    Examples
    --------
    >>> ready = edgewave.prepare(edgewave.read("radar.rsf"))
    >>> ready.acquisition.preparation.direct_wave
    'zero'
    """
    given = checked_options(preparation.Preparing, options)
    ready = preparation.prepare(simplest(data), velocity, given, Blocks())
    report_unused(given)
    return ready.window(ALL)


def find_velocity(
    data: Section | Gathers | Volume, guide: Field | None = None, **options: Any
) -> Velocity | None:
    """The RMS velocity under which the diffractions focus, as from sfdipvscan.

    It is the field through the focusing spectrum whose interval velocities are physical. Radar
    takes it from fitted hyperbolas, and gathers start from their moveout.

    Parameters
    ----------
    data : Section, Gathers or Volume
    guide : float, Section or Velocity, optional
        A rough RMS velocity to scan around; or, for a section, an interval model in depth to vary.
        By default it comes from a wide scan.
    **options
        The bounds `vmin` and `vmax`; `period`, `prep`, `focus`, `marine` and `water`; `scan=True`
        for panels of flatness, at the trials `v0`, `dv` and `nv`; and in depth `vary` and `top`.

    Returns
    -------
    Velocity or None
        None if the odds for every field are poor.

    Examples
    --------
    >>> velocity = edgewave.find_velocity(edgewave.read("stack.rsf"))
    >>> round(float(np.median(velocity.field.data)), -2)
    2000.0
    """
    given = checked_options(velocity_search.Scanning, options)
    if (found := velocity_search.find_velocity(simplest(data), guide, given, Blocks())) is None:
        log.warning(
            f"{NOTHING} tried; widen vmin= and vmax=, or give a guide. A migrated stack has "
            "none: give separate and detect migrated=True"
        )
        return None
    report_unused(given)
    return replace(found, scan=found.scan and found.scan.window(ALL)).with_fields(
        lambda one: one.window(ALL)
    )


def separate(
    data: Section | Gathers | Volume, velocity: Field | None = None, **options: Any
) -> Parts:
    """Diffractions, reflections, noise and the diffraction image, as from sfdiffsep.

    Parameters
    ----------
    data : Section, Gathers or Volume
    velocity : float, Section, Volume or Velocity, optional
        A rough RMS velocity, which focusing may correct. By default it comes from the data.
    **options
        `focus=False` to keep the velocity as given; `vmin` and `vmax` to bound it; `h` and
        `mini` to work at one half-offset; `prep`, `period`, `length`, `niter`, `thr`, `angle`,
        `apm`, `noise` and `resume`; and `marine`, `water` and `migrated`.

    Returns
    -------
    Parts

    Examples
    --------
    >>> image = edgewave.separate(edgewave.read("shots.sgy")).image
    >>> strongest = abs(image.data).max(axis=1).argmax()
    >>> round(float(image.x.values[strongest]), -2)
    600.0
    """
    given = checked_options(parts.Separating, options)
    if given.h is not None:
        if isinstance(data, Volume):
            raise InputError("h= is for gathers or a section; drop it")
        line, stats = as_gathers(data), measured(data, given)
        data, velocity = at_offset(line, given.h, velocity, stats, given, Blocks())
    found = replace(parts.separate(simplest(data), velocity, given, Blocks()), in_memory=True)
    parts.report(found)
    report_unused(given)
    return found


def detect(
    data: Section | Gathers | Volume | Parts, velocity: Field | None = None, **options: Any
) -> Targets:
    """The table of diffractors, as from sfdiffdetect.

    Parameters
    ----------
    data : Section, Gathers, Volume or Parts
        `Parts` stand for the data and the velocity that `separate` was given, and save it a second
        run. A section may be a depth image.
    velocity : float, Section, Volume or Velocity, optional
        A rough RMS velocity; or an interval model in depth, for targets in depth.
    **options
        `thr`, the least probability of a target; `method`, `radius`, `classifier`, `crs`, `period`,
        `prep`, `focus`, `vmin` and `vmax`; `marine`, `water` and `migrated`; `known`, as (x, depth)
        or (x, y, depth); and `faults=True` to list the faults of data that are not migrated.

    Returns
    -------
    Targets

    Examples
    --------
    >>> pipes = edgewave.detect(edgewave.prepare(edgewave.read("radar.rsf")))
    >>> pipes.x.round(1).tolist(), pipes.z.round(1).tolist()
    ([1.0, 2.0], [0.4, 0.6])
    """
    given = checked_options(targets.Detecting, options)
    if velocity is None and isinstance(data, Parts):
        velocity = data.guide
    source = data if isinstance(data, Parts) else simplest(data)
    found = targets.detect(source, velocity, given, Blocks()).targets
    report_unused(given)
    return found


def fault_attribute(
    data: Section | Gathers | Volume, velocity: Field | None = None, **options: Any
) -> Section | Volume:
    """The probability of a fault at each sample, as from `faults=` in sfdiffdetect.

    Parameters
    ----------
    data : Section, Gathers or Volume
        If they are not migrated, they are migrated first, and the result overlays that image.
    velocity : float, Section, Volume or Velocity, optional
        A rough RMS velocity.
    **options
        Those of `detect`, such as `migrated=True`.

    Returns
    -------
    Section or Volume

    Examples
    --------
    >>> beds = np.tile(np.sin(np.arange(300) / 1.5), (80, 1))
    >>> beds[40:] = np.roll(beds[40:], 2, axis=1)
    >>> image = edgewave.Section(beds, edgewave.Axis(300, 0, 0.004), edgewave.Axis(80, 0, 12.5))
    >>> int(edgewave.fault_attribute(image, migrated=True).data.sum(axis=1).argmax()) in (39, 40)
    True
    """
    given = checked_options(targets.Detecting, options | {"faults": True})
    found = targets.detect(simplest(data), velocity, given, Blocks()).faults
    report_unused(given)
    assert found is not None
    return found.window(ALL)
