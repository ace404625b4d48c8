"""Numba kernels that start without importing numba.

Importing numba and waking its cache costs a second in every process of a pipe. So a kernel is
compiled once, kept as machine code, and from then on only loaded. That sets the
rules for a kernel: it allocates nothing, raises nothing and returns nothing; its arguments are
C-contiguous arrays, integers, reals (passed as float32) and named tuples of those.

Where that loader cannot work, a kernel runs by plain numba; under NUMBA_DISABLE_JIT, as Python.
"""

from __future__ import annotations

import ctypes
import functools
import importlib
import os
import struct
import threading
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np

from edgewave.data.errors import log
from edgewave.numerics import machine_code

#: The kernels' real number. A bare Python float would widen the arithmetic around it.
F: Any = np.float32
_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy"}
_INTRINSICS = "edgewave.numerics.lanes_llvm"
_lock = threading.RLock()


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        yield from _codes(inner) if isinstance(inner, CodeType) else ()


def _is_library(module: ModuleType) -> bool:
    return module.__name__.partition(".")[0] in ("numpy", "math")


class _Inline:
    """A function that is plain Python to Python callers and compiled inside kernels."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self._compiled: dict[bool, Any] = {}
        functools.update_wrapper(self, function)

    def __call__(self, *args: Any) -> Any:
        return self.function(*args)

    def _used(self, scope: dict[str, Any]) -> dict[str, Any]:
        """What the function names, of its own globals or of a module's."""
        names = {name for code in _codes(self.function.__code__) for name in code.co_names}
        return {name: scope[name] for name in sorted(names & set(scope))}

    def compiled(self, bare: bool) -> Any:
        """For numba, with every helper that it calls; `bare` is for `machine_code`."""
        import numba

        def jitted(value: Any, nested: bool = False) -> Any:
            if isinstance(value, ModuleType) and not (nested or _is_library(value)):
                members, value = self._used(vars(value)), ModuleType(value.__name__)
                vars(value).update({name: jitted(one, True) for name, one in members.items()})
            return value.compiled(bare) if isinstance(value, _Inline) else value

        if bare not in self._compiled:
            own = self.function
            used = {name: jitted(value) for name, value in self._used(own.__globals__).items()}
            twin = FunctionType(
                own.__code__, own.__globals__ | used, own.__name__, own.__defaults__
            )
            options = machine_code.options() if bare else {"nogil": True}
            self._compiled[bare] = numba.njit(**_OPTIONS, **options)(twin)
        return self._compiled[bare]

    def recipe(self) -> bytes:
        """The code of this function and of all that it calls, and every constant that they read."""

        def described(value: Any, nested: bool = False) -> Any:
            if isinstance(value, _Inline):
                return value.recipe()
            if isinstance(value, ModuleType) and not (nested or _is_library(value)):
                return [(k, described(v, True)) for k, v in self._used(vars(value)).items()]
            if isinstance(value, np.ndarray):
                return value.dtype, value.shape, value.tobytes()
            if isinstance(value, CodeType):
                constants = [described(constant) for constant in value.co_consts]
                return value.co_code, value.co_names, value.co_argcount, constants
            return getattr(value, "__name__", value), getattr(value, "_fields", ())

        own = self.function
        used = [(name, described(value)) for name, value in self._used(own.__globals__).items()]
        return repr((described(own.__code__), own.__defaults__, used)).encode()


class _Intrinsic(_Inline):
    """A helper whose compiled form is the function of the same name in `lanes_llvm`."""

    def compiled(self, bare: bool) -> Any:
        if _runs_as_python():
            return self.function
        return getattr(importlib.import_module(_INTRINSICS), self.function.__name__)

    def recipe(self) -> bytes:
        return self.function.__name__.encode()


def _runs_as_python() -> bool:
    return os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")


