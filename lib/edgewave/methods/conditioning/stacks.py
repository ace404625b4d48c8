"""A section, a volume or one offset of gathers, as it would have been recorded without faults."""

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from edgewave.data.axes import Axis, Gathers, Stack, live_traces
from edgewave.data.scales import Scales
from edgewave.methods.conditioning import statics
from edgewave.methods.conditioning.bursts import burst_weights, interpolated
from edgewave.methods.conditioning.linear_noise import Event, Pursuit, summed
from edgewave.methods.conditioning.mutes import recorded_samples, still_recorded
from edgewave.methods.reflections.slopes import MIDDLE, WIDE, reflection_slopes
from edgewave.methods.reflections.structure import removal_along
from edgewave.numerics.jit import F
from edgewave.numerics.spikes import without_spikes
from edgewave.numerics.warping import advanced

#: What is kept of each trace: its delay in the time unit, the factor by which it was too strong,
#: the part of it that was a burst, and the part of its energy that was coherent noise.
FINDINGS = Axis(4, label="Finding")
DELAY, GAIN, BURST, COHERENT = range(4)
#: The most rounds of fitting the reflections and measuring the traces against them.
ROUNDS = 8
#: The most searches for straight noise; weak events show once the strong ones are out.
_SEARCHES = 5
#: Mean changes, in radians or nepers, under which the traces are aligned, and the work is done.
_ALIGNED, _SETTLED = 0.08, 0.006
#: A correction's long wavelengths, which could be geology, are at most this many times its short.
#: Swell may be mostly long; gains are independent from trace to trace, and so mostly short.
_LONGER_STATICS, _LONGER_GAINS = 3.0, 0.7
#: A fit is trusted if this part of its weight lies on recorded samples, and not at all under half.
_LEAST_COVER = 0.6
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


