"""A 2-D line through midpoints on a map."""

from typing import NamedTuple

import numpy as np

from edgewave.data.errors import InputError
from edgewave.methods.survey import course
from edgewave.methods.survey.walking import walked

THREE_D = (
    "the survey is 3-D, and edgewave sorts only 2-D lines; stack it, or extract one line first"
)
#: The traces of a line lie within these parts of their spacing, or of the greatest half-offset, of
#: its course, in the rms.
_OF_SPACING, _OF_OFFSET = 0.45, 0.15
#: A line is straight if no trace is off by this part of the spacing.
_STRAIGHT = 0.02


class Layout(NamedTuple):
    """Each trace's midpoint as a distance along the line, and its signed half-offset.

    `track` has rows of distance, map x and map y; there is none if the map is unknown.
    `crs` names that map, if it is known.
    """

    midpoint: np.ndarray
    half_offset: np.ndarray
    track: np.ndarray | None = None
    crs: str = ""

    def reversed(self) -> "Layout":
        """Measured from its other end."""
        assert self.track is not None
        end = self.midpoint.max()
        track = np.column_stack([end - self.track[:, 0], self.track[:, 1:]])[::-1]
        return Layout(end - self.midpoint, -self.half_offset, track, self.crs)


def along_line(middle: np.ndarray, half: np.ndarray, grain: float = 0.0) -> Layout:
    """From midpoints and half the vectors from source to receiver, rounded to `grain`.

    A line along a map axis keeps that coordinate. Any other is measured from its western end, as
    the length of its arc: of a smooth curve through the midpoints of gathers, else of the course of
    the stations, which may take any bends.
    """
    centre = middle.mean()
    spread = middle - centre if np.ptp(middle.real) + np.ptp(middle.imag) else half
    heading = np.exp(0.5j * np.angle(np.sum(spread**2)))
    heading = -heading if heading.imag < -0.9999 else heading
    signed = abs(half) * np.where((half / heading).real < 0, -1, 1)
    for own, other in ((middle.real, middle.imag), (middle.imag, middle.real)):
        if np.ptp(other) <= 1e-4 * np.ptp(own):
            ends = middle[[own.argmin(), own.argmax()]]
            return Layout(
                own, signed, np.column_stack([[own.min(), own.max()], ends.real, ends.imag])
            )
    local = (middle - centre) / heading
    spacing = float(np.median(abs(course.to_nearest(places := np.unique(local)))))
    slack = max(_OF_SPACING * spacing, _OF_OFFSET * abs(half).max(), 1e-3 * np.ptp(local.real))
    stacked = np.ptp(abs(half)) <= 2 * grain + _STRAIGHT * spacing
    crooked = stacked and abs(local.imag).max() > max(grain, _STRAIGHT * spacing)
    curve = None if crooked else _fitted(places[:: len(places) // 20000 + 1], slack, spacing)
    if curve is None:
        found = _along_stations(middle, half, stacked, grain, spacing, slack)
        assert found.track is not None
        start, end = found.track[[0, -1], 1] + 1j * found.track[[0, -1], 2]
        return found if ((end - start) / heading).real >= 0 else found.reversed()
    u, w = local.real, local.imag
    knots = np.linspace(u.min(), u.max(), 257)
    arc = np.concatenate([[0], np.cumsum(np.hypot(np.diff(knots), np.diff(curve(knots))))])
    slope = curve.deriv()(u)
    distance = np.interp(u, knots, arc) + (w - curve(u)) * slope / np.hypot(1, slope)
    world = centre + (knots + 1j * curve(knots)) * heading
    track = np.column_stack([arc, world.real, world.imag])
    return Layout(distance, signed, track[[0, -1]] if curve.degree() < 2 else track)


def _fitted(places: np.ndarray, slack: float, spacing: float) -> np.polynomial.Chebyshev | None:
    """The simplest curve that fits about as well as any, if any does."""
    u, w = places.real, places.imag
    distinct = len(np.unique(np.round(u / np.ptp(u), 3)))
    degrees = [degree for degree in (1, 3, 6, 12) if degree == 1 or 4 * degree < distinct]
    curves = [np.polynomial.Chebyshev.fit(u, w, degree) for degree in degrees]
    misses = [np.std(w - curve(u)) for curve in curves]
    if min(misses) > slack:
        return None
    return next(
        c
        for c, miss in zip(curves, misses, strict=True)
        if miss <= 1.2 * min(misses) + 1e-3 * spacing
    )


def _along_stations(
    middle: np.ndarray, half: np.ndarray, stacked: bool, grain: float, spacing: float, slack: float
) -> Layout:
    """A midpoint lies halfway along the course between its source and its receiver."""
    ordered = stacked and course.in_order(middle)
    route = middle if ordered else course.route_through(middle if stacked else middle + half)
    distance, corners = walked(route, grain, even_pace=False)
    if not distance[-1] > distance[0]:
        raise InputError(THREE_D)
    track = np.column_stack([distance[corners], course.as_points(route[corners])])
    if stacked:
        track = course.thinned_track(distance, route, max(grain, _STRAIGHT * spacing))
    if ordered:
        backwards = (half * np.gradient(middle).conj()).real < 0
        return Layout(distance, abs(half) * np.where(backwards, -1, 1), track)
    (source, off), (receiver, aside) = (course.beside(track, middle + w * half) for w in (-1, 1))
    # Across a survey of several lines, the way along them is far longer than the offset.
    detour = abs(receiver - source) > 4 * abs(half) + 2 * slack
    if np.sqrt(np.mean(np.minimum(off, aside) ** 2)) > slack or off.std() > 3 * slack:
        raise InputError(THREE_D)
    if detour.mean() > 0.1:
        raise InputError(THREE_D)
    return Layout((source + receiver) / 2, np.copysign(abs(half), receiver - source), track)
