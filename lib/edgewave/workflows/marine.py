"""The steps that only a survey at sea needs, on a whole line or volume."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from edgewave.data import units
from edgewave.data.axes import ALL, Axis, Gathers, Section, Stack, Volume
from edgewave.data.errors import log
from edgewave.data.fields import Field, lazily_on
from edgewave.data.sea import Sea
from edgewave.data.targets import Targets
from edgewave.methods.marine.floor import after_direct_wave
from edgewave.methods.marine.heave import heave_delays, span_of
from edgewave.methods.marine.multiples import multiples_of
from edgewave.methods.marine.prediction import aperture
from edgewave.methods.marine.targets import COLUMNS as COLUMNS
from edgewave.methods.marine.targets import against_seabed, credible, with_multiples_named
from edgewave.numerics.slabs import dot
from edgewave.numerics.spectra import quadrature
from edgewave.numerics.warping import advanced
from edgewave.workflows.blocks import Blocks, Pass, around
from edgewave.workflows.measuring import at_its_offset
from edgewave.workflows.whole import on_stacks

#: The arrays of a block's size that either step holds at once, besides gathers.
_ARRAYS = 48
#: And those of a block of lines that are steadied: as read, as moved, and the last block's.
_OF_LINES = 3
#: The most traces by which the blocks of a line overlap.
_HALO = 256


def _muted(data: Any, *, sea: Sea, period: float) -> Any:
    return data.like(data.data * after_direct_wave(data, sea, period))


def without_direct_wave(data: Any, sea: Sea, period: float, blocks: Blocks) -> Any:
    cost = 32 * data.time.n * getattr(data, "width", 1)
    return blocks.here.join(Pass(partial(_muted, sea=sea, period=period), [data], cost, None))[0]


def _steadied(data: Any, *, sea: Sea, period: float, span: int) -> tuple[Any, Any]:
    if isinstance(data, Volume):  # each line was sailed in its own waves
        delays = np.array([heave_delays(data.line(k), sea, period, span) for k in range(data.y.n)])
    else:
        delays = heave_delays(at_its_offset(data), sea, period, span)  # type: ignore[arg-type]
    delays = delays.reshape(data.data.shape[:-1])
    moved = advanced(data.data, delays) if delays.any() else data.data
    return data.like(moved), replace(data, data=data.time.d * delays[..., None], time=Axis(1))


def steadied(data: Any, sea: Sea, period: float, blocks: Blocks) -> tuple[Any, np.ndarray | None]:
    """(the data without their heave, each trace's delay if it was looked for)"""
    second = units.seconds(data.time.unit)
    if not second or not (span := span_of(sea, data.x.d, 1 / second)):
        return data, None
    work = partial(_steadied, sea=sea, period=period, span=span)
    if isinstance(data, Volume):  # in whole lines, one at a time
        step = around(work, [data], _OF_LINES, [0, data.x.n])
        step = step._replace(overhead=4 * _ARRAYS * data.x.n * data.time.n)
    else:
        arrays = _ARRAYS + 2 * getattr(data, "width", 0)
        step = around(work, [data], arrays, min(2 * span, _HALO))
    moved, delays = blocks.join(step)
    return moved, delays.window(ALL).data[..., 0]


def _subtracted(
    data: Any, findings: Any, velocity: Section | None = None, *, sea: Sea, period: float
) -> tuple[Any, Any, np.ndarray]:
    line = at_its_offset(data)
    if line is not data:
        findings = at_its_offset(findings)
    found = multiples_of(line, findings, velocity, sea, period).reshape(data.data.shape)
    level = abs(data.data).max() or np.float32(1)
    energies = np.array([dot(one / level, one / level) for one in (found, data.data)])
    energies *= float(level) ** 2
    return data.like(data.data - found), data.like(found), energies


def without_multiples(
    data: Any, findings: Any, velocity: Field | None, period: float, blocks: Blocks
) -> tuple[Any, Any, float]:
    """(the data less their multiples, those, their share of the energy)"""
    sea, inputs = data.acquisition.sea, [data, findings]
    if isinstance(data, Gathers) and velocity is not None:
        inputs.append(lazily_on(velocity, data.time, data.x))
    work, arrays = partial(_subtracted, sea=sea, period=period), 2.2 * getattr(data, "width", 0)
    if isinstance(data, Volume):  # whose findings are no volume to cut into slabs
        work, inputs = partial(work, findings=findings), [data]
    reach = 2 * aperture(sea.water * sea.floor.elevation.max() / 2, sea.water * period)
    halo = min(int(reach / abs(data.x.d)) + 8, _HALO)
    rest, multiples, energies = on_stacks(work, inputs, _ARRAYS + arrays, halo, blocks)
    removed, whole = np.sum(energies, axis=0)
    return rest, multiples, float(removed / (whole or 1))


def _turned(section: Section, *, phase: float) -> Section:
    return section.like(np.cos(phase) * section.data - np.sin(phase) * quadrature(section.data))


def in_phase(section: Section, blocks: Blocks) -> Any:
    """At sea, turned so that a hard target has polarity 1, whatever the source's pulse.

    A large hard body echoes as the floor does, and a small one as the second derivative of that. So
    the pulse between them, a quarter of a cycle ahead of the floor's, is made a peak.
    """
    if not (sea := section.acquisition.sea):
        return section
    step = Pass(partial(_turned, phase=sea.phase + np.pi / 2), [section], 32 * section.time.n, None)
    return blocks.here.join(step)[0]


def at_sea(found: Targets, data: Stack, period: float, field: Field | None) -> Targets:
    """With what the floor says of each target; as they are where there is none."""
    if data.acquisition.envelope:
        found = found.with_columns(polarity=np.zeros(len(found), int))
    if not (sea := data.acquisition.sea):
        return found
    strength = sea.strength.at(found.x, found.columns.get("y"))
    found = against_seabed(found, sea, period, field, strength)
    found = credible(found, sea, period, data.acquisition.envelope)
    found = with_multiples_named(found, sea, period)
    if count := np.sum(named := found.kind == "multiple"):
        log.info(f"{count} more picks are multiples, and are listed as such")
    if isinstance(data, Section) and not named.all():
        farthest = float(f"{found.aside_max[~named].max():.2g}")
        log.info(
            "a line cannot tell a target below it from one to the side: these could lie up to "
            f"{farthest:g} {data.x.unit} off it (aside_max), and so shallower"
        )
    return found
