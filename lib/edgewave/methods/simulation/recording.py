"""What the instrument, the crew and earlier processing add to a section."""

import numpy as np

from edgewave.data.axes import Axis
from edgewave.methods.simulation.draws import Draws
from edgewave.methods.simulation.echoes import Echoes, Wavelet, hyperbola
from edgewave.methods.simulation.scene import SAMPLES, Setting
from edgewave.numerics.jit import F
from edgewave.numerics.resampling import resampled
from edgewave.numerics.smoothing import smooth
from edgewave.numerics.warping import advanced


def unit(values: np.ndarray) -> np.ndarray:
    return np.asarray(values / (values.std() + 1e-20), F)


def hiss(draws: Draws, setting: Setting, wavelet: Wavelet) -> np.ndarray:
    """Of unit rms: white or in the band, perhaps smoothed along the line or growing with time."""
    noise = draws.standard_normal(setting.shape, F)
    if draws.chance(0.6):
        noise = (wavelet if draws.chance(0.6) else Wavelet(draws)).applied(noise)
    noise = smooth(noise, [draws.ratio(1, 6) * draws.chance(0.35), 0])
    if draws.chance(0.3):  # some traces, or some parts of the line, are far noisier
        noise *= np.exp(
            draws.uniform(0.2, 1) * draws.field(setting.shape, draws.ratio(0.4, 20), 30)
        )
    growth = draws.uniform(-1, 4) * draws.chance(0.5 if setting.air else 0.3)
    return unit(noise * np.exp(growth * np.linspace(0, 1, setting.time.n)))


def antenna_ringing(draws: Draws, setting: Setting, wavelet: Wavelet) -> np.ndarray:
    """Of unit rms: level bands whose strength and delay change as the antenna rocks."""
    count, t, bands = setting.x.n, setting.time.values, np.zeros(setting.shape, F)
    for _ in range(draws.integers(1, 4)):
        train = wavelet.applied(draws.standard_normal((1, len(t)), F))
        start = draws.uniform(0, t[-1]) * draws.chance(0.5)
        rise, decay = draws.ratio(0.5, 10), draws.ratio(0.6, 30)
        train *= np.exp(np.minimum((t - start) / rise, (start - t) / decay))
        strength = draws.uniform(0, 1) + draws.curve(count, draws.ratio(1.5, 40))
        if draws.chance(0.5):
            strength = np.sign(strength) * abs(strength) ** draws.choice([0.2, 2])
        delay = draws.ratio(0.1, 2) * draws.curve(count, draws.ratio(3, 40))
        bands += advanced(unit(train) * strength[:, None].astype(F), delay.astype(F))
    return unit(bands)


def direct_residue(draws: Draws, setting: Setting, wavelet: Wavelet) -> np.ndarray:
    """Peaking at about 1: what a background leaves of the air wave and the ground wave."""
    echoes, count = Echoes(setting), setting.x.n
    for t in draws.uniform([-0.2, 0.2], [0.4, 1.1]):
        phase = np.exp(1j * draws.uniform(0, 7))
        for length in (draws.ratio(0.3, 4), draws.ratio(2, 40)):
            change = draws.curve(count, length) + 1j * draws.curve(count, length) * draws.random()
            delay = draws.ratio(0.01, 0.15) * draws.curve(count, draws.ratio(2, 20))
            echoes.add(t + delay, phase * draws.ratio(0.1, 1) * change)
    return echoes.recorded(wavelet)


def stray_events(draws: Draws, setting: Setting, wavelet: Wavelet) -> np.ndarray:
    """Peaking at about 1: straight events, and radar's echoes through the air."""
    echoes, x, time = Echoes(setting), setting.x.values, setting.time
    for _ in range(draws.integers(1, 7 if setting.air else 14)):
        at, t = draws.uniform(0, len(x)), draws.uniform(time.o, time.last)
        t = time.o if draws.chance(0.3) else t
        slope = draws.sign() * draws.ratio(0.03, 1.3) / max(setting.wavelength, 2)
        times = t + slope * (x - at)
        shape = np.exp(-(((x - at) / draws.ratio(8 if t == time.o else 15, 400)) ** 2))
        if setting.air and draws.chance(0.2):
            times, shape = hyperbola(setting, at, t + 3, max(setting.air, 23))[0], 1 + 0 * x
            echoes.add(times + draws.uniform(0.8, 2), shape * draws.uniform(-0.6, 0.6))
        echoes.add(times, shape * draws.ratio(0.3, 1) * np.exp(1j * draws.uniform(0, 7)))
    return echoes.recorded(wavelet)


def spoilt(draws: Draws, setting: Setting, data: np.ndarray) -> np.ndarray:
    """With jitter, uneven gain, a background taken out, coarse traces, clipping and rounding."""
    count, radar = len(data), bool(setting.air)
    if draws.chance(0.5 if radar else 0.15):
        delay = draws.ratio(0.03, 0.6 if radar else 0.15) * draws.curve(count, draws.ratio(0.3, 6))
        data = advanced(data, delay.astype(F))
    if draws.chance(0.5 if radar else 0.15):
        gains = draws.ratio(0.02, 0.3 if radar else 0.08) * draws.curve(count, draws.ratio(0.3, 8))
        data = data * np.exp(gains)[:, None].astype(F)
    if radar and draws.chance(0.6):
        data = data - F(draws.uniform(0.5, 1)) * smooth(data, [draws.uniform(50, 200), 0])
    if draws.chance(0.2):
        step = draws.uniform(1.1, 2.6 if radar else 1.6)
        coarse = Axis(int(count / step) + 1, 0, step)
        taken = np.ascontiguousarray(resampled(data, 0, setting.x, Axis(4 * coarse.n, 0, step / 4)))
        data = resampled(np.ascontiguousarray(taken[::4]), 0, coarse, setting.x)
    data = data * np.exp(draws.ratio(0.1, 0.9) * draws.curve(data.shape[1], 6 * SAMPLES)).astype(F)
    if draws.chance(0.25 if radar else 0.04):
        most = np.quantile(abs(data[::3, ::3]), draws.uniform(0.85, 0.995))
        data = data.clip(-most, most)
    if radar and draws.chance(0.06):
        data = np.round(unit(data) * F(levels := draws.uniform(2, 8))) / F(levels) + F(1e-4)
    return np.asarray(data, F)


def recorded_part(draws: Draws, setting: Setting) -> np.ndarray:
    """False on dead traces, in mutes, and past the ends of a short line or record."""
    (count, samples), radar = setting.shape, bool(setting.air)
    kept, k, i = np.ones(setting.shape, bool), np.arange(samples), np.arange(count)
    if draws.chance(0.1):
        kept[draws.random(count) < draws.ratio(0.01, 0.12)] = False
    if draws.chance(0.08):
        kept[(first := draws.integers(count)) : first + draws.integers(2, 14)] = False
    if radar and draws.chance(0.2):
        kept[draws.integers(36, count) :] = False
    if radar and draws.chance(0.25):
        kept[:, draws.integers(4 * SAMPLES, samples) :] = False
    if not radar and draws.chance(0.3):
        corners = np.sort(draws.uniform(0, count, draws.integers(2, 14)))
        top = np.interp(i, corners, draws.uniform(0, 1, len(corners)) ** 2 * draws.uniform(8, 150))
        top = np.maximum(top, samples - draws.ratio(3, 30) * i * (1 + 99 * draws.chance(0.6)))
        kept &= k >= top[:, None]
    return kept
