"""A whole section by rays: its geology, its noise, its targets and its recording."""

import numpy as np

from edgewave.data.axes import Section
from edgewave.data.targets import Targets
from edgewave.methods.simulation import recording
from edgewave.methods.simulation.draws import Draws
from edgewave.methods.simulation.echoes import Echoes, Wavelet
from edgewave.methods.simulation.geology import MARGIN, Modelling, geology, rubble, topsoil
from edgewave.methods.simulation.recording import unit
from edgewave.methods.simulation.scene import (
    SAMPLES,
    TRUTH,
    Scene,
    Setting,
    fall_width,
    radar_setting,
    seismic_setting,
)
from edgewave.methods.simulation.targets import Radiation, add_multiples, layout
from edgewave.numerics.smoothing import local_energy


def _rms(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.sqrt(local_energy(values, [16, 2 * SAMPLES])))


def _noise(draws: Draws, setting: Setting, wavelet: Wavelet, modelled: Modelling) -> np.ndarray:
    """All that is incoherent or nearly so, beside reflections with an rms of about 1."""
    least, most = (0.02, 1.0) if setting.air else (0.002, 0.5)
    noise = draws.ratio(least, most) * recording.hiss(draws, setting, wavelet)
    if draws.chance(0.75 if setting.air else 0.45):
        scattered = unit(wavelet.applied(modelled(rubble(draws, setting))))
        noise += draws.ratio(5 * least, 2 * most) * scattered
    if draws.chance(0.45 if setting.air else 0.25):
        soil = topsoil(draws, setting)
        soil = modelled(soil) if draws.chance(0.7) else soil[MARGIN:-MARGIN]
        soil = wavelet.applied(soil)
        noise += draws.ratio(1, 12) * max(noise.std(), 0.1) * soil / (abs(soil).max() / 3 + 1e-20)
    return noise


def _section(draws: Draws, setting: Setting) -> Scene:
    wavelet, radar = Wavelet(draws), bool(setting.air)
    modelled = Modelling(setting, cut=draws.chance(0.05 if radar else 0.2))
    time, ground = setting.time, geology(draws, setting)
    smooth_part = wavelet.applied(modelled(ground.reflectivity))
    smooth_part *= (draws.ratio(0.05, 2) if radar else 1) / (smooth_part.std() + 1e-20)
    # The peak that a reflectivity of 1 is recorded with.
    gain = smooth_part.std() * 2 / (wavelet.applied(ground.reflectivity).std() + 1e-20)
    noise = _noise(draws, setting, wavelet, modelled)
    if draws.chance(0.5 if radar else 0.04):
        smooth_part += draws.ratio(0.05, 3) * recording.antenna_ringing(draws, setting, wavelet)
    if radar and draws.chance(0.6):
        smooth_part += draws.ratio(0.3, 15) * recording.direct_residue(draws, setting, wavelet)
    if draws.chance(0.25):
        strength = draws.ratio(0.2, 5) * (1 if radar else draws.ratio(0.05, 1))
        smooth_part += strength * recording.stray_events(draws, setting, wavelet)
    strong, weak = _rms(smooth_part), _rms(noise)

    def at(x: float, t: float) -> tuple[int, int]:
        return int(np.clip(x, 0, setting.x.n - 1)), int(np.clip(time.index(t), 0, time.n - 1))

    rows = []
    for x, t, strength in ground.ends:
        plain = gain * strength > max(8 * weak[at(x, t)], 0.3 * strong[at(x, t)])
        rows.append((x, t, fall_width(t, setting.speed_at(t)), True, plain))

    # A target's peak is drawn against the noise, and against the reflections that cover it. The
    # sum along a long flank lifts a weaker one out of the noise than a short flank does.
    echoes, usual = Echoes(setting), draws.ratio(0.03, 5)
    plainest = (12 if radar else 6) * (15 if draws.chance(0.22 if radar else 0.15) else 1)
    placed = np.zeros((0, 3))
    for group in sorted(layout(draws, setting), key=lambda group: group[0].t):
        places, first = tuple(np.array([at(one.x, one.t) for one in group]).T), group[0]
        traces = np.tan(min(setting.beam, 0.8)) * first.t * first.speed
        faintest = 2.1 if radar else np.clip(15 / np.sqrt(min(traces, 200)), 1.1, 4)
        cover = draws.ratio(2 if len(group) > 1 else 0.55, 10) if radar else usual
        size = max(
            weak[places].mean() * faintest * draws.ratio(1, plainest),
            strong[places].mean() * cover * draws.ratio(0.6, 1.6),
        )
        # What is far weaker than a target just above it could not be told from its multiples, and
        # what is far weaker than one just below, from its side lobes.
        aside = abs(placed[:, :1] - [one.x for one in group]).min(axis=1, initial=np.inf)
        close = (aside < 1.5 * first.speed) & (first.t - placed[:, 1] < 4.5)
        shading = (aside < 2.5 * first.speed) if radar else close
        size = min(
            size, (draws.ratio(0.35, 2.5) if radar else 3) * placed[close, 2].min(initial=np.inf)
        )
        size = max(size, draws.ratio(0.3, 0.8) * placed[shading, 2].max(initial=0))
        placed = np.vstack([placed, [(one.x, one.t, size) for one in group]])
        radiation, spread = Radiation(draws, setting), draws.ratio(0.03, 0.35)
        drift = draws.uniform(0, 0.6) * draws.curve(len(group), 5) if len(group) > 1 else [0.0]
        for one, change in zip(group, drift, strict=True):
            radiation.add(draws, echoes, one, size * np.exp(change + spread * draws.normal()))
            rows.append((one.x, one.t, one.width, one.edge, True))
        if radar:
            add_multiples(draws, echoes, group, size)
    diffractions = echoes.recorded(wavelet)

    kept = recording.recorded_part(draws, setting)
    data = recording.spoilt(draws, setting, smooth_part + noise + diffractions) * kept
    truth = Targets(**dict(zip(TRUTH, np.reshape(rows, (-1, len(TRUTH))).T, strict=True)))
    seen = [kept[at(x, t)] and kept[at(x, t + 1.5)] for x, t in zip(truth.x, truth.t, strict=True)]
    inward = np.minimum(truth.x, np.flatnonzero(kept.any(axis=1))[-1] - truth.x)
    inside = (inward > 3) & (truth.t < time.last - 1.5) & (truth.t > time.o)
    truth = truth.with_columns(
        edge=truth.edge > 0, plain=(truth.plain > 0) & inside & np.array(seen, bool)
    )
    truth = truth.where(inward > 1.5)  # half a hyperbola at the end of a line is no target
    section = Section(data, time, setting.x)
    return Scene(section, setting.velocity, truth, ground.faults, diffractions)


def radar_scene(seed: int) -> Scene:
    """Pipes, stones and rows of bars, a few wavelengths under antennas that ring."""
    draws = Draws(seed, 1)
    return _section(draws, radar_setting(draws))


def seismic_scene(seed: int) -> Scene:
    """Points and edges down to 35 dB under the reflections, in a stack or under a narrow beam."""
    draws = Draws(seed, 2)
    return _section(draws, seismic_setting(draws))
