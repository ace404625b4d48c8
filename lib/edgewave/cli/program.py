"""A filter: its declaration, and how it starts, fails and ends."""

from __future__ import annotations

import contextlib
import errno
import functools
import logging
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from edgewave.cli import common, manual
from edgewave.cli.job import Job, has_stdin
from edgewave.cli.params import Param, parse
from edgewave.data.errors import InputError, log
from edgewave.data.options import report_unused
from edgewave.data.text import from_command_line
from edgewave.io.rsf.writer import print_page
from edgewave.numerics import machine_code, threads

#: These say that they are compiling even when stderr is no terminal; the rest take a second or two.
_SLOW_TO_COMPILE = ("sfdiffsep", "sfdiffdetect", "sfdiffreport")


@functools.cache
def _start_compiling(slow: bool) -> None:
    # Past any filter that keeps remarks for later.
    log.getChild("kernels").info("compiling kernels for this machine; later runs start at once")
    if slow and threads.thread_count() > 1:
        import subprocess

        quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        with contextlib.suppress(OSError):
            subprocess.Popen([sys.executable, "-Pm", "edgewave.workflows.warm_up"], **quiet)  # type: ignore[call-overload]


class Program(manual.Declaration):
    """A declared filter that can be run."""

    def run(self, arguments: Sequence[str]) -> int:
        """Run as an executable and return the exit status."""
        logging.basicConfig(format=f"{self.name}: %(message)s", level=logging.WARNING)
        for handler in logging.root.handlers:  # other libraries' logs hold tracebacks
            handler.addFilter(logging.Filter(log.name))
        log.setLevel(logging.INFO)
        try:
            if {"-h", "--help"} & set(arguments) or (not arguments and os.isatty(0)):
                print_page(manual.help_page(self))
            elif not arguments and not has_stdin():
                raise InputError(
                    f"no arguments and stdin is empty; run {self.usage}, or see {self.name} --help"
                )
            else:
                self._execute(arguments)
        except BrokenPipeError:
            raise
        except InputError as error:
            return self._fail(str(error))
        except MemoryError:
            return self._fail("out of memory; lower memory=, or window the input")
        except OSError as error:
            full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            cure = "free space, or point DATAPATH and TMPDATAPATH elsewhere"
            where = f" ({error.filename})" if error.filename else ""
            return self._fail(f"{error.strerror or error}{where}; {cure if full else 'check it'}")
        return 0

    def _execute(self, arguments: Sequence[str]) -> None:
        par, words, files = parse([*self.params, *common.EVERY], arguments)
        if len(words) > self.files:
            raise InputError(f"stray argument {words[self.files][:60]!r}; run {self.usage}")
        job = Job(self.name, self.params, par, words)
        job.protect(files)
        if os.isatty(2) if job.par.verb is None else job.par.verb:
            threads.progress = self._bar
        if os.isatty(2) or self.name in _SLOW_TO_COMPILE:
            machine_code.on_compiling = functools.partial(
                _start_compiling, self.name in _SLOW_TO_COMPILE
            )
        with job:
            self.work(job)
            job.done = True
        if job.done:
            for remark in job.remarks:
                log.warning(remark)
            report_unused(par)

    def _bar(self, results: Iterable[Any], total: int, label: str) -> Iterable[Any]:
        from tqdm import tqdm

        form = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        return tqdm(results, f"{self.name}: {label}", total, leave=False, bar_format=form)

    def _fail(self, message: str) -> int:
        line = "".join(
            letter if letter.isprintable() else " " for letter in from_command_line(message)
        )
        print(f"{self.name}: {line}", file=sys.stderr)
        return 1


def program(
    step: str, purpose: str, usage: str, params: Sequence[Param], files: int = 0
) -> Callable[[Callable[[Job], None]], Program]:
    """Declare the decorated function as the filter of the same name."""
    return lambda work: Program(work.__name__, step, purpose, usage, params, work, files)
