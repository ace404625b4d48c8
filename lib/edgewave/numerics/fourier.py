"""Fourier transforms inside kernels, of four complex signals at once.

A register holds one sample of each. The transform is done in place by decimation in frequency, and
its inverse by decimation in time (Gentleman and Sande, 1966, Proc. AFIPS 29, 563). So a spectrum is
in the scrambled order of `Plan.order`, which a convolution never has to undo.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from edgewave.numerics import lanes
from edgewave.numerics.jit import F, inline

#: The complex signals in a register.
SIGNALS = lanes.WIDTH // 2
_SINE_OF_THIRD = F(math.sqrt(3) / 2)


class Plan(NamedTuple):
    passes: np.ndarray  # [pass]: its radix, the length of its blocks, and its first twiddle
    twiddles: np.ndarray  # cosines and sines in turn
    order: np.ndarray  # the place of each sample of a spectrum in numpy's


def fast_size(least: int) -> int:
    """The first product of 4, of twos and of threes that is at least `least`."""
    return min(3**k << max(math.ceil(math.log2(least / 3**k)), 2) for k in range(5))


def smooth_size(least: int) -> int:
    """The first product of twos, threes and fives that is at least `least`, for NumPy's FFT."""
    odd = (3**i * 5**k for i in range(7) for k in range(5))
    return min(one << max(math.ceil(math.log2(least / one)), 0) for one in odd)


def parts_of(values: np.ndarray) -> np.ndarray:
    """Complex values with a last axis of their real and imaginary parts, for a kernel."""
    return values.view(F).reshape(*values.shape, 2)


def plan_of(size: int) -> Plan:
    """For a `fast_size`."""
    passes, angles, order, length = [], list[float](), np.zeros(1, int), size
    while length > 1:
        radix = 3 if length % 3 == 0 else 4 if length.bit_length() % 2 else 2
        passes.append((radix, length, 2 * len(angles)))
        turns = np.outer(np.arange(length // radix), np.arange(1, radix)) / length
        angles += list(-2 * np.pi * turns.ravel())
        order = np.add.outer(order, np.arange(radix) * (size // length)).ravel()
        length //= radix
    return Plan(np.array(passes), np.exp(1j * np.array(angles)).astype(np.complex64).view(F), order)


@inline
def _twiddled(values: Any, twiddles: np.ndarray, at: int, sign: float) -> Any:
    cosine, sine = lanes.item(twiddles, at), sign * lanes.item(twiddles, at + 1)
    return values * cosine + lanes.times_i(values) * sine


@inline
def _four(x: np.ndarray, at: int, step: int, w: np.ndarray, k: int, sign: float) -> None:
    """One butterfly. `k` is its first twiddle, or −1 if they are all 1."""
    a, b = lanes.load(x, at), lanes.load(x, at + step)
    c, d = lanes.load(x, at + 2 * step), lanes.load(x, at + 3 * step)
    if sign < 0 and k >= 0:
        b, c, d = (
            _twiddled(b, w, k, sign),
            _twiddled(c, w, k + 2, sign),
            _twiddled(d, w, k + 4, sign),
        )
    even, odd, turned = a + c, b + d, lanes.times_i(b - d) * sign
    a, b, c, d = even + odd, a - c - turned, even - odd, a - c + turned
    if sign > 0 and k >= 0:
        b, c, d = (
            _twiddled(b, w, k, sign),
            _twiddled(c, w, k + 2, sign),
            _twiddled(d, w, k + 4, sign),
        )
    lanes.store(x, at, a)
    lanes.store(x, at + step, b)
    lanes.store(x, at + 2 * step, c)
    lanes.store(x, at + 3 * step, d)


@inline
def _three(x: np.ndarray, at: int, step: int, w: np.ndarray, k: int, sign: float) -> None:
    a, b, c = lanes.load(x, at), lanes.load(x, at + step), lanes.load(x, at + 2 * step)
    if sign < 0:
        b, c = _twiddled(b, w, k, sign), _twiddled(c, w, k + 2, sign)
    middle, turned = a - F(0.5) * (b + c), lanes.times_i(b - c) * (sign * _SINE_OF_THIRD)
    a, b, c = a + (b + c), middle - turned, middle + turned
    if sign > 0:
        b, c = _twiddled(b, w, k, sign), _twiddled(c, w, k + 2, sign)
    lanes.store(x, at, a)
    lanes.store(x, at + step, b)
    lanes.store(x, at + 2 * step, c)


@inline
def _two(x: np.ndarray, at: int, step: int, w: np.ndarray, k: int, sign: float) -> None:
    a, b = lanes.load(x, at), lanes.load(x, at + step)
    b = _twiddled(b, w, k, sign) if sign < 0 else b
    lanes.store(x, at, a + b)
    lanes.store(x, at + step, _twiddled(a - b, w, k, sign) if sign > 0 else a - b)


@inline
def transform(x: np.ndarray, plan: Plan, sign: float) -> None:
    """Of `x[sample, real and imaginary part of each signal]`; a `sign` of −1 is the adjoint."""
    count, w, end = len(plan.passes), plan.twiddles, len(x) * lanes.WIDTH
    for number in range(count):
        own = plan.passes[number if sign > 0 else count - 1 - number]
        radix, length, first = own[0], own[1] * lanes.WIDTH, own[2]
        legs = own[1] // radix
        step = legs * lanes.WIDTH
        if legs == 1:
            for block in range(0, end, 4 * lanes.WIDTH):
                _four(x, block, lanes.WIDTH, w, -1, sign)
            continue
        for block in range(0, end, length):
            for j in range(legs if radix == 4 else 0):
                _four(x, block + j * lanes.WIDTH, step, w, abs(first + 6 * j), sign)
            for j in range(legs if radix == 3 else 0):
                _three(x, block + j * lanes.WIDTH, step, w, first + 4 * j, sign)
            for j in range(legs if radix == 2 else 0):
                _two(x, block + j * lanes.WIDTH, step, w, first + 2 * j, sign)
