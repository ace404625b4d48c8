"""One run of a filter: its arguments, its inputs, and outputs that appear all or not at all."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import IO, Any, TypeVar, cast

import numpy as np

from edgewave.cli.common import PASSED_ON
from edgewave.cli.params import FIELD, INPUT, OUTPUT, Param
from edgewave.data.axes import (
    Attributes,
    Axis,
    Gathers,
    Panels,
    Section,
    Stack,
    Volume,
    as_gathers,
    simplest,
)
from edgewave.data.errors import InputError
from edgewave.data.options import Options, given
from edgewave.io.rsf import carried, layout, lines, trace_rows
from edgewave.io.rsf.claims import Claims, File
from edgewave.io.rsf.header import Header, Value
from edgewave.io.rsf.offsets import OFFSETS
from edgewave.io.rsf.reader import RsfFile, open_rsf
from edgewave.io.rsf.writer import (
    PendingFile,
    PendingStream,
    RsfWriter,
    binary_name,
    find_datapath,
    standard_output,
)
from edgewave.io.tables.elevations import grounded
from edgewave.numerics.threads import spans, thread_count
from edgewave.workflows.blocks import ALIGN, Blocks, Pass

_Data = TypeVar("_Data", Section, Gathers, Volume)
#: Blocks of this many bytes reuse their memory, and are written while the next is worked on.
_STREAMED = 32 << 20


class _DryRun(Exception):
    """The headers are known; skip the work."""


class Job:
    """What a filter's function works with. `par.NAME` is the value of a parameter."""

    def __init__(self, name: str, params: Sequence[Param], par: Options, words: list[str]) -> None:
        self.name, self.words, self.par, self._params = name, words, cast(Any, par), params
        self._pending: list[RsfWriter | PendingFile | PendingStream] = []
        self._opened: dict[str, RsfFile] = {}
        self._claims = Claims()
        #: Keys of the input's header that this run has used up or replaced.
        self.spent: set[str] = set()
        #: What to tell the user once the work is `done`, so that a refusal stays one line.
        self.remarks: list[str] = []
        self.done = False
        values = {param.name: param.default for param in params} | dict(given(par))
        named = [values[param.name] for param in params if param.kind in (INPUT, FIELD)]
        self.protect([0, *words, *(name for name in named if isinstance(name, str))])
        for key in PASSED_ON:
            getattr(par, key)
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
        if self.par.tmpdatapath:
            os.environ["TMPDATAPATH"] = self.par.tmpdatapath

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

    def takes(self, key: str) -> bool:
        return any(param.name == key for param in self._params)

    def file(self, key: str) -> RsfFile | None:
        return None if getattr(self.par, key) is None else self.required(key)

    def required(self, key: str) -> RsfFile:
        return self.open(path := getattr(self.par, key), f"{key}={path}")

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
    def recording(self) -> RsfFile:
        """Stdin, for a filter that uses what its header carries."""
        self.remarks += self.stdin.remarks
        return self.stdin

    @property
    def _volume(self) -> bool | None:
        return self.par.volume if self.takes("volume") and len(self.stdin.header.axes) > 2 else None

    @cached_property
    def _line_file(self) -> RsfFile:
        """Stdin, once it is known to hold a line."""
        header = self.stdin.header
        lines.refuse_volume(header, self._volume, self.takes("offset"))
        lines.warn_if_absurd_spacing(header.axis(1), header.axis(3 if len(header.axes) > 2 else 2))
        return self.recording

    def section(self) -> Section:
        return self.grounded(lines.as_section(self._line_file))

    def grounded(self, data: _Data) -> _Data:
        """With what wave= and elev= say, which then goes into every output's header."""
        if self.takes("wave") and self.par.wave:
            data = data.with_acquisition(wave=self.par.wave)
        if not (self.takes("elev") and self.par.elev):
            return data
        data = grounded(data, self.par.elev)
        self.spent.add(f"{carried.SURFACE}_*")
        self.record |= carried.surface_keys(data.surface, data.x.unit)
        return data

    @property
    def has_volume(self) -> bool:
        return layout.is_volume(self.stdin.header, self._volume)

    def stack(self) -> Stack:
        """Stdin as a section or a volume."""
        if not self.has_volume:
            return self.section()
        volume = self.grounded(lines.as_volume(self.recording))
        lines.warn_if_absurd_spacing(volume.time, volume.x)
        self.record |= layout.VOLUME
        return volume

    def data(self) -> Stack | Gathers:
        """Stdin as a volume, a section, or gathers."""
        header = self.stdin.header
        is_section = not layout.is_prestack(header) or (
            layout.is_shots(header) and header.count("n2") == 1
        )
        return self.stack() if self.has_volume or is_section else simplest(self.gathers())

    def gathers(self) -> Gathers:
        """Stdin as CMP gathers; a section gives gathers of one trace."""
        header = self._line_file.header
        if not layout.is_prestack(header):
            return as_gathers(self.section())
        self.record["half"] = half = layout.is_half(header, self.par.half)
        offset, mask = self.file("offset"), self.file("mask")
        stagger = None if offset else self.par.CDPtype
        if stagger:
            self.spent.add(f"{OFFSETS}_*")
        return self.grounded(lines.as_cmp_gathers(self.stdin, half, offset, mask, stagger))

    def shots(self) -> Gathers | None:
        """Shot gathers, with the sources' positions as their x; None for any other input."""
        if not layout.is_shots(header := self.stdin.header):
            return None
        half, offset, mask = (
            layout.is_half(header, self.par.half),
            self.file("offset"),
            self.file("mask"),
        )
        return self.grounded(lines.as_shots(self.recording, half, offset, mask))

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
        out = None if key else self.par.out or getattr(self.par, "--out")
        binary = binary_name(target.path, find_datapath(self.par.datapath), self.name, out)
        if binary:
            self._claims.write(binary)
        writer = self._pending[-1] = RsfWriter(target, binary, axes, dtype)
        parent = self.stdin.header if "stdin" in self.__dict__ else Header()
        spent = self.spent | ({f"{OFFSETS}_*"} if list(axes) != parent.axes else set())
        if [axis.n for axis in axes[1:]] != [axis.n for axis in parent.axes[1:]]:
            spent |= set(trace_rows.KEYS)
        parent = parent.without(*spent)
        plain: dict[str, Value] = {"content": "data"}
        if parent.get("content", "data") not in ("data", "volume"):
            plain |= {"label": "", "unit": ""}
        writer.describe(parent, self.name, {**plain, **self.record, **(keys or {})})
        return writer

    def side(
        self, key: str, axes: Sequence[Axis], keys: Mapping[str, Value] | None = None
    ) -> RsfWriter | None:
        """The optional output that parameter `key` names."""
        return self.output(axes, key, keys) if getattr(self.par, key) else None

    def raw_output(self, key: str | None = None) -> IO[bytes]:
        """A stream for an output that is not RSF."""
        self._pending.append(target := self._target(key))
        return target.stream

    def _target(self, key: str | None) -> PendingFile | PendingStream:
        if key:
            self._claims.write(getattr(self.par, key))
            return PendingFile(getattr(self.par, key))
        stream = standard_output()
        if stream.isatty():
            raise InputError("the result is binary; send it to a file with > or into a pipe")
        self._claims.write(stream.fileno())
        return PendingStream(stream)

    def end_dry_run(self) -> None:
        """Call when the outputs are declared and the work starts."""
        if getattr(self.par, "--dryrun"):
            raise _DryRun

    @property
    def local_blocks(self) -> Blocks:
        """For what must be done before the outputs can be declared."""
        return Blocks(self.par.memory * 2**20)

    def begin(self) -> Blocks:
        """As `end_dry_run`, for work in blocks."""
        self.end_dry_run()
        return replace(self.local_blocks, scheduler=self.par.scheduler)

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

    def copy(self, data: Stack | Gathers | Panels, output: RsfWriter | None) -> None:
        self.end_dry_run()
        for part in (
            spans(data.data.shape[0], 256 if isinstance(data, Section) else 16) if output else []
        ):
            self.store(part.start, [output], data.window(part))

    def deliver(self, data: Stack | Gathers, output: RsfWriter | None) -> None:
        """As `copy`, with the data's own surface and acquisition in place of the input's."""
        self.copy(data, output)
        if output:
            output.parent = output.parent.without(*carried.KEYS)
            kept = {k: v for k, v in output.keys.items() if not k.startswith(carried.SURFACE)}
            output.keys = kept | carried.keys_of(data.surface, data.acquisition, data.time, data.x)


def has_stdin() -> bool:
    """Whether anything comes on stdin; waits until that is known."""
    if sys.stdin is None or os.isatty(0):
        return False
    return bool(sys.stdin.buffer.peek(1))  # type: ignore[union-attr]


def _is_piped(output: RsfWriter | PendingFile | PendingStream) -> bool:
    target = output.target if isinstance(output, RsfWriter) else output
    return target.path is None
