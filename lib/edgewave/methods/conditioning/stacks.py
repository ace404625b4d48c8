"""A section, a volume or one offset of gathers, as it would have been recorded without faults."""

from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from edgewave.data.axes import Axis, Gathers, Stack, live_traces
from edgewave.data.scales import Scales
from edgewave.methods.conditioning import statics
from edgewave.methods.conditioning.bursts import burst_weights
from edgewave.methods.conditioning.linear_noise import linear_noise
from edgewave.methods.reflections.slopes import MIDDLE, WIDE, reflection_slopes
from edgewave.methods.reflections.structure import removal_along
from edgewave.numerics.jit import F
from edgewave.numerics.warping import advanced

#: What is kept of each trace: its delay in the time unit, the factor by which it was too strong,
#: the part of it that was a burst, and the part of its energy that was coherent noise.
FINDINGS = Axis(4, label="Finding")
DELAY, GAIN, BURST, COHERENT = range(4)
#: The most rounds of fitting the reflections and measuring the traces against them.
ROUNDS = 8
#: Mean changes, in radians or nepers, under which the traces are aligned, and the work is done.
_ALIGNED, _SETTLED = 0.08, 0.006
#: Bursts weaker than this part of the data's mean energy do no harm.
_FAINTEST_BURST = 1e-3
_Data = TypeVar("_Data", bound=Stack | Gathers)


class Steps(NamedTuple):
    """Which faults are corrected."""

    statics: bool = True
    gains: bool = True
    bursts: bool = True
    coherent: bool = True


def corrected(traces: np.ndarray, delays: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """`delays` are in samples."""
    return (advanced(traces, delays) if delays.any() else traces) / gains[..., None].astype(F)


def condition_traces(
    data: np.ndarray, scales: Scales, steps: Steps = Steps()
) -> tuple[np.ndarray, np.ndarray]:
    """(the conditioned `data[..., time]`, FINDINGS of each trace with the delays in samples)"""
    level, live = F(abs(data).max() or 1), live_traces(data)
    data, findings = data / level, np.zeros((*live.shape, FINDINGS.n), F)
    findings[..., GAIN] = 1
    if live.sum() < 8 or data.shape[-1] < 8:
        return data * level, findings
    typical = float(np.median(np.mean(data[live] ** 2, axis=-1)))
    # A burst far stronger than the signal would spoil the first fit, so it goes by its energy
    # alone.
    screen = burst_weights(data, scales, 3 * typical) if steps.bursts else None
    shifted, current, slopes = data, data if screen is None else data * screen, None
    totals, sure, settled = np.zeros((2, *live.shape)), np.zeros((2, *live.shape)), False
    for turn in range(ROUNDS + 1):
        # Wide windows only: narrow ones would take swell for structure.
        slopes = reflection_slopes(
            current, scales, slopes, steps=(MIDDLE,) if turn else (WIDE, WIDE, MIDDLE)
        )
        removal = removal_along(data, slopes, scales)
        reflections = removal.reflections(current)
        residual = (shifted - reflections) * removal.valid
        weights = (
            burst_weights(residual, scales, _FAINTEST_BURST * typical) if steps.bursts else None
        )
        # A trace that is far out of step looks like a burst too, so it is measured before that.
        measured = residual if screen is None else residual * screen
        bursts = np.zeros(1, F) if weights is None else (1 - weights) * residual
        residual, current = residual - bursts, shifted - bursts
        if settled or turn == ROUNDS:
            break
        found, before = statics.misfits(measured, reflections, scales), totals.copy()
        for k, halves in enumerate(found[:2]):  # phases, then logarithms of gains
            # While the traces are far from aligned, their gains cannot be measured.
            if (steps.statics, steps.gains)[k] and abs(totals[0] - before[0])[
                live
            ].mean() < _ALIGNED:
                sure[k] = np.maximum(sure[k], statics.agreement(halves + totals[k], live))
                size = float(np.std((totals[k] + halves.mean(axis=0))[live]))
                totals[k] += sure[k] * statics.consensus(halves, live, size)
        settled = bool(abs(totals - before)[:, live].mean(axis=1).max() < _SETTLED)
        if not totals.any():
            if weights is None:
                break
            continue
        findings[..., DELAY], findings[..., GAIN] = totals[0] / found.frequency, np.exp(totals[1])
        shifted = corrected(data, findings[..., DELAY], findings[..., GAIN])
        current = shifted if weights is None else reflections + weights * (shifted - reflections)
        current = current * live[..., None]
    findings[..., BURST] = 0 if weights is None else np.mean(weights < 0.5, axis=-1)
    if steps.coherent and data.ndim == 2:
        noise, _ = linear_noise(residual, scales)
        findings[..., COHERENT] = np.sum(noise**2, axis=-1) / (typical * data.shape[-1])
        current = current - noise
    return current * level, findings


def condition_stack(stack: Stack, *, scales: Scales, steps: Steps = Steps()) -> tuple[Stack, Stack]:
    """(the conditioned data, their FINDINGS)"""
    data, findings = condition_traces(stack.data, scales, steps)
    findings[..., DELAY] *= stack.time.d
    return stack.like(data), replace(stack, data=findings, time=FINDINGS)


def with_corrections(data: _Data, findings: Stack | Gathers, *, undo: bool = False) -> _Data:
    """From the frame of the recording to the corrected one, or with `undo` back."""
    delays, gains = findings.data[..., DELAY] / data.time.d, findings.data[..., GAIN]
    return data.like(corrected(data.data, *((-delays, 1 / gains) if undo else (delays, gains))))  # type: ignore[return-value]


def summary(findings: np.ndarray) -> dict[str, float]:
    """The rms of the statics and of the gains, the traces with bursts, and the coherent noise."""
    rows = findings.reshape(-1, FINDINGS.n).astype(float)
    found = {
        "statics": np.sqrt(np.mean(rows[:, DELAY] ** 2)),
        "gains": np.sqrt(np.mean(np.log(rows[:, GAIN]) ** 2)),
        "bursts": np.count_nonzero(rows[:, BURST]),
        "coherent": np.mean(rows[:, COHERENT]),
    }
    return {name: float(value) for name, value in found.items() if value}
