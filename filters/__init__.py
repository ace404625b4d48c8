"""The executables. Each module sfNAME declares one filter under the same name."""

import gc
import importlib
import os
import signal
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from edgewave.numerics.allocator import reuse_memory

_STOPPING = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGXCPU")
    if hasattr(signal, name)
]


def load(name: str) -> Any:
    return getattr(importlib.import_module(f"{__name__}.{name}"), name)


def programs() -> list[Any]:
    import pkgutil

    return [load(module.name) for module in pkgutil.iter_modules(__path__)]


def _interrupt(number: int, _: object) -> None:
    for stopping in _STOPPING:  # a second signal must not cut the cleaning short
        signal.signal(stopping, signal.SIG_IGN)
    raise KeyboardInterrupt(number)


def _quietly(action: Callable[[], int]) -> int:
    """On Ctrl-C, a hang-up or a kill, unwind so that partial outputs go; then die of it."""
    try:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle BLAS threads spin on our cores
        reuse_memory()
        for stopping in _STOPPING:
            if signal.getsignal(stopping) != signal.SIG_IGN:  # as under nohup
                signal.signal(stopping, _interrupt)
        return action()
    except (KeyboardInterrupt, BrokenPipeError) as stop:
        asked = stop.args[0] if stop.args else signal.SIGINT
        number = signal.SIGPIPE if isinstance(stop, BrokenPipeError) else asked
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
        return 128 + number


def _run(name: str) -> int:
    """What is imported lives to the end, so the collector need not search it, then or at exit."""
    gc.disable()
    program = load(name)
    gc.freeze()
    gc.enable()
    try:
        return int(program.run(sys.argv[1:]))
    finally:
        gc.freeze()


class _Launcher:
    """`launch.sfNAME` is that filter's entry point; it imports the filter only when called."""

    def __getattr__(self, name: str) -> Callable[[], int]:
        return partial(_quietly, partial(_run, name))


launch = _Launcher()


def _overview() -> int:
    from edgewave import __version__
    from edgewave.cli import manual
    from edgewave.data.errors import InputError
    from edgewave.io.rsf.writer import print_page

    every = programs()
    pages: dict[str, Callable[[], str]] = {
        "reference": partial(manual.reference, every),
        "setup": lambda: importlib.import_module("edgewave.flows.standalone").setup_module(),
        "--version": lambda: f"edgewave {__version__}",
        **{word: partial(manual.listing, every) for word in ("", "-h", "--help")},
        **{one.name: partial(manual.help_page, one) for one in every},
    }
    asked = " ".join(sys.argv[1:])
    if asked not in pages:
        print(f"edgewave: no filter {asked!r}; run edgewave alone for the list", file=sys.stderr)
        return 1
    try:
        print_page(pages[asked]())
    except (OSError, InputError) as error:
        if isinstance(error, BrokenPipeError):
            raise
        print(f"edgewave: cannot write the page: {error}", file=sys.stderr)
        return 1
    return 0


def main() -> int:
    """The `edgewave` command."""
    return _quietly(_overview)
