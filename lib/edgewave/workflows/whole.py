"""Methods that take a whole volume at once: in memory if it fits, and otherwise in slabs."""

import contextlib
import hashlib
import math
import pickle
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from edgewave.data.axes import ALL, Axis, Section, Volume
from edgewave.data.fields import Field, lazily_over
from edgewave.data.version import fingerprint
from edgewave.io.checkpoints import Checkpoints
from edgewave.io.rsf.reader import stored
from edgewave.io.scratch import Scratch
from edgewave.numerics.slab_passes import Passes
from edgewave.numerics.slabs import Slabbed
from edgewave.numerics.threads import spans, thread_count
from edgewave.operators.time_choice import level_speeds
from edgewave.workflows.blocks import Blocks, around
from edgewave.workflows.cluster import Cluster
from edgewave.workflows.workers import Workers

#: The arrays of a slab's size that a pass may hold: ten at the most, and the gaps between them.
_IN_A_PASS = 16
#: Bytes of a slab. Larger ones are no faster.
_AMPLE = 8 << 20
#: The most bytes of an array that one task on a cluster makes, which bounds a message's size.
_SHARE = 256 << 20


def _count(least: float, threads: int) -> int:
    """At `least` so many slabs, and as many for each of the `threads`."""
    return threads * math.ceil(max(least, 1) / threads)


def _store(volume: Volume, blocks: Blocks) -> Any:
    size = 4 * math.prod(volume.data.shape)
    blocks.require(_IN_A_PASS * size / min(volume.y.n, volume.x.n))
    most = blocks.budget / _IN_A_PASS
    if not blocks.scheduler:
        count = _count(size / min(most / thread_count(), _AMPLE), thread_count())
        return Scratch(count, max(blocks.budget - _IN_A_PASS * thread_count() * size / count, 0))
    workers = Workers(blocks.scheduler)
    workers.shares = _count(size / _SHARE, max(len(workers.threads()), 1))
    workers.count = _count(size / min(most, _AMPLE), workers.shares)
    return workers


def _digest(work: Callable[..., Any], volumes: Sequence[Volume]) -> str:
    digest = hashlib.sha256(fingerprint("edgewave").encode() + pickle.dumps(work))
    for volume in volumes:
        digest.update(repr((volume.time, volume.across)).encode())
        for part in spans(volume.y.n, 4):
            digest.update(np.ascontiguousarray(volume.data[part, ALL]).data)
    return digest.hexdigest()


def _several(result: Any) -> tuple[Any, ...]:
    return result if isinstance(result, tuple) else (result,)


def _off_the_store(result: Any) -> Any:
    if isinstance(result, Volume) and isinstance(result.data, Slabbed):
        return result.like(stored(result.data.slabs(), result.data.shape))
    return result


def on_whole(
    work: Callable[..., Any], volumes: Sequence[Volume], arrays: float, blocks: Blocks
) -> tuple[Any, ...]:
    """`work(*volumes)`, which in memory holds so many `arrays` of the first one's size."""
    if 4 * arrays * math.prod(volumes[0].data.shape) <= blocks.budget and not blocks.resume:
        task = partial(work, *(volume.window(ALL) for volume in volumes))
        (results,) = Cluster(blocks.scheduler).results([task]) if blocks.scheduler else [task()]
        return _several(results)
    with contextlib.closing(_store(volumes[0], blocks)) as store:
        journal = None
        if blocks.resume:
            blocks.resume.digests.append(digest := _digest(work, volumes))
            journal = Checkpoints(Path(blocks.resume.folder), digest, store)
        passes = Passes(store, journal)
        results = work(*(one.like(Slabbed.of(one.data, passes)) for one in volumes))
        done = tuple(map(_off_the_store, _several(results)))
        if journal:  # the next step's digest is of these very numbers
            journal.save()
        return done


def on_stacks(
    work: Callable[..., Any], inputs: Sequence[Any], arrays: float, halo: int, blocks: Blocks
) -> tuple[Any, ...]:
    """`work` on whole volumes, or on the blocks of a line, which overlap by `halo` traces. As from
    `Blocks.join`, each result that is no data comes in a list.
    """
    if not isinstance(inputs[0], Volume):
        return blocks.join(around(work, inputs, arrays, halo))
    results = on_whole(work, inputs, arrays, blocks)
    return tuple(one if isinstance(one, Volume) else [one] for one in results)


def with_velocity(
    work: partial, volume: Volume, velocity: Field | None, arrays: float, blocks: Blocks
) -> tuple[Any, ...]:
    """`on_whole` for `work(volume, velocity)`. One that depends on time alone takes no volume."""
    if velocity is not None:
        speeds: Any = lazily_over(velocity, volume.time, *volume.across)
        if (level := level_speeds(speeds)) is None:
            return on_whole(work, [volume, speeds], arrays, blocks)
        velocity = Section(level[None], volume.time, Axis(1))
    return on_whole(partial(work, velocity=velocity), [volume], arrays, blocks)
