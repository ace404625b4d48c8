"""The targets: points, edges, wide pipes and rows of bars, with their ringing and multiples."""

from typing import NamedTuple

import numpy as np

from edgewave.methods.simulation.draws import Draws
from edgewave.methods.simulation.echoes import Echoes, hyperbola
from edgewave.methods.simulation.scene import Setting, fall_width


class Target(NamedTuple):
    """The apex as it is recorded, the velocity above it, and the radius in traces."""

    x: float
    t: float
    speed: float
    radius: float = 0.0
    edge: bool = False

    @property
    def width(self) -> float:
        return fall_width(self.t + 2 * self.radius / self.speed, self.speed)


def _row(draws: Draws, setting: Setting, t: float, closest: float) -> list[Target]:
    """Bars at least `closest` wavelengths apart. At one their apexes merge into scallops."""
    speed, count = setting.speed_at(t), setting.x.n
    spacing = max(speed * draws.ratio(closest, 4.5), 0.85 * fall_width(t, speed), 7)
    first, last = np.sort(draws.uniform(0, count, 2)) if draws.chance(0.3) else (-16, count + 16)
    places = np.arange(first + draws.uniform(0, spacing), last, spacing)
    places += spacing * draws.ratio(0.005, 0.1) * draws.normal(size=len(places))
    times = t + draws.ratio(0.02, 0.4) * draws.curve(len(places) + 1, draws.ratio(0.5, 8))[1:]
    radius = speed * draws.uniform(0, 0.2)
    return [Target(x, t, speed, radius) for x, t in zip(places, times, strict=True)]


