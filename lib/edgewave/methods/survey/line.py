"""A 2-D line through midpoints on a map."""

from typing import NamedTuple

import numpy as np

from edgewave.data.errors import InputError

THREE_D = (
    "the survey is 3-D, and edgewave sorts only 2-D lines; stack it, or extract one line first"
)


class Layout(NamedTuple):
    """Each trace's midpoint as a distance along the line, and its signed half-offset.

    `track` has rows of distance, map x and map y; there is none if the map is unknown.
    `crs` names that map, if it is known.
    """

    midpoint: np.ndarray
    half_offset: np.ndarray
    track: np.ndarray | None = None
    crs: str = ""


def along_line(middle: np.ndarray, half: np.ndarray) -> Layout:
    """From midpoints and half the vectors from source to receiver, both as complex numbers.

    A line along a map axis keeps that coordinate. Any other is measured from its western end, along
    a smooth curve through the midpoints.
    """
    centre = middle.mean()
    spread = middle - centre if np.ptp(middle.real) + np.ptp(middle.imag) else half
    heading = np.exp(0.5j * np.angle(np.sum(spread**2)))
    heading = -heading if heading.imag < -0.9999 else heading
    local = (middle - centre) / heading
    u, w = local.real, local.imag
    signed = abs(half) * np.where((half / heading).real < 0, -1, 1)
    knots = np.linspace(u.min(), u.max(), 257)
    for own, other in ((middle.real, middle.imag), (middle.imag, middle.real)):
        if np.ptp(other) <= 1e-4 * np.ptp(own):
            ends = middle[[own.argmin(), own.argmax()]]
            return Layout(
                own, signed, np.column_stack([[own.min(), own.max()], ends.real, ends.imag])
            )
    places = np.unique(local)
    places = places[:: len(places) // 20000 + 1]
    curve = _fitted(places, float(abs(half).max()))
    arc = np.concatenate([[0], np.cumsum(np.hypot(np.diff(knots), np.diff(curve(knots))))])
    slope = curve.deriv()(u)
    distance = np.interp(u, knots, arc) + (w - curve(u)) * slope / np.hypot(1, slope)
    world = centre + (knots + 1j * curve(knots)) * heading
    track = np.column_stack([arc, world.real, world.imag])
    return Layout(distance, signed, track[[0, -1]] if curve.degree() < 2 else track)


def _fitted(places: np.ndarray, half_offset: float) -> np.polynomial.Chebyshev:
    """The simplest curve that fits about as well as any. What none fits is no line."""
    from scipy.spatial import KDTree

    points = np.column_stack([places.real, places.imag])
    distinct = len(np.unique(np.round(points[:, 0] / np.ptp(points[:, 0]), 3)))
    degrees = [degree for degree in (1, 3, 6, 12) if degree == 1 or 4 * degree < distinct]
    curves = [np.polynomial.Chebyshev.fit(places.real, places.imag, degree) for degree in degrees]
    misses = [np.std(points[:, 1] - curve(points[:, 0])) for curve in curves]
    spacing = np.median(KDTree(points).query(points, 2)[0][:, 1])
    if min(misses) > max(0.15 * half_offset, 0.45 * spacing, 1e-3 * np.ptp(points[:, 0])):
        raise InputError(THREE_D)
    return next(
        c
        for c, miss in zip(curves, misses, strict=True)
        if miss <= 1.2 * min(misses) + 1e-3 * spacing
    )
