"""One run of a filter: its arguments, its inputs, and outputs that appear all or not at all."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from types import SimpleNamespace
from typing import IO, Any, TypeVar

import numpy as np

from edgewave.cli.params import FIELD, INPUT, OUTPUT, Param
from edgewave.data.axes import Attributes, Axis, Gathers, Section, Stack, Volume, as_gathers
from edgewave.data.errors import InputError
from edgewave.data.surface import Surface
from edgewave.io.rsf import carried, lines
from edgewave.io.rsf.claims import Claims, File
from edgewave.io.rsf.header import Header, Value
from edgewave.io.rsf.reader import RsfFile, open_rsf
from edgewave.io.rsf.writer import (
    PendingFile,
    PendingStream,
    RsfWriter,
    binary_name,
    find_datapath,
    standard_output,
)
from edgewave.io.tables.elevations import surface_from_table
from edgewave.numerics.threads import spans, thread_count
from edgewave.workflows.blocks import ALIGN, Blocks, Pass

_Data = TypeVar("_Data", Section, Gathers, Volume)
#: Blocks of this many bytes reuse their memory, and are written while the next is worked on.
_STREAMED = 32 << 20


class _DryRun(Exception):
    """The headers are known; skip the work."""


class Job:
    """What a filter's function works with. `par.NAME` is the value of a parameter."""

    def __init__(
        self, name: str, params: Sequence[Param], values: dict[str, Any], words: list[str]
    ) -> None:
        self.name, self.words, self.par = name, words, SimpleNamespace(**values)
        self._blocks = Blocks(values["memory"] * 2**20, values["scheduler"])
        self._values, self._params = values, params
        self._pending: list[RsfWriter | PendingFile | PendingStream] = []
        self._opened: dict[str, RsfFile] = {}
        self._claims = Claims()
        #: Tables of the input's header that this run has used up or replaced.
        self.spent: set[str] = set()
        named = [values[param.name] for param in params if param.kind in (INPUT, FIELD)]
        self.protect(
            [0, *values["par"], *words, *(name for name in named if isinstance(name, str))]
        )
        #: Recorded in every output's header: the parameters, and what the filter chose.
        self.record: dict[str, Value] = {
            param.name: values[param.name]
            for param in params
            if isinstance(values[param.name], Value)
            and param.kind not in (INPUT, OUTPUT)
            and not (
                param.name[:-1] in ("n", "o", "d", "label", "unit") and param.name[-1].isdigit()
            )
            and not (param.kind is FIELD and isinstance(values[param.name], str))
        }
        if values["tmpdatapath"]:
            os.environ["TMPDATAPATH"] = values["tmpdatapath"]

    def __enter__(self) -> Job:
        return self

    def __exit__(self, kind: type | None, *_: object) -> bool:
        try:
            if kind in (None, _DryRun):
                # A reader of a pipe may open the side files as soon as the main header comes.
                self._pending.sort(key=_is_piped)
                for stage in (
                    [o for o in self._pending if _is_piped(o) == p] for p in (False, True)
                ):
                    for output in stage:
                        output.prepare()
                    for output in stage:
                        output.commit()
                done, self._pending = self._pending, []
                for output in done:
                    output.finish()
        finally:
            for output in self._pending:
                output.discard()
        return kind is _DryRun

    @cached_property
    def stdin(self) -> RsfFile:
        if sys.stdin is None or os.isatty(0):
            raise InputError("no input; give an RSF file on stdin, with < or a pipe")
        return self._note(open_rsf(sys.stdin.buffer, "the input"))

    def file(self, key: str) -> RsfFile | None:
        return None if self._values.get(key) is None else self.required(key)

    def required(self, key: str) -> RsfFile:
        return self.open(self._values[key], f"{key}={self._values[key]}")

    def open(self, path: str, name: str = "") -> RsfFile:
        if path not in self._opened:
            self._opened[path] = self._note(open_rsf(path, name))
        return self._opened[path]

    def protect(self, inputs: Iterable[File]) -> None:
        """Keep every output off these files."""
        for file in inputs:
            self._claims.read(file)

    def _note(self, file: RsfFile) -> RsfFile:
        self.protect(file.paths)
        return file

    @cached_property
    def _line_file(self) -> RsfFile:
        """Stdin, once it is known to hold a line."""
        header = self.stdin.header
        lines.refuse_volume(header, self._values.get("volume"))
        lines.warn_if_absurd_spacing(header.axis(1), header.axis(3 if len(header.axes) > 2 else 2))
        return self.stdin

    def section(self) -> Section:
        return self.grounded(lines.as_section(self._line_file))

    def given_surface(self, x: Axis, y: Axis | None = None) -> Surface | None:
        path = self._values["elev"]
        return (
            None
            if path.lower() in ("n", "none") and not os.path.exists(path)
            else surface_from_table(path, x, y)
        )

    def grounded(self, data: _Data) -> _Data:
        """With the surface that elev= gives, which then goes into every output's header."""
        if not self._values.get("elev"):
            return data
        surface = self.given_surface(*data.across[::-1])
        self.spent.add(carried.SURFACE)
        self.record |= carried.surface_keys(surface, data.x.unit)
        return replace(data, surface=surface)

    @property
    def has_volume(self) -> bool:
        return lines.is_volume(self.stdin.header, self._values.get("volume"))

    def stack(self) -> Stack:
        """Stdin as a section or a volume."""
        if not self.has_volume:
            return self.section()
        volume = self.grounded(lines.as_volume(self.stdin))
        lines.warn_if_absurd_spacing(volume.time, volume.x)
        self.record |= lines.VOLUME
        return volume

    def data(self) -> Stack | Gathers:
        """Stdin as a volume, a section at zero offset, or gathers."""
        return self.stack() if self.has_volume else self.line()

    def gathers(self) -> Gathers:
        """Stdin as CMP gathers; a section gives gathers of one trace."""
        header = self._line_file.header
        if not lines.is_prestack(header):
            return as_gathers(self.section(), header.number("halfoffset", 0))
        self.record["half"] = lines.is_half(header, self.par.half)
        offset, mask = self.file("offset"), self.file("mask")
        return self.grounded(
            lines.as_cmp_gathers(self.stdin, self.par.half, offset, mask, self.par.CDPtype)
        )

    def line(self) -> Section | Gathers:
        """Stdin as a section if it is one at zero offset, else as gathers."""
        gathers = self.gathers()
        return gathers if gathers.width > 1 or gathers.half_offsets.any() else self.section()

    def note(self, keys: Mapping[str, Value]) -> None:
        """Record what was chosen after the outputs were declared."""
        for output in self._pending:
            if isinstance(output, RsfWriter):
                output.keys |= keys

    def output(
        self,
        axes: Sequence[Axis],
        key: str | None = None,
        keys: Mapping[str, Value] | None = None,
        dtype: type = np.float32,
    ) -> RsfWriter:
        """An RSF output: stdout, or the file that parameter `key` names.

        Offsets carried in the input's header go on only if the axes are the input's.
        """
        target = self._target(key)
        self._pending.append(target)
        out = None if key else self._values["out"] or self._values["--out"]
        binary = binary_name(target.path, find_datapath(self.par.datapath), self.name, out)
        if binary:
            self._claims.write(binary)
        writer = self._pending[-1] = RsfWriter(target, binary, axes, dtype)
        parent = self.stdin.header if "stdin" in self.__dict__ else Header()
        if list(axes) != parent.axes:
            parent = parent.without_table(lines.OFFSETS)
        for table in self.spent:
            parent = parent.without_table(table)
        plain: dict[str, Value] = {"content": "data"}
        if parent.get("content", "data") not in ("data", "volume"):
            plain |= {"label": "", "unit": ""}
        writer.describe(parent, self.name, {**plain, **self.record, **(keys or {})})
        return writer

    def side(
        self, key: str, axes: Sequence[Axis], keys: Mapping[str, Value] | None = None
    ) -> RsfWriter | None:
        """The optional output that parameter `key` names."""
        return self.output(axes, key, keys) if self._values[key] else None

    def raw_output(self, key: str | None = None) -> IO[bytes]:
        """A stream for an output that is not RSF."""
        self._pending.append(target := self._target(key))
        return target.stream

    def _target(self, key: str | None) -> PendingFile | PendingStream:
        if key:
            self._claims.write(self._values[key])
            return PendingFile(self._values[key])
        stream = standard_output()
        if stream.isatty():
            raise InputError("the result is binary; send it to a file with > or into a pipe")
        self._claims.write(stream.fileno())
        return PendingStream(stream)

    def begin(self) -> Blocks:
        """Call when the outputs are declared and the work starts: a dry run ends here."""
        if self._values["--dryrun"]:
            raise _DryRun
        return self._blocks

    def blocks(
        self,
        work: Callable[..., Any],
        inputs: Sequence[Any],
        cost: float,
        halo: int | None = None,
        overhead: float = 0,
    ) -> Iterator[tuple[int, Any]]:
        """Run `work` on blocks of midpoints, within the memory budget; see `Pass`."""
        blocks = self.begin()
        if halo is None and not overhead:  # cutting costs nothing
            small = max(_STREAMED, 2 * ALIGN * thread_count() * cost)
            blocks = replace(blocks, budget=min(blocks.budget, small))
        return blocks.placed(Pass(work, inputs, cost, halo, overhead=overhead))

    def store(self, start: Any, outputs: Sequence[RsfWriter | None], result: Any) -> None:
        """Write a block's result, or tuple of results, from midpoint `start`."""
        parts = result if isinstance(result, tuple) else [result]
        for output, part in zip(outputs, parts, strict=True):
            if output:
                output.write(part.data, start, 3 if isinstance(part, Attributes) else 1)

    def run(self, step: Pass, *outputs: RsfWriter | None) -> None:
        """Write the results of a pass."""
        for start, result in self.begin().placed(step):
            self.store(start, outputs, result)

    def stream(
        self,
        work: Callable[..., Any],
        inputs: Sequence[Any],
        outputs: Sequence[RsfWriter | None],
        cost: float,
        halo: int | None = None,
    ) -> None:
        for start, result in self.blocks(work, inputs, cost, halo):
            self.store(start, outputs, result)

    def copy(self, data: Stack | Gathers, output: RsfWriter | None) -> None:
        self.begin()
        for part in (
            spans(data.across[0].n, 16 if isinstance(data, Volume) else 256) if output else []
        ):
            self.store(part.start, [output], data.window(part))


def has_stdin() -> bool:
    """Whether anything comes on stdin; waits until that is known."""
    if sys.stdin is None or os.isatty(0):
        return False
    return bool(sys.stdin.buffer.peek(1))  # type: ignore[union-attr]


def _is_piped(output: RsfWriter | PendingFile | PendingStream) -> bool:
    target = output.target if isinstance(output, RsfWriter) else output
    return target.path is None
