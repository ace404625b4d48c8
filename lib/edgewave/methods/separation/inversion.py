"""A sparse image whose diffractions explain what the reflections leave.

With L Kirchhoff modelling and the wavelet, P the removal of reflections, and W weights, the image m
is to make (d − L m)ᵀ W P (d − L m) small. P blinds the fit to whatever runs along a reflection,
apexes above all; a compact m restores them. Where P leaves part of the reflections, `BowTies` takes
that out of the misfit. See Merzlikin, Fomel and Sen (2019, Geophysics 84, S187) for least-squares
diffraction imaging, and docs/methods.md for what each rule earns.
"""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Samples, Section, Stack, Volume
from edgewave.data.fields import Field
from edgewave.data.geometry import Geometry
from edgewave.data.scales import Scales
from edgewave.methods.conditioning.mutes import recorded_samples
from edgewave.methods.reflections.imaged import imaged_reflections
from edgewave.methods.reflections.slopes import reflection_slopes
from edgewave.methods.reflections.structure import Structure, removal_along, structure_of
from edgewave.methods.separation.beam import Beam
from edgewave.methods.separation.bow_ties import BowTies
from edgewave.methods.separation.edges import Edges, edge_waves, find_edges
from edgewave.methods.separation.screening import Screened
from edgewave.methods.separation.shrinkage import FocusShrinkage, ImageFit
from edgewave.methods.separation.spectra import Spectra
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_energy
from edgewave.numerics.solver import Linear, Product, solve
from edgewave.numerics.threads import by_rows, together_on
from edgewave.operators.flattening import CELL
from edgewave.operators.reflection_removal import ReflectionRemoval
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import PulseKirchhoff
from edgewave.operators.time_choice import time_operator

#: After this many iterations the strong diffractions are out, and no longer bias the slopes.
RESTART = 4
#: One migration in so many is of a whole line, among them the one after that restart.
WHOLE = RESTART
#: Residual energy up to this many times the usual gets full weight; and up to this many while the
#: residual still holds scattering, which is far less even than noise.
OVER_USUAL, WITH_SCATTERING = 1.5, 3.0
#: An edge's reflection is taken out with it, fading over this many reaches, which P then removes.
EDGE_FADE = 1.5
#: The data hold a true edge's waves to within this part. At twice that, the edge is dropped.
SHARE_ERROR = 0.3
#: Edges with under this part of the residual are not worth measuring the slopes again.
SLIGHT = 1e-3
#: Reference velocities differ by this many periods on the steepest flank.
_TOLERANCE = 1 / 8
_TINY = F(1e-30)


class Settings(NamedTuple):
    """What the user may choose.

    Parameters
    ----------
    iterations : int
    threshold : float
        The energy at which a focus starts to count, over that of the clutter around it.
    angle : float
        The steepest flank, in degrees.
    apm : float, optional
        The longest flank, in the data's length unit. By default to the record's end.
    noise : float, optional
        The deviation of white noise. By default measured.

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> rules = edgewave.Settings(iterations=4)
    >>> edgewave.separate_diffractions(stack, 2000.0, rules=rules).diffractions.data.shape
    (129, 176)
    """

    iterations: int = 10
    threshold: float = 8.0
    angle: float = 88.0
    apm: float | None = None
    noise: float | None = None


