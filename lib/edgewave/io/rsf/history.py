"""Which sample of an earlier array each sample of a file is, by the history in its header.

Every Madagascar program copies its input's header, and adds a line with its name and then the keys
that it changes. It prints origins to six digits, so an origin alone may not say where a window
starts. Going through those steps in order gives the exact axes, and each one's lineage.
"""

import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis
from edgewave.io.rsf.header import Header, pairs

#: A version, the program's name and its folder, with tabs between.
_PROGRAM = re.compile(r"([^\s=]+)[ \t]+([^\s=]+)\t.*")
#: These keep every axis in its place.
_IN_PLACE = ("sfput", "sfpad", "sfreverse", "sfcat", "sfomp", "sfmpi")
#: These move traces, and leave no record of where to.
_SHUFFLING = ("sfrotate", "sfheadersort", "sfheaderwindow", "sfinterleave", "sfmerge", "sfrcat")
#: Axes past this many are not traced: edgewave writes four at most.
_RANK = 4
_FLOAT32 = float(np.finfo(np.float32).eps)


class Step(NamedTuple):
    """One program's part of a header. Keys that were added by hand have no `program`."""

    program: str
    keys: dict[str, str]
    ours: bool = False

    @property
    def name(self) -> str:
        return self.program or "an edit of the header"


class Lineage(NamedTuple):
    """Sample i of `axis` is sample `first` + `step` × i of the earlier axis number `source`.

    `joined` names a program that added samples from other files. With no `source`, `doubt` says
    why the samples cannot be traced.
    """

    axis: Axis
    source: int
    first: float = 0
    step: float = 1
    joined: str = ""
    doubt: str = ""

    @property
    def samples(self) -> np.ndarray:
        return self.first + self.step * np.arange(self.axis.n)

    @property
    def is_whole(self) -> bool:
        """Whether the samples are the earlier ones, and not interpolated between them."""
        return self.first == int(self.first) and self.step == int(self.step)

    def then(self, first: float, step: float, count: int) -> "Lineage":
        """After a cut of `count` samples from `first` by `step`."""
        axis = self.axis.sampled(first, step, count)
        return self._replace(axis=axis, first=self.first + first * self.step, step=self.step * step)


def steps_of(text: str) -> list[Step]:
    steps = [Step("", {})]
    for line in text.split("\n"):
        if named := _PROGRAM.fullmatch(line):
            program = named[2].rpartition("/")[2]
            steps.append(Step(program, {}, named[1].startswith("edgewave")))
        elif "=" in line:
            if steps[-1].ours and "in" in steps[-1].keys:  # in= is the last key that we write
                steps.append(Step("", {}))
            steps[-1].keys.update(pairs(line))
    return steps


def header_after(steps: list[Step], name: str) -> Header:
    return Header.of({key: value for step in steps for key, value in step.keys.items()}, name)


def traced(start: Header, steps: list[Step]) -> list[Lineage]:
    """The lineage of axes 1 to 4 after `steps`, from the axes of `start`."""
    header, numbers = start, range(1, _RANK + 1)
    known = [Lineage(start.axis(k), k) for k in numbers]
    # A transform, such as sffft3, takes an axis away, and its inverse brings it back.
    gone: list[tuple[Lineage, Axis]] = []
    for step in steps:
        before = [header.axis(k) for k in numbers]
        header = Header.of(header.keys | step.keys, start.name)
        after = [header.axis(k) for k in numbers]
        if _shuffles(step):
            doubt = f"{step.name} moved its traces and left no record of how"
            known = [known[0], *(Lineage(axis, 0, doubt=doubt) for axis in after[1:])]
            gone = []
            continue
        sources, earlier, known = _sources(step, before, after), known, []
        gone += [(earlier[j], before[j]) for j in range(_RANK) if j not in sources]
        for k, (j, new) in enumerate(zip(sources, after, strict=True)):
            back = [one for one in gone if one[0].source and one[1].label == new.label != ""]
            if j is not None:
                found = _after(step, earlier[j], before[j], new, j + 1, k + 1)
                if step.program == "sfput" and _reshapes(before, after) and before[j].n != new.n:
                    found = Lineage(new, 0, doubt="sfput changed its shape")
            elif back and _cuts(back[-1][1], new)[1]:
                found = _after(step, *back[-1], new, 0, k + 1)
            else:
                found = Lineage(new, 0, doubt=f"{step.name} replaced its axis {k + 1}")
            known.append(found._replace(axis=replace(found.axis, label=new.label, unit=new.unit)))
    return known


def _shuffles(step: Step) -> bool:
    """sfreverse opt=i, too, says nothing of the axis that it turned."""
    silent = step.program == "sfreverse" and not any(re.fullmatch(r"o\d", k) for k in step.keys)
    return silent or step.program in _SHUFFLING


def _reshapes(before: list[Axis], after: list[Axis]) -> bool:
    return sum(old.n != new.n for old, new in zip(before, after, strict=True)) > 1


