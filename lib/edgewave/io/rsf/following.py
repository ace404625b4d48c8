"""What a header carries, brought up to date with what other programs did to the array."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edgewave.data import acquisition as acquired
from edgewave.data import units
from edgewave.data.acquisition import Acquisition
from edgewave.data.axes import Axis, Section
from edgewave.data.maps import Map, Rescaling
from edgewave.data.surface import Surface
from edgewave.io.rsf import carried, layout, offsets, trace_rows
from edgewave.io.rsf.header import Header, Value
from edgewave.io.rsf.history import Lineage, Step, header_after, steps_of, traced

_SURFACE, _MAP, _CORRECTIONS = "elevations", "map positions", "statics"
_FIRST_ALONE = "keeps the header of its first file alone"


class Followed(NamedTuple):
    """`lost` says why the offsets or the trace headers no longer hold, where they do not.

    `remarks` are for the user of the surface, the map and the corrections.
    """

    header: Header
    lost: dict[str, str]
    remarks: list[str]


def followed(header: Header) -> Followed:
    """The header with exact axes, and with tables that fit them. Those that cannot are left out."""
    steps = steps_of(header.text)
    ours = max((k + 1 for k, step in enumerate(steps) if step.ours), default=0)
    found, keys = Followed(header, {}, []), dict[str, Value]()
    stale: list[str] = []
    if ours:
        start = header_after(steps[:ours], header.name)
        axes = traced(start, steps[ours:])
        moved = any(one != Lineage(start.axis(k), k) for k, one in enumerate(axes, 1))
        keys |= _exact_axes(header, axes)
        if moved or (carried.is_of_volume(start) and not layout.is_volume(header)):
            stale += carried.KEYS
            keys |= _acquisition(start, axes, found)
            keys |= trace_rows.followed_rows(start, axes)
        if moved and (guide := carried.guide_in(header, start.axis(1), start.axis(2))):
            stale += [f"{carried.GUIDE}_*"]
            keys |= _guide(guide, start, axes, found)
    if changed := _offsets(steps, ours, header.updated(keys), found):
        stale += [f"{offsets.OFFSETS}_*"]
        keys |= changed
    return found._replace(header=header.without(*stale).updated(keys))


def _exact_axes(header: Header, axes: list[Lineage]) -> dict[str, Value]:
    exact = {f"{key}{k}": getattr(one.axis, key) for k, one in enumerate(axes, 1) for key in "od"}
    return {key: value for key, value in exact.items() if header.number(key, value) != value}


def _rescaling(old: Axis, new: Lineage) -> Rescaling:
    """From the earlier coordinate of each sample to its present one."""
    scale = new.axis.d / (old.d * new.step) if old.d and new.axis.d else 1.0
    scale = round(scale, 12) if abs(abs(scale) - 1) < 1e-9 else scale
    return Rescaling(new.axis.o - scale * (old.o + old.d * new.first), scale)


def _now(axes: list[Lineage], source: int) -> tuple[int, Lineage | None]:
    """The present number of an earlier axis, and its lineage."""
    return next(((k, one) for k, one in enumerate(axes, 1) if one.source == source), (0, None))


def _acquisition(start: Header, axes: list[Lineage], found: Followed) -> dict[str, Value]:
    """The keys of the surface and the acquisition, in the present coordinates."""
    header, of_volume = found.header, carried.is_of_volume(start)
    sources, along = [2, 3] if of_volume else [layout.line_axis(start)], layout.line_axis(header)
    time, x, unit = start.axis(1), start.axis(sources[0]), axes[along - 1].axis.unit
    surface, known = carried.carried_by(header, time, x)
    numbers, now = zip(*(_now(axes, source) for source in sources), strict=True)

    if misplaced := _misplaced(header, axes, numbers, of_volume):
        losses = dict.fromkeys((_SURFACE, _MAP, _CORRECTIONS), misplaced)
    else:
        losses = _losses(surface, known, [start.axis(k) for k in sources], now, axes[0])
    joined = next((one.joined for one in now if one and one.joined), "")
    found.remarks.extend(_remarks(header.name, _held(surface, known), losses, joined))
    surface = None if _SURFACE in losses else surface
    known = known.but(map=Map(known.map.unit), courses=()) if _MAP in losses else known
    known = known.applied() if _CORRECTIONS in losses else known

    if not misplaced:
        now = tuple(_in(one, unit) for one in now)
        ways = [
            _rescaling(start.axis(k).to(x.unit), one) for k, one in zip(sources, now, strict=True)
        ]
        ways += [Rescaling()] * (2 - len(ways))
        down = _rescaling(time, axes[0]) if axes[0].source == 1 else Rescaling()
        surface, known = surface and acquired.moved(surface, *ways), known.moved(down, *ways)
    if of_volume and not misplaced:
        if turned := numbers[1] == along:
            surface, known = surface and acquired.transposed(surface), known.transposed()
        if not layout.is_volume(header):
            y = now[not turned].axis.o
            surface, known = surface and acquired.surface_along(surface, y), known.line(y)

    length = units.factor_or_one(x.unit, unit)
    if surface:
        surface = surface._replace(elevation=surface.elevation * length)
    for name, key in (("half_offset", "halfoffset"), ("datum", "datum")):
        if getattr(known, name) and header.get(key) == start.get(key):  # unless it was put anew
            known = known.but(**{name: getattr(known, name) * length})
    return carried.keys_of(surface, known, axes[0].axis, axes[along - 1].axis)


def _losses(
    surface: Surface | None,
    known: Acquisition,
    old: list[Axis],
    now: Sequence[Lineage],
    down: Lineage,
) -> dict[str, str]:
    """Why each table no longer holds, if it does not, though the horizontal axes are in place."""
    losses = {}
    if down.source != 1:
        losses[_CORRECTIONS] = down.doubt or "its time axis was moved"
    for k, one in enumerate(now):
        if not one.is_whole:
            losses[_CORRECTIONS] = "its traces were interpolated"
        for name in _not_covered(surface, known, old[k], one, k) if one.joined else ():
            losses[name] = f"{one.joined} {_FIRST_ALONE}"
    return losses


def _remarks(name: str, held: list[str], losses: dict[str, str], joined: str) -> Iterator[str]:
    for why in dict.fromkeys(losses[table] for table in held if table in losses):
        lost = [table for table in held if losses.get(table) == why]
        yield (
            f"the {_listed(lost)} of {name} cannot be used, as {why}; do that step after "
            "edgewave's, or import its result again"
        )
    if joined and (kept := [table for table in held if table not in losses]):
        yield (
            f"{joined} {_FIRST_ALONE}, whose {_listed(kept)} hold only if the files were "
            "consecutive parts of one survey"
        )


def _in(one: Lineage, unit: str) -> Lineage:
    """A volume's y is taken in the unit of its x."""
    return one._replace(axis=one.axis.to(unit)) if units.metres(one.axis.unit) else one


