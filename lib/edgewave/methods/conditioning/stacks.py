"""A section, a volume or one offset of gathers, as it would have been recorded without faults."""

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from edgewave.data.axes import Axis, Gathers, Section, Stack, live_traces
from edgewave.data.scales import Scales
from edgewave.methods.conditioning import statics
from edgewave.methods.conditioning.bursts import burst_weights, interpolated
from edgewave.methods.conditioning.linear_noise import Event, Pursuit, summed
from edgewave.methods.conditioning.mutes import recorded_samples, still_recorded
from edgewave.methods.conditioning.topography import LEVEL, Site, ground_slopes
from edgewave.methods.reflections.slopes import MIDDLE, WIDE, reflection_slopes
from edgewave.methods.reflections.structure import removal_along
from edgewave.numerics.jit import F
from edgewave.numerics.slabs import filled
from edgewave.numerics.spikes import without_spikes
from edgewave.numerics.warping import advanced
from edgewave.operators.flattening import CELL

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
_LONGER = 3.0, 0.7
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
    multiples: bool = True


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


def _fitted(
    data: np.ndarray, recorded: np.ndarray, scales: Scales, slopes: np.ndarray, first: bool = False
) -> _Fit:
    """The reflections, from the recorded samples alone; `slopes` are a start."""
    # Wide windows only: narrow ones would take swell for structure.
    slopes = reflection_slopes(data, scales, slopes, steps=(WIDE,) * 2 * first + (MIDDLE,))
    removal = removal_along(data, slopes, scales)
    cover, reflections = (
        removal.reflections(recorded.astype(F)),
        removal.reflections(data * recorded),
    )
    reflections /= np.maximum(cover, F(_LEAST_COVER / 2))
    trusted = (cover * F(2 / _LEAST_COVER) - 1).clip(0, 1)
    trusted *= recorded
    return _Fit(slopes, reflections, trusted)


@dataclass
class _Corrections:
    """[phase in radians or logarithm of gain, ...] of each trace, and how far each is earned."""

    live: np.ndarray
    scales: Scales
    steps: Steps

    def __post_init__(self) -> None:
        self.totals, self.earned = np.zeros((2, 2, *self.live.shape))
        self.frequency = 1.0

    @property
    def delays(self) -> np.ndarray:
        """In samples."""
        return np.asarray(self.totals[0] / self.frequency)

    @property
    def gains(self) -> np.ndarray:
        return np.asarray(np.exp(self.totals[1]))

    def improve(self, found: statics.Misfits) -> float:
        """Add what is still amiss. Returns the mean change."""
        before, scales, self.frequency = self.totals.copy(), self.scales, found.frequency
        # Structure is smooth over a Fresnel radius, and amplitudes over two wavelengths.
        spans = fresnel_radii(scales), scales.reaching(2, 4).reach
        for k, wanted in enumerate((self.steps.statics, self.steps.gains)):
            # While the traces are far from aligned, their gains cannot be measured.
            if not wanted or abs(self.totals - before)[0, self.live].mean() > _ALIGNED:
                continue
            measured = self.totals[k] + found[k], found.weight[k], self.live, spans[k]
            self.earned[k] = np.maximum(self.earned[k], statics.earned(*measured))
            if self.earned[k].any():
                total = self.earned[k] * statics.correction(*measured, _LONGER[k])
                self.totals[k] = total * (total[self.live].std() > statics.NEGLIGIBLE)
        return float(abs(self.totals - before)[:, self.live].mean(axis=1).max())


