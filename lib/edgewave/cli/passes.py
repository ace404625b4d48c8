"""Methods of several passes, run in blocks with what lies between the passes kept on disk."""

from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import IO, Any

import numpy as np

from edgewave.cli.job import Job
from edgewave.data.axes import Axis, Section
from edgewave.io.rsf.reader import Stored, spool
from edgewave.workflows import blocks
from edgewave.workflows.running import Pass, Runner


class BlockRunner(Runner):
    def __init__(self, job: Job) -> None:
        job.begin()
        self._limits = job.limits

    def pieces(self, step: Pass) -> Iterator[Any]:
        return map(itemgetter(1), blocks.run(step, self._limits))

    def sections(self, step: Pass) -> tuple[Section, ...]:
        return spooled(self.pieces(step), step.inputs[0].x)


def spooled(results: Iterable[Any], x: Axis) -> tuple[Section, ...]:
    """Blocks of a section, or of a tuple of them, joined in scratch space."""
    files = list[IO[bytes]]()
    for result in results:
        parts = result if isinstance(result, tuple) else (result,)
        files = files or [spool(4 * x.n * part.time.n) for part in parts]
        for file, part in zip(files, parts, strict=True):
            file.write(part.data.data)
    return tuple(
        Section(Stored(file, 0, np.dtype("f4"), (x.n, part.time.n), "a result"), part.time, x)
        for file, part in zip(files, parts, strict=True)
    )