def _misplaced(header: Header, axes: list[Lineage], numbers: tuple[int, ...], both: bool) -> str:
    """Why the earlier horizontal axes, now at `numbers`, are not the present ones; or nothing."""
    along, is_volume = layout.line_axis(header), layout.is_volume(header)
    if not all(numbers):
        return next((one.doubt for one in axes if one.doubt), "one of its axes is gone")
    others = [axes[k - 1] for k in numbers if k != along]
    if both:
        fits = set(numbers) == {2, 3} if is_volume else len(others) == 1 and others[0].axis.n == 1
    else:
        fits = not others and not is_volume
    joined = next((one.joined for one in axes if one.joined), "")
    why = f"{joined} {_FIRST_ALONE}" if joined else ""
    return "" if fits else why or "its axes were put in another order"


def _held(surface: Surface | None, known: Acquisition) -> list[str]:
    held = {
        _SURFACE: surface,
        _MAP: known.map.is_placed or known.map.numbers,
        _CORRECTIONS: known.corrections or len(known.apexes),
    }
    return [name for name, there in held.items() if there]


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _not_covered(
    surface: Surface | None, known: Acquisition, old: Axis, now: Lineage, k: int
) -> list[str]:
    """The tables that end before the horizontal axis `k` does, now that files were joined."""
    wanted, track = old.o + old.d * now.samples, known.map.track
    spans = {
        _SURFACE: surface and (surface.x, surface.y)[k],
        _MAP: None if track is None or known.map.frame is not None else track[:, 0],
        _CORRECTIONS: known.corrections and (known.corrections.x, known.corrections.y)[k],
    }

    def covers(own: np.ndarray | None) -> bool:
        ends = np.append(old.bounds, [] if own is None else own)
        return max(ends.min() - wanted.min(), wanted.max() - ends.max()) < abs(old.d)

    return [name for name, own in spans.items() if not covers(own)]


