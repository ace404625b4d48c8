"""Numba kernels that start without importing numba.

Importing numba and waking its cache costs a second in every process of a pipe. So a kernel is
compiled once, kept as machine code, and from then on loaded by llvmlite alone. That sets the
rules for a kernel: it allocates nothing, raises nothing and returns nothing; its arguments are
C-contiguous arrays, integers, reals (passed as float32) and named tuples of those.
"""

from __future__ import annotations

import ctypes
import functools
import hashlib
import os
import struct
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

#: The kernels' real number. A bare Python float would widen the arithmetic around it.
F: Any = np.float32
_Function = TypeVar("_Function", bound=Callable[..., Any])
_Entry = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_char_p, ctypes.c_char_p)
_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "_nrt": False}
_OPTIONS |= {"forceinline": True, "no_cpython_wrapper": True}
# Numba's error and memory hooks, which a kernel that keeps the rules never calls.
_UNREACHABLE = [f"edgewave_unreachable_{k}" for k in range(16)]
_lock = threading.RLock()


class _Inline:
    """A function that is plain Python to Python callers and compiled inside kernels."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        functools.update_wrapper(self, function)

    def __call__(self, *args: Any) -> Any:
        return self.function(*args)

    @functools.cached_property
    def compiled(self) -> Any:
        import numba

        return numba.njit(**_OPTIONS)(self.function)

    @property
    def _numba_type_(self) -> Any:
        return self.compiled._numba_type_

    def sources(self) -> set[str]:
        """The files of this function and of every compiled function that it calls."""
        code = self.function.__code__
        used = (self.function.__globals__.get(name) for name in code.co_names)
        return {code.co_filename}.union(*(f.sources() for f in used if isinstance(f, _Inline)))


class _Kernel(_Inline):
    """An entry point: called from Python, runs as machine code without the GIL."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self.entries: dict[str, Any] = {}

    def __call__(self, *args: Any) -> None:
        words: list[bytes] = []
        classes: dict[str, type] = {}
        call = ", ".join(_pack(arg, words, classes) for arg in args)
        if call not in self.entries:
            with _lock:
                if call not in self.entries:
                    self.entries[call] = self._load(call, classes)
        packed = b"".join(words)
        self.entries[call][0](packed, packed, packed)

    def _load(self, call: str, classes: dict[str, type]) -> tuple[Any, Any]:
        """The entry point for one argument layout, and the object that keeps it alive."""
        import llvmlite

        fields = [getattr(kind, "_fields", ()) for kind in classes.values()]
        key = hashlib.sha256(repr((call, fields, llvmlite.__version__, _processor())).encode())
        for source in sorted(self.sources() | {__file__}):
            key.update(Path(source).read_bytes())
        name = f"{self.function.__name__}-{key.hexdigest()[:24]}.o"
        code = _recall(name)
        if code is None:
            wrapper = self._compile(call, classes)
            code = _object_code(wrapper)
            if code is None:
                return _Entry(wrapper.address), wrapper
            _remember(name, code)
        return _link(code)

    def _compile(self, call: str, classes: dict[str, type]) -> Any:
        import numba
        from numba import types

        scope = {"kernel": self.compiled, "carray": numba.carray, "np": np, **classes}
        exec(f"def entry(p, i, r): kernel({call})", scope)
        views = (types.CPointer(kind) for kind in (types.voidptr, types.int64, types.float64))
        return numba.cfunc(types.void(*views), error_model="numpy")(scope["entry"])


def inline(function: _Function) -> _Function:
    """Mark a helper that kernels call. From Python it runs as written."""
    return cast(_Function, _Inline(function))


def kernel(function: _Function) -> _Function:
    """Mark a loop that runs compiled; see the module's rules."""
    return cast(_Function, _Kernel(function))


def _pack(value: Any, words: list[bytes], classes: dict[str, type]) -> str:
    """Append `value` as 8-byte words; return the expression that rebuilds it from them."""
    at = len(words)
    if isinstance(value, np.ndarray):
        if not (value.flags.c_contiguous and value.dtype.isnative):
            raise TypeError("kernels take C-contiguous arrays in the machine's byte order")
        words += [struct.pack("q", word) for word in (value.ctypes.data, *value.shape)]
        shape = "".join(f"i[{at + 1 + axis}], " for axis in range(value.ndim))
        return f"carray(p[{at}], ({shape}), np.{value.dtype.type.__name__})"
    if isinstance(value, tuple):
        classes[type(value).__name__] = type(value)
        return f"{type(value).__name__}({', '.join(_pack(v, words, classes) for v in value)})"
    if isinstance(value, float | np.floating):
        words.append(struct.pack("d", value))
        return f"np.float32(r[{at}])"
    words.append(struct.pack("q", int(value)))
    return f"i[{at}]"


@functools.cache
def _processor() -> tuple[str, str]:
    from llvmlite import binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


def _machine() -> Any:
    from llvmlite import binding as llvm

    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(name, features, opt=3, codemodel="jitdefault", jit=True)


def _object_code(wrapper: Any) -> bytes | None:
    """Machine code of a compiled wrapper, or None if it needs a library that numba loads."""
    from llvmlite import binding as llvm

    module = llvm.parse_assembly(wrapper.inspect_llvm())
    module.get_function(wrapper.native_name).name = "entry"
    process = ctypes.CDLL(None)
    spare = iter(_UNREACHABLE)
    for function in module.functions:
        if not function.is_declaration or function.name.startswith("llvm."):
            continue
        if function.name.startswith(("numba_", "NRT_")):
            function.name = next(spare)
        elif not hasattr(process, function.name):
            return None
    return bytes(_machine().emit_object(module))


def _link(code: bytes) -> tuple[Any, Any]:
    from llvmlite import binding as llvm

    for name in _UNREACHABLE:
        llvm.add_symbol(name, ctypes.cast(ctypes.CDLL(None).abort, ctypes.c_void_p).value)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return _Entry(engine.get_function_address("entry")), engine


def _cache_folders() -> Iterator[Path]:
    """Where machine code may be kept, best first."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "edgewave")
        return
    yield Path(__file__).parent / "__pycache__" / "kernels"
    if home := os.environ.get("HOME"):
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path(home, ".cache"), "edgewave")
    shared = Path(tempfile.gettempdir(), f"edgewave-{os.getuid()}")
    try:
        shared.mkdir(mode=0o700, exist_ok=True)
        status = shared.lstat()
    except OSError:
        return
    if status.st_uid == os.getuid() and not status.st_mode & 0o022:  # run no one else's code
        yield shared


def _recall(name: str) -> bytes | None:
    for folder in _cache_folders():
        try:
            stored = (folder / name).read_bytes()
        except OSError:
            continue
        if hashlib.sha256(stored[32:]).digest() == stored[:32]:
            return stored[32:]
    return None


def _remember(name: str, code: bytes) -> None:
    for folder in _cache_folders():
        partial = folder / f"{name}.{os.getpid()}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(hashlib.sha256(code).digest() + code)
            partial.replace(folder / name)
            return
        except OSError:
            continue