def _mended(data: np.ndarray, expected: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    """With what is `expected` in place of the bursts."""
    return data if weights is None else data + (1 - weights) * (expected - data)


def _straight_noise(
    data: np.ndarray, fit: _Fit, recorded: np.ndarray, scales: Scales, site: Site
) -> np.ndarray | None:
    """Straight events and reflections are fitted in turn, each to the data less the other."""
    if len(data) < 2 * scales.reach[0] or data.shape[1] < 4 * scales.period:
        return None
    events, rest = list[Event](), data
    for turn in range(_SEARCHES):
        fit = _fitted(rest, recorded, scales, fit.slopes) if turn else fit
        residual = (rest - fit.reflections) * fit.trusted
        pursuit = Pursuit(residual, fit.trusted, fit.slopes[0], scales, site)
        events = pursuit.refitted(events) + (new := pursuit.more())
        if not events:
            return None
        rest = data - (noise := summed(events, data.shape))
        if not new:
            break
    return noise


def _aligned(
    data: np.ndarray,
    screen: np.ndarray | None,
    recorded: np.ndarray,
    made: _Corrections,
    site: Site,
) -> tuple[np.ndarray, _Fit, np.ndarray | None]:
    """(the data with the corrections `made` here, their reflections, their bursts' weights)

    The reflections are fitted and the traces measured against them in turn. `screen` keeps the
    strongest bursts out of the first fit.
    """
    scales, least = made.scales, _FAINTEST_BURST * _typical(data, made.live)
    shifted, current, held = data, data if screen is None else data * screen, recorded
    slopes = np.stack([filled(data, -(-data.shape[-1] // CELL), 0)] * (data.ndim - 1))
    if site.heights is not None:
        slopes += ground_slopes(current, site.heights, scales, *fresnel_radii(scales))[:, None]
    settled = False
    for turn in range(ROUNDS + 1):
        fit = _fitted(current, held, scales, slopes, first=not turn)
        residual, slopes = (shifted - fit.reflections) * fit.trusted, fit.slopes
        weights = burst_weights(residual, recorded, scales, least) if made.steps.bursts else None
        if settled or turn == ROUNDS:
            break
        # A trace that is far out of step looks like a burst too, so it is measured before that.
        measured = residual if screen is None else residual * screen
        settled = (
            made.improve(statics.misfits(measured, fit.reflections * fit.trusted, scales))
            < _SETTLED
        )
        if made.totals.any():
            shifted = corrected(data, made.delays, made.gains) * recorded
            held = still_recorded(recorded, made.delays)
        elif weights is None and shifted is data:
            break
        else:
            shifted, held = data, recorded
        current = _mended(shifted, fit.reflections * recorded, weights)
    return shifted, fit, weights


def _typical(data: np.ndarray, live: np.ndarray) -> float:
    """The mean energy of the median trace."""
    return float(np.median(np.square(data).mean(axis=-1)[live]))


def condition_traces(
    data: np.ndarray, scales: Scales, steps: Steps = Steps(), site: Site = LEVEL
) -> tuple[np.ndarray, np.ndarray]:
    """(the conditioned `data[..., time]`, FINDINGS of each trace with the delays in samples)"""
    live, recorded = live_traces(data), recorded_samples(data)
    findings = np.zeros((*live.shape, FINDINGS.n), F)
    findings[..., GAIN] = 1
    if live.sum() < 8 or data.shape[-1] < 8:
        return data, findings

    # 1. Spikes, and bursts far stronger than the signal, go by their size alone.
    data, spikes = without_spikes(data) if steps.bursts else (data, None)
    findings[..., BURST] = 0 if spikes is None else spikes.mean(axis=-1)
    data = data / (level := F(abs(data).max() or 1))
    typical = _typical(data, live)
    screen = burst_weights(data, recorded, scales, 3 * typical) if steps.bursts else None
    if screen is not None:  # in a mute there is nothing to put in their place
        data = np.where(recorded, data, data * screen)

    # 2. Statics and gains.
    made = _Corrections(live, scales, steps)
    data, fit, weights = _aligned(data, screen, recorded, made, site)
    findings[..., DELAY], findings[..., GAIN] = made.delays, made.gains

    # 3. Bursts give way to the reflections, and to the diffractions of the traces beside them.
    if weights is not None:
        findings[..., BURST] = np.maximum(findings[..., BURST], (weights < 0.5).mean(axis=-1))
        rest = weights * (data - fit.reflections) * fit.trusted
        beside = interpolated(rest, findings[..., BURST] > 0, scales.period)
        data = _mended(data, (fit.reflections + beside) * recorded, weights)

    # 4. Straight noise.
    if steps.coherent and data.ndim == 2:
        held = still_recorded(recorded, made.delays)
        if (noise := _straight_noise(data, fit, held, scales, site)) is not None:
            findings[..., COHERENT] = np.mean(noise**2 * recorded, axis=-1) / typical
            data = data - noise * recorded
    return data * level, findings


def condition_stack(stack: Stack, *, scales: Scales, steps: Steps = Steps()) -> tuple[Stack, Stack]:
    """(the conditioned data, their FINDINGS)"""
    ground, time = stack.surface if isinstance(stack, Section) else None, stack.time
    heights = ground.at(stack.x.values) if ground and ground.relief else None
    data, findings = condition_traces(stack.data, scales, steps, Site(heights, time.o / time.d))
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