def fresnel_radii(scales: Scales) -> list[int]:
    """In traces: half the reach of the fits along reflections."""
    return [max(reach // 2, 2) for reach in scales.reach]


class _Fit(NamedTuple):
    """`trusted` runs from 0, in mutes and where paths leave the record, to 1."""

    slopes: np.ndarray
    reflections: np.ndarray
    trusted: np.ndarray


def _fitted(data: np.ndarray, recorded: np.ndarray, scales: Scales, last: _Fit | None) -> _Fit:
    """The reflections, from the recorded samples alone."""
    # Wide windows only: narrow ones would take swell for structure.
    steps = (MIDDLE,) if last else (WIDE, WIDE, MIDDLE)
    slopes = reflection_slopes(data, scales, last.slopes if last else None, steps=steps)
    removal = removal_along(data, slopes, scales)
    cover = removal.reflections(recorded.astype(F))
    trusted = (cover / F(_LEAST_COVER) * 2 - 1).clip(0, 1) * recorded
    reflections = removal.reflections(data * recorded) / np.maximum(cover, F(_LEAST_COVER / 2))
    return _Fit(slopes, reflections, trusted)


@dataclass
class _Corrections:
    """[phase in radians or logarithm of gain, ...] of each trace, and how far each is earned."""

    live: np.ndarray
    scales: Scales
    steps: Steps
    relief: bool

    def __post_init__(self) -> None:
        self.totals, self.earned = np.zeros((2, 2, *self.live.shape))

    def improve(self, found: statics.Misfits) -> float:
        """Add what is still amiss. Returns the mean change."""
        before, scales = self.totals.copy(), self.scales
        # Structure is smooth over a Fresnel radius, and amplitudes over two wavelengths.
        spans = fresnel_radii(scales), scales.reaching(2, 4).reach
        # Under hills the long undulations are the ground's, and migration starts from the ground.
        longer = _LONGER_STATICS * (not self.relief), _LONGER_GAINS
        for k, wanted in enumerate((self.steps.statics, self.steps.gains)):
            # While the traces are far from aligned, their gains cannot be measured.
            if not wanted or abs(self.totals - before)[0, self.live].mean() > _ALIGNED:
                continue
            measured = self.totals[k] + found[k], found.weight, self.live, spans[k]
            self.earned[k] = np.maximum(self.earned[k], statics.earned(*measured))
            if self.earned[k].any():
                total = self.earned[k] * statics.correction(*measured, longer[k])
                self.totals[k] = total * (total[self.live].std() > statics.NEGLIGIBLE)
        return float(abs(self.totals - before)[:, self.live].mean(axis=1).max())


def _mended(data: np.ndarray, expected: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    """With what is `expected` in place of the bursts."""
    return data if weights is None else data + (1 - weights) * (expected - data)


def _straight_noise(
    data: np.ndarray, fit: _Fit, recorded: np.ndarray, scales: Scales, start: float
) -> np.ndarray:
    """Straight events and reflections are fitted in turn, each to the data less the other."""
    events, noise = list[Event](), np.zeros_like(data)
    if len(data) < 2 * scales.reach[0] or data.shape[1] < 4 * scales.period:
        return noise
    for turn in range(_SEARCHES):
        fit = _fitted(data - noise, recorded, scales, fit) if turn else fit
        residual = (data - noise - fit.reflections) * fit.trusted
        pursuit = Pursuit(residual, fit.trusted, fit.slopes[0], scales, start)
        events = pursuit.refitted(events) + (new := pursuit.more())
        noise = summed(events, data.shape)
        if not events or (turn and not new):
            break
    return noise


def condition_traces(
    data: np.ndarray,
    scales: Scales,
    steps: Steps = Steps(),
    relief: bool = False,
    start: float = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """(the conditioned `data[..., time]`, FINDINGS of each trace with the delays in samples)

    `relief` says that the ground's heights are known, and not level. The record starts `start`
    samples after time zero.
    """
    live, recorded = live_traces(data), recorded_samples(data)
    findings = np.zeros((*live.shape, FINDINGS.n), F)
    findings[..., GAIN] = 1
    if live.sum() < 8 or data.shape[-1] < 8:
        return data, findings
    data, spikes = without_spikes(data) if steps.bursts else (data, None)
    data = data / (level := F(abs(data).max() or 1))
    typical = float(np.median(np.mean(data[live] ** 2, axis=-1)))
    # A burst far stronger than the signal would spoil the first fit, so it goes by its energy
    # alone.
    screen = burst_weights(data, recorded, scales, 3 * typical) if steps.bursts else None
    shifted, current, fit = data, data if screen is None else data * screen, None
    made, settled, weights = _Corrections(live, scales, steps, relief), False, None
    held = recorded
    for turn in range(ROUNDS + 1):
        fit = _fitted(current, held, scales, fit)
        residual = (shifted - fit.reflections) * fit.trusted
        if steps.bursts:
            weights = burst_weights(residual, held, scales, _FAINTEST_BURST * typical)
        # A trace that is far out of step looks like a burst too, so it is measured before that.
        measured = residual if screen is None else residual * screen
        current = _mended(shifted, fit.reflections * recorded, weights)
        if settled or turn == ROUNDS:
            break
        found = statics.misfits(measured, fit.reflections * fit.trusted, scales)
        settled = made.improve(found) < _SETTLED
        if not made.totals.any():
            if weights is None:
                break
            continue
        findings[..., DELAY] = made.totals[0] / found.frequency
        findings[..., GAIN] = np.exp(made.totals[1])
        shifted = corrected(data, findings[..., DELAY], findings[..., GAIN]) * recorded
        held = still_recorded(recorded, findings[..., DELAY])
        current = _mended(shifted, fit.reflections * recorded, weights)
    for flagged in (spikes, None if weights is None else weights < 0.5):
        if flagged is not None:
            findings[..., BURST] = np.maximum(findings[..., BURST], flagged.mean(axis=-1))
    assert fit
    if weights is not None:  # the diffractions under a burst
        beside = interpolated(weights * residual, (weights < 0.5).any(axis=-1), scales.period)
        current = current + (1 - weights) * beside * recorded
    if steps.coherent and data.ndim == 2:
        noise = _straight_noise(current, fit, held, scales, start) * recorded
        findings[..., COHERENT] = np.sum(noise**2, axis=-1) / (typical * data.shape[-1])
        current = current - noise
    return current * level, findings


def condition_stack(stack: Stack, *, scales: Scales, steps: Steps = Steps()) -> tuple[Stack, Stack]:
    """(the conditioned data, their FINDINGS)"""
    relief = bool(stack.surface and stack.surface.relief)
    data, findings = condition_traces(
        stack.data, scales, steps, relief, stack.time.o / stack.time.d
    )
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
