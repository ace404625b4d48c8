"""The released functions whose arguments or results the library now shapes otherwise.

Each keeps its released signature, and does no more than translate.
"""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from edgewave import steps
from edgewave.data.axes import ALL, Gathers, Section, Stack
from edgewave.data.fields import Field
from edgewave.data.geometry import Geometry
from edgewave.methods.imaging.migration import time_data, time_image
from edgewave.methods.separation.inversion import Settings
from edgewave.methods.stacking import refine, search, surface
from edgewave.methods.velocity import scan
from edgewave.operators.summation import MigrationOptions
from edgewave.workflows.blocks import Blocks, kept_axes
from edgewave.workflows.imaging import ready_to_migrate
from edgewave.workflows.parts import Separating

Operator = MigrationOptions


def _taking_known(function: Callable[..., Any]) -> Callable[..., Any]:
    """`known=` is the released name of `stats=`."""

    @functools.wraps(function)
    def released(*args: Any, **options: Any) -> Any:
        return function(*args, **{"stats" if k == "known" else k: v for k, v in options.items()})

    return released


scan_velocity = _taking_known(scan.scan_velocity)
search_attributes = _taking_known(search.search_attributes)
refine_attributes = _taking_known(refine.refine_attributes)
dsr_stack = _taking_known(surface.dsr_stack)


def migrate_time(
    line: Stack | Gathers,
    velocity: Field,
    operator: MigrationOptions = MigrationOptions(),
    slowest: float | None = None,
    keep: slice = ALL,
) -> Stack:
    """Kirchhoff time migration; see `TimeKirchhoff`. All-zero traces count in no fold.

    The diffractions from `separate` get their statics, gains and mutes first, as in sfkirchtime.

    Parameters
    ----------
    line : Section, Gathers or Volume
    velocity : float, Section or Volume
        The RMS velocity, in the data's units.
    operator : MigrationOptions
    slowest : float, optional
        As `MigrationOptions.slowest`.
    keep : slice
        The midpoints of a line to image.

    Returns
    -------
    Section or Volume

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> parts = edgewave.separate(stack, 2000.0, focus=False)
    >>> options = edgewave.MigrationOptions(angle=70, phase="point")
    >>> image = edgewave.migrate_time(parts.diffractions, parts.velocity, options)
    >>> bool(np.corrcoef(image.data.ravel(), parts.image.data.ravel())[0, 1] > 0.99)
    True
    """
    options = replace(operator, slowest=slowest or operator.slowest)
    across = None if keep == ALL else kept_axes(line, keep)
    return time_image(ready_to_migrate(line, Blocks()), velocity, options, across)


def model_time(
    image: Section,
    velocity: Field,
    operator: MigrationOptions = MigrationOptions(),
    half_offsets: np.ndarray | None = None,
    slowest: float | None = None,
    keep: slice = ALL,
) -> Gathers:
    """The adjoint of `migrate_time` for gathers without dead traces; `TimeKirchhoff` takes those.

    Parameters
    ----------
    image : Section
    half_offsets : ndarray, optional
        One row, or one a midpoint. By default zero offset.
    velocity, operator, slowest, keep
        As for `migrate_time`.

    Returns
    -------
    Gathers

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> edgewave.model_time(stack, 2000.0, half_offsets=np.array([0, 100])).width
    2
    """
    offsets = np.zeros(1) if half_offsets is None else np.asarray(half_offsets)
    geometry = Geometry(image.time, image.x.window(keep), None, offsets, surface=image.surface)
    options = replace(operator, slowest=slowest or operator.slowest)
    return time_data(geometry, image, velocity, options=options)  # type: ignore[return-value]


class Separation(NamedTuple):
    """Zero-offset sections, and what was chosen. With no velocity there are no diffractions.

    `diffractions` and `reflections` overlay the input. `unbroken` is the diffractions ready to
    migrate: with statics and gains corrected, and without the apexes of edges, whose jump would
    spread into a smile.
    """

    diffractions: Stack
    reflections: Stack
    velocity: Stack | None
    choices: dict[str, float]
    unbroken: Stack


def separate_diffractions(
    line: Stack | Gathers,
    velocity: Field | None = None,
    *,
    focus: bool = True,
    period: float | None = None,
    length: float | None = None,
    rules: Settings = Settings(),
    runner: object = None,
    conditioning: bool = True,
) -> Separation:
    """`separate`, with other names for its options and results.

    Parameters
    ----------
    line : Section, Gathers or Volume
    velocity : float, Section or Volume, optional
        A rough RMS velocity, in the data's units. By default it comes from the data.
    focus : bool
        Correct that velocity until the diffractions focus.
    period : float, optional
        The dominant period. By default measured.
    length : float, optional
        The half-length of the fits along reflections. By default two Fresnel radii.
    rules : Settings
    runner : object
        Has no effect.
    conditioning : bool
        First correct statics, gains, bursts and coherent noise.

    Returns
    -------
    Separation
        `diffractions`, `reflections`, `velocity` and `choices` as in `Parts`; and `unbroken`, the
        diffractions with their corrections and mutes made.

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> sorted(edgewave.separate_diffractions(stack, 2000.0, focus=False).choices)
    ['apm', 'focused', 'length', 'noise', 'period']
    """
    options = {"focus": focus, "prep": conditioning, "period": period, "length": length}
    options |= dict(zip(("niter", "thr", "angle", "apm", "noise"), rules, strict=True))
    changed = {key: value for key, value in options.items() if value != getattr(Separating, key)}
    parts = steps.separate(line, velocity, **changed)
    weak, speeds = parts.diffractions, parts.velocity.field if parts.velocity else None
    ready = ready_to_migrate(weak, Blocks()).window(ALL)
    return Separation(weak, parts.reflections, speeds, parts.choices, ready)


class Diffractors(NamedTuple):
    """One entry each. `t` is the zero-offset apex time, `z` is v t / 2, and `v` is RMS."""

    x: np.ndarray
    t: np.ndarray
    z: np.ndarray
    v: np.ndarray
    score: np.ndarray
    kind: np.ndarray  # "point" or "edge"

    def where(self, chosen: np.ndarray) -> "Diffractors":
        return Diffractors(*(column[chosen] for column in self))


def detect_diffractors(
    section: Stack | Gathers, velocity: Field | None = None, *, threshold: float = 0.5
) -> Diffractors:
    """Six columns of the table that `detect` gives.

    Parameters
    ----------
    section : Section, Gathers or Volume
    velocity : float or Section, optional
        A rough RMS velocity. By default it comes from the diffractions.
    threshold : float
        The least score of a pick, from 0 to 1.

    Returns
    -------
    Diffractors
        The columns x, t, z, v, score and kind.

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> edgewave.detect_diffractors(stack, 2000.0).x.round(-2).tolist()
    [400.0, 800.0, 1200.0]
    """
    picks = steps.detect(section, velocity, thr=threshold)
    return Diffractors(*(picks.columns[name] for name in Diffractors._fields))