def _sources(step: Step, before: list[Axis], after: list[Axis]) -> list[int | None]:
    """For each axis, the index of the one before that it came from."""
    order: list[int | None] = list(range(_RANK))
    counted = [k for k in range(_RANK) if f"n{k + 1}" in step.keys]
    if step.program == "sftransp" and len(counted) == 2:
        order[counted[0]], order[counted[1]] = counted[1], counted[0]
        return order
    if step.program in _IN_PLACE or before == after:
        return order

    def likeness(k: int, j: int) -> int:
        old, new = before[j], after[k]
        firsts = _cuts(old, new)[1]
        unmoved = j == k and old.n == new.n and (bool(firsts) or not step.program)
        if old.label and old.label != new.label:
            return int(unmoved)
        signs = bool(old.label), bool(firsts), _stated_first(step, old, j + 1) in firsts
        return (2 + sum(signs) + (old.n == new.n)) * (2 if new.n > 1 else 1)

    table = [[likeness(k, j) for j in range(_RANK)] for k in range(_RANK)]
    best = max(
        itertools.permutations(range(_RANK)),
        key=lambda order: sum(table[k][j] for k, j in enumerate(order)),
    )
    return [j if table[k][j] else None for k, j in enumerate(best)]


def _cuts(old: Axis, new: Axis) -> tuple[int, range]:
    """(the step, the first samples) of the cuts of `old` that would be printed as `new`."""
    ratio = new.d / old.d if old.d else 1.0
    step = round(ratio) if abs(ratio) < 1e9 else 0
    if not (old.d and step and abs(ratio / step - 1) < 1e-4):
        return 1, range(0)
    slack = 1e-3 * abs(old.d)
    if new.o and new.o == float(f"{new.o:g}"):
        slack = max(slack, 0.5 * 10 ** (math.floor(math.log10(abs(new.o))) - 5))
        slack += 2 * _FLOAT32 * max(abs(old.o), abs(new.o))
    low, high = sorted(old.index(new.o + way * slack) for way in (-1, 1))
    # A cut lies inside the axis, and a padded axis holds all of it.
    span = step * (new.n - 1)
    least, most = sorted((-min(span, 0), old.n - 1 - max(span, 0)))
    if abs(span) >= old.n and step != 1:
        return step, range(0)
    return step, range(math.ceil(max(low, least)), math.floor(min(high, most)) + 1)


def _stated_first(step: Step, old: Axis, k: int) -> int | None:
    """sfwindow and sfpad write their parameters into the header."""
    given = Header.of(step.keys, step.name)
    if step.program == "sfpad":
        return -int(given.number(f"beg{k}", 0))
    if f"f{k}" in given.keys:
        return int(given.number(f"f{k}", 0)) % old.n
    if f"min{k}" in given.keys and old.d:
        low, origin, spacing = map(np.float32, (given.number(f"min{k}", 0), old.o, old.d))
        return int(0.5 + (low - origin) / spacing) % old.n
    return 0 if step.program == "sfwindow" or f"o{k}" not in given.keys else None


def _after(step: Step, known: Lineage, old: Axis, new: Axis, j: int, k: int) -> Lineage:
    """What `step` made of axis number `j`, now number `k`; `old` and `new` are as printed."""
    unchanged = (old.n, old.o, old.d) == (new.n, new.o, new.d)
    joined = known.joined or step.name * (new.n > old.n and step.program != "sfpad")
    if step.program == "sfreverse":
        if f"o{k}" not in step.keys or (unchanged and f"n{k}" in step.keys):
            return known
        known = known.then(old.n - 1, -1, old.n)
        axis = known.axis
        mirrored = new.d * old.d > 0  # opt=n turns the sign of the coordinates, not of the step
        return known._replace(axis=replace(axis, o=-axis.o, d=-axis.d) if mirrored else axis)
    stride, firsts = _cuts(old, new)
    if step.program in ("sfput", "sfcat") or (old.n == new.n and not firsts):
        return known._replace(axis=_renamed(known.axis, new, step.keys, k), joined=joined)
    if unchanged:
        return known
    if not firsts:
        if not old.d:
            return Lineage(new, 0, doubt=f"{step.name} changed an axis that has no step")
        return known.then(old.index(new.o), new.d / old.d, new.n)._replace(axis=new)
    stated = _stated_first(step, old, j)
    likely = [stated] if stated is not None and stated in firsts else list(firsts[: 1 << 16])
    if step.program in ("sfomp", "sfmpi") and len(likely) > 1:
        # Its pieces differ in length by one at most, and the longer ones come first.
        likely = [at for at in firsts if at % new.n == 0 or (old.n - at) % new.n == 0]
    if len(likely) != 1:
        return Lineage(new, 0, doubt=f"{step.name} rounded o{k} by more than a trace")
    return known.then(likely[0], stride, new.n)._replace(joined=joined)


def _renamed(exact: Axis, new: Axis, keys: Mapping[str, str], k: int) -> Axis:
    """The same samples, with the coordinates that were put on them."""
    origin = new.o if f"o{k}" in keys else exact.o
    return replace(new, o=origin, d=new.d if f"d{k}" in keys else exact.d)
