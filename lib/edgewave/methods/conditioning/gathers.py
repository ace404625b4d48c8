"""CMP gathers conditioned offset by offset, with statics tied to shots and receivers."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from edgewave.data.axes import Gathers
from edgewave.data.fields import Field
from edgewave.data.scales import Scales
from edgewave.methods.conditioning import statics
from edgewave.methods.conditioning.ground_roll import without_ground_roll
from edgewave.methods.conditioning.mutes import recorded_samples
from edgewave.methods.conditioning.stacks import (
    BURST,
    COHERENT,
    DELAY,
    FINDINGS,
    GAIN,
    Steps,
    condition_traces,
)
from edgewave.methods.reflections.gathers import OffsetPlane, curvature, moved_out, offset_planes
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import live_mean
from edgewave.numerics.spikes import without_spikes
from edgewave.numerics.threads import each
from edgewave.numerics.warping import advanced

#: Traces count towards the stack that they are measured against up to this NMO stretch.
_STRETCH = 1.3
#: The stations' statics replace those of single offsets at wavelengths over this many reaches.
_SEAM = 0.4
#: The damping of the stations' statics, against a unit weight for each trace.
_DAMPING = 0.1


def _lags_in_gathers(gathers: Gathers, velocity: Field, scales: Scales) -> np.ndarray:
    """[midpoint, trace]: samples by which each trace lags its gather's stack."""
    times, c, h = gathers.time.in_samples, curvature(gathers, velocity), gathers.half_offsets
    flat = np.stack(
        [moved_out(gathers.data[:, j], times, c, h[:, j]) for j in range(gathers.width)]
    )
    used = (c * h.T[..., None].astype(F) ** 2 < (_STRETCH**2 - 1) * times**2) & gathers.live.T[
        ..., None
    ]
    pilot = (flat * used).sum(axis=0) / np.maximum(used.sum(axis=0), 1).astype(F) * used
    level, one_offset = F(abs(pilot).max() or 1), scales._replace(reach=(0, *scales.reach))
    found = statics.misfits((flat * used - pilot) / level, pilot / level, one_offset)
    weight = found.weight[0]
    phase = (weight * found.phase).sum(axis=0) / (weight.sum(axis=0) + 1e-30)
    return np.asarray(phase.T / found.frequency)


def surface_consistent(gathers: Gathers, lags: np.ndarray, reach: int) -> np.ndarray:
    """The part of `lags[midpoint, trace]` that is a shot's static plus a receiver's.

    lag = s(m − h) + r(m + h) + G(m) + M(m) h², where structure G and residual moveout M are smooth
    over `reach` midpoints (Taner, Koehler and Alhilali, 1974, Geophysics 39, 441).
    """
    from scipy import sparse
    from scipy.sparse.linalg import lsqr

    i, j = np.nonzero(gathers.live)
    h = gathers.half_offsets[i, j] / gathers.x.d

    def columns(at: np.ndarray, weight: np.ndarray | float) -> sparse.csr_array:
        index = np.unique(at, return_inverse=True)[1]
        return sparse.csr_array((weight + 0.0 * i, (np.arange(len(i)), index)))

    def smooth(spacing: int, weight: np.ndarray | float) -> sparse.csr_array:
        node, part = np.divmod(i / spacing, 1)
        rows, nodes = np.tile(np.arange(len(i)), 2), np.append(node, node + 1).astype(int)
        return sparse.csr_array((np.append((1 - part) * weight, part * weight), (rows, nodes)))

    stations = sparse.hstack([columns(np.floor(i + side * h + 0.26), 1.0) for side in (-1, 1)])
    moveout = (h / (abs(h).max() or 1)) ** 2
    design = sparse.hstack([stations, smooth(max(reach // 3, 1), 1.0), smooth(4 * reach, moveout)])
    solved = lsqr(design, lags[i, j], _DAMPING, iter_lim=300)[0]
    found = np.zeros(lags.shape)
    found[i, j] = stations @ solved[: stations.shape[1]]
    return found


def condition_gathers(
    gathers: Gathers, velocity: Field | None = None, *, scales: Scales, steps: Steps = Steps()
) -> tuple[Gathers, Gathers]:
    """(the conditioned gathers, their FINDINGS)

    One offset shows only the statics that are shorter than the fits along its reflections. The
    longer ones come from comparing offsets, which needs a velocity.
    """
    recorded, findings = gathers.data, np.zeros((*gathers.half_offsets.shape, FINDINGS.n), F)
    if steps.bursts:
        despiked, spikes = without_spikes(recorded)
        gathers = gathers if spikes is None else gathers.like(despiked)
    despiked, held = gathers.data, recorded_samples(recorded)
    if steps.coherent:
        gathers = without_ground_roll(gathers, scales)
    data, findings[..., GAIN] = np.zeros_like(recorded), 1

    def work(make: Callable[[], OffsetPlane]) -> None:
        section = (plane := make()).section()
        conditioned, found = condition_traces(section, scales, steps._replace(coherent=False))
        # Only the change is moved back, so that a sound trace keeps its own samples.
        changed = (found != np.eye(FINDINGS.n)[GAIN]).any()
        data[plane.members] = gathers.data[plane.members] + (
            plane.traces(conditioned - section) if changed else 0
        )
        findings[plane.members] = found[plane.members[0]]

    each(work, list(offset_planes(gathers, velocity)), "conditioning")
    if despiked is not recorded:
        findings[..., BURST] = np.maximum(
            findings[..., BURST], (despiked != recorded).mean(axis=-1)
        )
    if gathers.data is not despiked:
        removed = np.sum((despiked - gathers.data) ** 2, axis=-1, dtype=float)
        findings[..., COHERENT] = removed / (
            np.mean(np.sum(gathers.data**2, axis=-1, dtype=float)) or 1
        )
    short, live = findings[..., DELAY], gathers.live
    tied = velocity is not None and gathers.width > 2 and np.count_nonzero(short) > live.sum() / 2
    for _ in range(2 if tied else 0):
        assert velocity is not None
        lags = short + _lags_in_gathers(gathers.like(data), velocity, scales)
        missed = surface_consistent(gathers, lags, scales.reach[0]) - short
        long = live_mean(missed.astype(F), live.astype(F), _SEAM * scales.reach[0]) * live
        data, findings[..., DELAY] = advanced(data, long), short + long
    findings[..., DELAY] *= gathers.time.d
    data *= held | (recorded != 0)
    return gathers.like(data), replace(gathers, data=findings, time=FINDINGS)