class Problem(NamedTuple):
    """What all blocks of one separation share."""

    scales: Scales
    spectra: Spectra
    settings: Settings
    half_offset: float = 0.0
    beam: Beam = Beam()
    skew: bool = False

    @property
    def options(self) -> MigrationOptions:
        """Without anti-aliasing: the model must alias wherever the data do."""
        apm, angle, tolerance = (
            self.settings.apm,
            min(self.settings.angle, self.beam.angle),
            _TOLERANCE * self.scales.period,
        )
        return MigrationOptions(
            apm, angle, 0, "none", tolerance=tolerance, blend=False, skew=self.skew
        )

    def geometry(self, stack: Stack) -> Geometry:
        """With every trace live."""
        y = stack.y if isinstance(stack, Volume) else None
        return Geometry(stack.time, stack.x, y, self.half_offset, surface=stack.surface)

    def modelling(
        self,
        geometry: Geometry,
        velocity: Field,
        image: tuple[Axis, ...] | None = None,
        options: MigrationOptions | None = None,
    ) -> Linear:
        """L. Only a line may have an `image` on other midpoints than its own."""
        options = options or self.options
        if not geometry.y:
            return PulseKirchhoff(self.spectra.pulses, geometry, velocity, options, image)
        wavelet = self.spectra.filter(self.spectra.wavelet, geometry.shape)
        return Product(wavelet, time_operator(geometry, velocity, options, self.scales))

    def edge_waves(self, edges: Edges, stack: Stack) -> np.ndarray:
        """The edges' diffractions with their reflections' jumps, which together are smooth."""
        fade = EDGE_FADE * self.scales.reach[-1] * abs(stack.x.d)
        return edge_waves(edges, stack.time, stack.x, self.half_offset, fade)


def residual_weights(
    residual: np.ndarray,
    reflections: np.ndarray,
    diffractions: np.ndarray | None,
    scales: Scales,
    allowed: float,
) -> Samples:
    """W: low where a strong reflection leaves far more behind than is usual, as a bow tie does.

    These are the weights of iteratively reweighted least squares for a Cauchy misfit. Before there
    are any `diffractions` they too are in the residual, so it is allowed to be much larger.
    """
    left, strong = (local_energy(part, scales.window(4, 1)) for part in (residual, reflections))
    some = left[..., ::3, ::5]
    if diffractions is None:
        usual = F(allowed * np.quantile(some, 0.9) + _TINY)
        return usual / (usual + np.minimum(left, F(0.3) * strong))
    usual = F(allowed * (np.median(some) + 0.1 * np.square(diffractions).mean()) + _TINY)
    return np.minimum(2 * usual / (usual + np.minimum(left, strong)), 1)


def _borne_out(
    edges: Edges, stack: Stack, slopes: np.ndarray, problem: Problem
) -> tuple[Edges, float]:
    """(those whose waves are in the data, their part of its residual). A dipping reflector also
    ends in the image where its reflection leaves the record, and that end diffracts nothing.

    With e the waves of one edge and E those of all, the data hold ⟨e, P d⟩ / ⟨e, P E⟩ of e.
    """
    if not edges:
        return edges, 0.0
    removal, recorded = (
        removal_along(stack.data, slopes, problem.scales),
        recorded_samples(stack.data),
    )
    seen = removal.forward(stack.data)
    expected = removal.forward(problem.edge_waves(edges, stack) * recorded)
    kept, explained = Edges(), 0.0
    for edge in edges:
        own = problem.edge_waves(Edges([edge]), stack) * recorded
        share = (held := np.vdot(own, seen)) / max(np.vdot(own, expected), _TINY)
        if (weight := min(2 - abs(share - 1) / SHARE_ERROR, 1)) > 0:
            kept.append(edge._replace(jump=edge.jump * weight))
            explained += weight * held
    return kept, float(explained / (np.vdot(seen, seen) + _TINY))


