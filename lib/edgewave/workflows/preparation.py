"""`prepare`: raw radar made ready, or seismic data conditioned."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from edgewave.data.acquisition import Preparation
from edgewave.data.axes import Gathers, Stack, Volume
from edgewave.data.errors import InputError, log
from edgewave.data.fields import Field
from edgewave.methods.conditioning.stacks import Steps
from edgewave.methods.radar import prepare as radar
from edgewave.methods.survey.weaving import Walked, woven
from edgewave.numerics.levels import level_of, scaled
from edgewave.numerics.threads import each
from edgewave.workflows.blocks import Blocks, Pass
from edgewave.workflows.conditioning import Conditioned, condition
from edgewave.workflows.describing import described
from edgewave.workflows.measuring import Limiting, at_its_offset, limits_of, measured
from edgewave.workflows.remarks import conditioning_report
from edgewave.workflows.velocity import moveout_velocity


class Preparing(Limiting):
    """The names are those of sfgprprep, and then of sfseisprep."""

    zero: float | None = None
    align: bool = True
    dewow: bool = True
    background: float | None = None
    tpow: float = 0.5
    shift: bool = True
    balance: bool = True
    despike: bool = True
    coherent: bool = True
    demultiple: bool = True


def prepare(
    data: Stack | Gathers, velocity: Field | None, options: Preparing, blocks: Blocks
) -> Stack | Gathers:
    """Radar that is prepared already stays as it is."""
    if data.acquisition.preparation:
        return data
    if not data.is_radar:
        data = described(data, options, blocks)
        return prepare_seismic(data, velocity, options, blocks).data  # type: ignore[no-any-return]
    if isinstance(data, Gathers):
        raise InputError("radar is prepared one antenna pair at a time; give a line or a grid")
    return prepare_radar(data, *radar_recipe(data, options), blocks)


def prepare_seismic(
    data: Stack | Gathers, velocity: Field | None, options: Preparing, blocks: Blocks
) -> Conditioned:
    """Of `described` data. Gathers need a rough RMS `velocity`, by default their moveout's."""
    stats, line = measured(data, options), at_its_offset(data)
    blocks = blocks.for_chain(line, stats.period)
    if isinstance(line, Gathers) and velocity is None:
        velocity = moveout_velocity(line, stats, blocks, limits_of(options))
    coherent = (not isinstance(data, Volume) or bool(data.acquisition.sea)) and options.coherent
    steps = Steps(options.shift, options.balance, options.despike, coherent)
    if data.acquisition.sea and not data.acquisition.envelope:
        steps = steps._replace(multiples=options.demultiple)
    found = condition(line, stats.period, velocity, steps, blocks)
    report = conditioning_report(found.found, data.time)
    log.info(f"corrected {report}" if report else "nothing to correct")
    ready = data.like(found.data.data.reshape(*data.data.shape))
    ready = ready.with_acquisition(corrections=None, sea=None)
    ready.surface = found.data.surface
    return found._replace(data=ready, sea=found.data.acquisition.sea)


def radar_recipe(data: Stack, options: Preparing) -> tuple[radar.Recipe, Preparation]:
    """(what is to be done, the record of it)"""
    time, zero = data.time, options.zero
    period = measured(data, options).period if options.period else None
    recipe = radar.estimate_recipe(
        scaled(data, 1 / level_of(data)), data.acquisition.half_offset or 0.0, period
    )
    direct = "none" if not recipe.direct else "zero" if zero is None else "seen"
    if direct == "none" and zero is None:
        log.warning(
            "the traces share no direct wave, so time zero stays; give zero= if it is wrong"
        )
    recipe = recipe._replace(
        zero=recipe.zero if zero is None else zero,
        direct=recipe.direct if recipe.direct and options.align else None,
        reach=recipe.reach if options.background is None else options.background / abs(data.x.d),
        dewow=options.dewow,
        power=options.tpow,
    )
    if recipe.zero > time.last - time.d and time.n > 1:
        raise InputError(
            f"time zero, {recipe.zero:g}, is at the record's end; give zero= in {time.unit}"
        )
    return recipe, Preparation(recipe.period, recipe.zero, direct)


def _as_walked(volume: Any, recipe: radar.Recipe) -> tuple[Volume, list[radar.Repairs]]:
    """Each line of a woven volume has its own background."""
    lines, repairs = zip(
        *each(partial(radar.prepare, recipe=recipe), list(Walked(volume))), strict=True
    )
    ready = woven(lines, volume.x, volume.y, volume.acquisition.map)
    return replace(ready, surface=volume.surface), list(repairs)


def prepare_radar(data: Stack, recipe: radar.Recipe, done: Preparation, blocks: Blocks) -> Any:
    data = scaled(data, 1 / (level := level_of(data)))
    halo, samples = min(radar.overlap(recipe), data.x.n), data.time.n
    step = Pass(partial(radar.prepare, recipe=recipe), [data], 64 * samples, halo)
    if isinstance(data, Volume):
        step = Pass(partial(radar.prepare_grid, recipe=recipe), [data], 40 * samples, [8, halo])
    ready, repairs = _as_walked(data, recipe) if data.acquisition.courses else blocks.join(step)
    said = [f"zero={recipe.zero:.4g} period={recipe.period:.3g} {data.time.unit}"]
    delays = np.concatenate([one.delays for one in repairs])
    if len(delays) and np.ptp(delays):
        said.append(f"time zero moved by {delays.min():.2g} to {delays.max():.2g}")
    for k, what in enumerate(["blank", "spoilt and now blank", "clipped and restored"]):
        if count := sum(one[k] for one in repairs):
            said.append(f"traces {what}: {count}")
    log.info("; ".join(said))
    return scaled(ready, level).with_acquisition(preparation=done)