def _guide(guide: Section, start: Header, axes: list[Lineage], found: Followed) -> dict[str, Value]:
    """The keys of a search's velocity, on the present time and midpoints of its attributes."""
    if [one.source for one in axes[:2]] != [1, 2] or axes[1].joined:
        found.remarks.append(
            f"the velocity that {start.name} carried no longer fits, and is not used"
        )
        return {}
    down, along = (_rescaling(start.axis(k), axes[k - 1]) for k in (1, 2))
    time, x = (
        replace(own, o=way(own.o), d=way.scale * own.d, unit=now.axis.unit)
        for own, way, now in zip((guide.time, guide.x), (down, along), axes, strict=False)
    )
    return carried.guide_keys(Section(guide.data * abs(along.scale / down.scale), time, x), False)


def _offsets(steps: list[Step], ours: int, now: Header, found: Followed) -> dict[str, Value]:
    """The keys that give each trace its half-offset, where those in the header no longer do."""
    since = max([ours, *(k + 1 for k, step in enumerate(steps) if "CDPtype" in step.keys)])
    if not 0 < since < len(steps):
        return {}
    start = header_after(steps[:since], now.name)
    if start.get("content", "data") != "data" or layout.is_volume(start) or layout.is_shots(start):
        return {}
    if not layout.is_prestack(start):
        return {}
    axes, period = traced(start, steps[since:]), start.count("CDPtype")
    (across_at, across), (along_at, along) = _now(axes, 2), _now(axes, 3)
    tabled, is_section = offsets.has_table(start), not layout.is_prestack(now)
    if is_section and not (across and across.axis.n == 1 and along):
        return {"CDPtype": 1}  # it was stacked
    if not (is_section or tabled or period > 1):
        return {}

    def lose(why: str) -> dict[str, Value]:
        found.lost[offsets.OFFSETS] = why
        return {} if layout.is_prestack(now) else {"CDPtype": 1}

    if not (across and along and (is_section or (across_at, along_at) == (2, 3))):
        return lose(next((one.doubt for one in axes if one.doubt), "its axes were moved"))
    if not (across.is_whole and along.is_whole):
        return lose("its traces were interpolated")
    old_across, old_x = start.axis(2), start.axis(3)
    scale = (1 if layout.is_half(start) else 0.5) * units.factor_or_one(old_across.unit, old_x.unit)
    cut = old_across.sampled(across.first, across.step, across.axis.n)
    if tabled:
        x = old_x.sampled(along.first, along.step, along.axis.n)
        table, covered = offsets.looked_up(start, cut.to(x.unit), x)
        if not covered and (joined := across.joined or along.joined):
            return lose(f"{joined} {_FIRST_ALONE}")
        values = table / scale
    else:
        in_step = along.first % period == 0 and (along.step - 1) % period == 0
        if in_step and across.step == 1 and not is_section:
            return {}
        values = cut.values + (along.samples[:, None] % period) * (old_across.d / period)
    x = now.axis(along_at)
    scale = (1 if layout.is_half(now) else 0.5) * units.factor_or_one(across.axis.unit, x.unit)
    values = _rescaling(old_across, across)(values) * scale
    if is_section and any("halfoffset" in step.keys for step in steps[since:]):
        return {"CDPtype": 1}
    if is_section:
        if h := float(values.mean()):
            found.remarks.append(
                f"{now.name} was cut from gathers, and is taken to be at the half-offset {h:g}; "
                "if it is not, say so with sfput halfoffset="
            )
        return {"CDPtype": 1, "halfoffset": h}
    return offsets.offset_keys(values, now.axis(2).to(x.unit), x)