def invert(
    stack: Stack, velocity: Field, *, problem: Problem
) -> tuple[Edges, Stack, Stack, *tuple[Stack, ...]]:
    """(the ends of reflectors, the sparse image, the leak of bow ties, the slopes on each axis)"""
    scales, settings, level = problem.scales, problem.settings, F(abs(stack.data).max() or 1)
    stack, live = stack.like(stack.data / level), stack.data.any(axis=-1, keepdims=True)
    in_image, recorded = problem.beam.in_image(scales), recorded_samples(stack.data)
    geometry = problem.geometry(stack)

    def in_the_image(structure: Structure, with_edges: bool) -> tuple[ImageFit, Edges]:
        fit = ImageFit.of(structure, in_image)
        if not with_edges or not isinstance(stack, Section) or geometry.has_relief:
            return fit, Edges()
        return fit, find_edges(stack.like(fit.image), fit.rough, velocity, scales, live[:, 0])

    def surveyed(with_edges: bool) -> list[Any]:
        structure = structure_of(stack, velocity, scales, problem.half_offset)
        tasks = structure.slopes, partial(in_the_image, structure, with_edges)
        return together_on(stack.data, *tasks)

    # 1. The conventional image shows where reflectors run, and where they end.
    slopes, (image_fit, edges) = surveyed(with_edges=True)

    # 2. Without their ends the reflections are smooth, and their slopes are measured again.
    edges, part = _borne_out(edges, stack, slopes, problem)
    if edges:
        stack = stack.like(stack.data - problem.edge_waves(edges, stack) * recorded)
    if part > SLIGHT:
        slopes, (image_fit, _) = surveyed(with_edges=False)

    # 3. The sparse image. Partway, slopes and weights are renewed without the diffractions so far.
    modelling = problem.modelling(geometry, velocity)
    rule = settings.threshold, settings.iterations, stack, recorded
    shrink, imaged = together_on(
        stack.data,
        partial(FocusShrinkage, image_fit, in_image, *rule),
        lambda: imaged_reflections(
            stack, velocity, in_image, problem.half_offset, image_fit.slopes
        ),
    )
    # Under relief the sum goes trace by trace, and can skip no place.
    if isinstance(modelling, PulseKirchhoff) and not geometry.has_relief:
        modelling = Screened(modelling, shrink, WHOLE)
    noise = problem.spectra.power(stack.time.n) / level**2
    bow_ties = BowTies(imaged.data, modelling, image_fit.removal, scales, noise)
    iterations = range(settings.iterations)
    foci, diffractions = np.zeros_like(stack.data), np.zeros_like(stack.data)
    for stage in filter(None, (iterations[:RESTART], iterations[RESTART:])):
        again, cleaner = stage[0] > 0, (stack.data - diffractions) * recorded
        slopes = reflection_slopes(cleaner, scales, slopes) if again else slopes
        removal = removal_along(stack.data, slopes, scales)
        residual = removal.forward(cleaner)
        bow_ties.renew(removal, residual, foci)
        residual -= bow_ties.leak_without(taken := bow_ties.taken(foci), removal)
        known, allowed = (diffractions, OVER_USUAL) if again else (None, WITH_SCATTERING)
        weights = residual_weights(residual, cleaner - residual, known, scales, allowed) * recorded
        misfit = partial(_weighted, removal, weights, bow_ties.leak)
        del cleaner, residual
        diffractions -= taken
        foci, diffractions = solve(
            bow_ties, stack.data, misfit, shrink, stage, (foci, diffractions)
        )
        diffractions += (taken := bow_ties.taken(foci))

    cells = Axis(slopes.shape[-1], stack.time.o, CELL * stack.time.d)
    edges = Edges(edge._replace(jump=edge.jump * level) for edge in edges)
    return (
        edges,
        stack.like(foci * level),
        stack.like(bow_ties.leak_without(taken, removal) * level),
        *(replace(stack, data=s, time=cells) for s in slopes),
    )


def _weighted(
    removal: ReflectionRemoval, weights: np.ndarray, leak: np.ndarray, residual: np.ndarray
) -> np.ndarray:
    parts = weights, removal.forward(residual), leak
    return by_rows(lambda weight, left, known: weight * (left - known), *parts)


def demigrate(geometry: Geometry, image: Stack, velocity: Field, *, problem: Problem) -> Stack:
    """L m at the traces of `geometry`, from an image that may reach beyond them."""
    data = problem.modelling(geometry, velocity, image.across).forward(image.data)
    return replace(image, data=data, **geometry.axes)