class _Kernel(_Inline):
    """An entry point: called from Python, runs as machine code without the GIL."""

    loader_works = True

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._entries: dict[tuple, tuple[tuple[Any, Any] | None, struct.Struct]] = {}

    def __call__(self, *args: Any) -> None:
        words: list[Any] = []
        kinds: list[Any] = []
        _flatten(args, words, kinds)
        if (key := tuple(kinds)) not in self._entries:
            with _lock:
                if key not in self._entries:
                    classes: dict[str, type] = {}
                    layout: list[str] = []
                    call = ", ".join(_unpacking(arg, layout, classes) for arg in args)
                    self._entries[key] = self._load(call, classes), struct.Struct("".join(layout))
        entry, packer = self._entries[key]
        if entry:
            packed = packer.pack(*words)
            entry[0](packed, packed, packed)
            return
        with _lock:
            plain = self.compiled(False)
        with np.errstate(all="ignore"):
            plain(*map(_narrowed, args))

    def _load(self, call: str, classes: dict[str, type]) -> tuple[Any, Any] | None:
        if not _Kernel.loader_works or _runs_as_python():
            return None
        try:
            compiled = functools.partial(self.compiled, True)
            return machine_code.load(self.function.__name__, self.recipe(), call, classes, compiled)
        except Exception as error:
            _Kernel.loader_works = False
            log.warning(
                f"kernels cannot be cached ({type(error).__name__}), so each run compiles them"
            )
            return None


def inline(function: _Function) -> _Function:
    """Mark a helper that kernels call. From Python it runs as written."""
    return cast(_Function, _Inline(function))


def intrinsic(function: _Function) -> _Function:
    """Mark a function of `lanes`."""
    return cast(_Function, _Intrinsic(function))


def kernel(function: _Function) -> _Function:
    """Mark a loop that runs compiled; see the module's rules."""
    return cast(_Function, _Kernel(function))


def address(array: np.ndarray) -> int:
    """Of the first element. numpy's C interface keeps it first in the object, after Python's own
    fields; `array.ctypes.data` takes four times as long, while other threads wait for the GIL.
    """
    return ctypes.c_size_t.from_address(id(array) + object.__basicsize__).value


def _narrowed(value: Any) -> Any:
    """An argument with the type that `_unpacking` gives it."""
    if isinstance(value, tuple):
        return type(value)(*map(_narrowed, value))
    if isinstance(value, np.ndarray):
        return value
    return F(value) if isinstance(value, float | np.floating) else int(value)


def _flatten(values: tuple, words: list[Any], kinds: list[Any]) -> None:
    """Append the numbers that stand for `values`, and what selects their compiled form.

    This runs at every call while the GIL is held, so it does no more than it must.
    """
    for value in values:
        if isinstance(value, np.ndarray):
            if not value.flags.c_contiguous:
                raise TypeError("kernels take C-contiguous arrays")
            words += address(value), *value.shape
            kinds += value.dtype, value.ndim
        else:
            kinds.append(type(value))
            if isinstance(value, tuple):
                _flatten(value, words, kinds)
            else:
                words.append(int(value) if isinstance(value, np.bool_) else value)


def _unpacking(value: Any, layout: list[str], classes: dict[str, type]) -> str:
    """Append the types of the 8-byte words of `value`; return the expression that rebuilds it."""
    at = len(layout)
    if isinstance(value, np.ndarray):
        if not value.dtype.isnative:
            raise TypeError("kernels take arrays in the machine's byte order")
        layout += "q" * (1 + value.ndim)
        shape = "".join(f"i[{at + 1 + axis}], " for axis in range(value.ndim))
        return f"carray(p[{at}], ({shape}), np.{value.dtype.type.__name__})"
    if isinstance(value, tuple):
        classes[type(value).__name__] = type(value)
        return f"{type(value).__name__}({', '.join(_unpacking(v, layout, classes) for v in value)})"
    layout.append("d" if isinstance(value, float | np.floating) else "q")
    return f"np.float32(r[{at}])" if layout[-1] == "d" else f"i[{at}]"
