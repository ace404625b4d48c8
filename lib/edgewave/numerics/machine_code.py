"""Compiled kernels kept on disk, and loaded without numba.

This rests on parts of numba that are not public. `jit` falls back on plain numba if it fails.
"""

import contextlib
import ctypes
import functools
import gc
import hashlib
import importlib.util
import itertools
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from edgewave.numerics import linker

try:
    import fcntl
except ImportError:  # without file locks, two processes may each compile a kernel
    fcntl = None  # type: ignore[assignment]

#: Options that leave a kernel with no need of numba's run-time library.
#: Only the entry point needs a wrapper, and each one costs as much to compile as its function.
OPTIONS: dict[str, Any] = {"_nrt": False, "forceinline": True}
OPTIONS |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_Entry = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_char_p, ctypes.c_char_p)
# Numba's error and memory hooks, which a kernel that keeps the rules never calls.
_UNREACHABLE = [f"edgewave_unreachable_{k}" for k in range(16)]
#: Numba's settings that do not change the code that it makes.
_HARMLESS = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", "NUMBA_THREADING_LAYER")
#: Called before a kernel is compiled. The command line sets it, to tell the user.
on_compiling: Callable[[], None] | None = None
_SOURCES = ("jit.py", "machine_code.py", "pipeline.py", "lanes_llvm.py")


def options() -> dict[str, Any]:
    """For `numba.njit`, of a kernel that is to be loaded and of its helpers."""
    from edgewave.numerics.pipeline import Unbuilt

    return OPTIONS | {"pipeline_class": Unbuilt}


@functools.cache
def _toolchain() -> bytes:
    """All that makes machine code, besides the kernel itself. No compiler is imported for it."""
    origins = (importlib.util.find_spec(name) for name in ("numba", "llvmlite"))
    versions = [Path(one.origin).with_name("_version.py") for one in origins if one and one.origin]
    settings = sorted(
        kv for kv in os.environ.items() if kv[0].startswith("NUMBA_") and kv[0] not in _HARMLESS
    )
    files = *versions, *(Path(__file__).with_name(name) for name in _SOURCES)
    said = repr((sys.version, np.__version__, _host(), settings)).encode()
    return hashlib.sha256(said + b"".join(path.read_bytes() for path in files)).digest()


def _host() -> Any:
    """What tells the processor from others. Linux says that of an x86 sooner than LLVM does."""
    if os.environ.get("NUMBA_CPU_NAME"):
        return _processor()
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as lines:
        first = itertools.takewhile(str.strip, lines)
        known = [line for line in first if line.startswith(("cpu family", "model", "flags"))]
        if any(line.startswith("flags") for line in known):
            return known
    return _processor()


def load(
    name: str, recipe: bytes, call: str, classes: dict[str, type], compiled: Callable[[], Any]
) -> tuple[Any, Any]:
    """(the entry point for the arguments that `call` unpacks, the object that keeps it alive)

    `recipe` is all that the kernel's code depends on, and `compiled()` gives it to numba.
    """
    fields = [getattr(kind, "_fields", ()) for kind in classes.values()]
    key = hashlib.sha256(_toolchain() + recipe + repr((call, fields)).encode())
    name = f"{name}-{key.hexdigest()[:24]}.o"
    if code := _recall(name):
        return _link(code)
    if on_compiling:
        on_compiling()
    with _alone(name):
        if not (code := _recall(name)):
            from edgewave.numerics.pipeline import Unbuilt

            with _without_collection():
                code = _object_code(_wrapped(compiled(), call, classes, pipeline_class=Unbuilt))
            if not code:
                wrapper = _wrapped(compiled(), call, classes)
                return _Entry(wrapper.address), wrapper
            _remember(name, code)
    return _link(code)


@contextlib.contextmanager
def _alone(name: str) -> Iterator[None]:
    """Wait for any other process that is compiling this kernel, as the two ends of a pipe may."""
    with contextlib.ExitStack() as held:
        for folder in _cache_folders() if fcntl else ():
            with contextlib.suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                lock = folder / f"{name}.lock"
                fcntl.flock(held.enter_context(lock.open("w")), fcntl.LOCK_EX)
                held.callback(lock.unlink, missing_ok=True)
                break
        yield


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """Numba makes so many small objects that looking for garbage takes a tenth of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _wrapped(kernel: Any, call: str, classes: dict[str, type], **how: Any) -> Any:
    import numba
    from numba import types

    scope = {"kernel": kernel, "carray": numba.carray, "np": np, **classes}
    exec(f"def entry(p, i, r): kernel({call})", scope)
    views = (types.CPointer(kind) for kind in (types.voidptr, types.int64, types.float64))
    return numba.cfunc(types.void(*views), error_model="numpy", **how)(scope["entry"])


@functools.cache
def _processor() -> tuple[str, str]:
    """(its name, its features): this machine's, or as NUMBA_CPU_NAME and NUMBA_CPU_FEATURES say.

    Numba adds the host's features to any name but "generic", so code for another processor needs
    both.
    """
    from llvmlite import binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name = os.environ.get("NUMBA_CPU_NAME") or llvm.get_host_cpu_name()
    own = "" if name.lower() == "generic" else llvm.get_host_cpu_features().flatten()
    return name, os.environ.get("NUMBA_CPU_FEATURES", own)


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


@functools.cache
def _outside(name: str) -> int:
    """The address of one of the process's own functions."""
    function = getattr(ctypes.CDLL(None), "abort" if name in _UNREACHABLE else name)
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def _link(code: bytes) -> tuple[Any, Any]:
    if linked := linker.link(code, _outside):
        return _Entry(linked[0]), linked[1]
    from llvmlite import binding as llvm

    for name in _UNREACHABLE:
        llvm.add_symbol(name, _outside(name))
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    if not (address := engine.get_function_address("entry")):
        raise RuntimeError("the machine code has no entry point")
    return _Entry(address), engine


def _cache_folders() -> Iterator[Path]:
    """Where machine code may be kept, best first."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "edgewave")
        return
    yield Path(__file__).parent / "__pycache__" / "kernels"
    if home := os.environ.get("HOME"):
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path(home, ".cache"), "edgewave")
    if not hasattr(os, "getuid"):
        return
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