def layout(draws: Draws, setting: Setting) -> list[list[Target]]:
    """Groups whose members are about as strong as one another."""
    time, count, groups = setting.time, setting.x.n, []
    if draws.chance(0.2 if setting.air else 0.1):
        return []
    if setting.air and draws.chance(0.36):
        top, mat = draws.ratio(0.75, 5), draws.chance(0.33)
        groups.append(row := _row(draws, setting, top, 1.9 if mat else 0.9))
        if mat and len(row) > 1:  # a second layer of bars, between the first
            aside, lower = draws.uniform(0.15, 0.85) * (row[1].x - row[0].x), draws.uniform(0.9, 3)
            groups.append([one._replace(x=one.x + aside, t=one.t + lower) for one in row])
        elif draws.chance(0.1):
            groups.append(_row(draws, setting, top + draws.uniform(1.3, 5), 0.9))
    most = (1 if groups else 4 * time.n // 128) if setting.air else 30
    for _ in range(draws.integers(0 if groups else most // 5, most + 1)):
        x, t = draws.uniform(-4, count + 4), draws.uniform(time.o + 1.5, time.last - 2)
        if setting.air and draws.chance(0.55):
            t = draws.ratio(0.6, 8) - 0.45
        if groups and draws.chance(0.12):  # right beside or under another
            other = groups[-1][-1] if groups[-1] else Target(x, t, 0)
            x, t = other.x + draws.normal() * 6 * draws.chance(0.8), other.t + draws.uniform(0, 4)
        speed = setting.speed_at(t) * np.exp(draws.normal() * (0.08 if setting.air else 0.004))
        wide = draws.chance(0.25 if setting.air else 0.04)
        radius = speed * (draws.ratio(0.3, 2.5) if wide else draws.uniform(0, 0.15))
        new = Target(x, t, speed, radius * (1 if setting.air else 0.4), False)
        new = new._replace(edge=not setting.air and draws.chance(0.18))
        apart = max(0.6 * speed, 5) if setting.air else max(speed, 0.3 * new.width / 2, 6)
        if all(abs(x - o.x) > apart or abs(t - o.t) > 1.7 for one in groups for o in one):
            groups.append([new])
    return [one for one in groups if one]


class Radiation:
    """How the echoes of one group fade, turn and ring along their flanks."""

    def __init__(self, draws: Draws, setting: Setting) -> None:
        self.setting, radar = setting, bool(setting.air)
        self.beam = setting.beam * draws.ratio(0.8, 1.25)
        self.phase = np.exp(1j * draws.uniform(0, 2 * np.pi))
        self.loss = draws.ratio(0.01, 0.45) if radar else 0.0
        self.turn = draws.uniform(0, 1) * radar
        self.lean = draws.normal() * draws.choice([0.1, 0.6])
        self.skew = draws.normal() * draws.choice([0, 0.06 if radar else 0.015])
        self.ripple = draws.ratio(0.02, 0.35)
        self.flip = draws.ratio(0.03, 0.7)  # the part of an edge's width over which its sign turns
        self.rings = [(0.0, 1.0 + 0j)]
        if draws.chance(0.55 if radar else 0.15):
            step, ratio = draws.uniform(0.7, 2.2), draws.uniform(0.25, 0.95 if radar else 0.5)
            turn = np.exp(1j * draws.uniform(0, 2 * np.pi))
            louder = draws.ratio(1, 2.2) if radar and draws.chance(0.25) else 1  # under a gain
            count = draws.integers(2, 8)
            self.rings += [(k * step, louder * (ratio * turn) ** k) for k in range(1, count)]

    def add(self, draws: Draws, echoes: Echoes, target: Target, size: float) -> None:
        times, angle = hyperbola(self.setting, target.x, target.t, target.speed, target.radius)
        fall = (times - target.t) * (1 + self.skew * np.sin(angle))
        shape = np.exp(-((angle / self.beam) ** 2) - self.loss * fall + self.lean * np.sin(angle))
        shape *= np.cos(angle) ** 0.5 * (1 + self.ripple * draws.curve(len(angle), 7))
        if self.setting.air:  # past the critical angle, the phase of Fresnel's coefficient
            beyond = np.maximum(np.sin(angle) ** 2 - (target.speed / self.setting.air) ** 2, 0)
            shape = shape * np.exp(2j * self.turn * np.arctan2(np.sqrt(beyond), np.cos(angle)))
        if target.edge:
            shape = shape * np.tanh((self.setting.x.values - target.x) / (self.flip * target.width))
        narrowing = np.exp(-draws.ratio(0.01, 0.5) * fall)
        # A pipe's floor or its trench need not lie right under its top.
        aside = (
            draws.normal() * 0.25 * target.width if self.setting.air and draws.chance(0.3) else 0
        )
        for delay, strength in self.rings:
            echoes.add(target.t + fall + delay, size * self.phase * strength * shape)
            shape = shape * narrowing
            if aside and not delay:
                fall = hyperbola(self.setting, target.x + aside, *target[1:4])[0] - target.t


def add_multiples(draws: Draws, echoes: Echoes, group: list[Target], size: float) -> None:
    """Radar that bounces between a target and the surface, the floor or its neighbour."""
    setting = echoes.setting
    if draws.chance(0.5):  # the floor, seen past the targets
        places, line = np.array([one.x for one in group]), setting.x.values
        reach = group[0].width * draws.uniform(0.3, 0.8)
        shade = np.exp(-np.minimum(((line[:, None] - places) / reach) ** 2, 30)).max(axis=1)
        times = group[0].t + draws.uniform(2, 7) + draws.normal() * 0.3 * shade
        strength = size * draws.ratio(0.05, 0.7) * np.exp(1j * draws.uniform(0, 2 * np.pi))
        times += draws.ratio(0.03, 0.25) * draws.curve(len(line), draws.ratio(2, 30))
        echoes.add(times, strength * (1 - draws.uniform(0, 1.2) * shade))
    for between in (False, True, False, True):
        if not draws.chance(0.3) or (between and len(group) < 2):
            continue
        strength = size * draws.ratio(0.04, 0.25) * np.exp(1j * draws.uniform(0, 2 * np.pi))
        sharper = draws.uniform(0.6, 1)
        late, aside = draws.chance(0.6), draws.normal() * 3 * draws.chance(0.5)
        delay = draws.uniform(1.5, 7) if late else group[0].t
        for one, other in zip(group, group[1:] if between else group, strict=False):
            x, t = (one.x + other.x) / 2 + aside, one.t + delay
            if between and not late:
                t = one.t + 1.4 * (other.x - one.x) / one.speed
            times, angle = hyperbola(setting, x, t, one.speed * sharper)
            echoes.add(times, strength * np.exp(-((1.6 * angle / setting.beam) ** 2)))
