"""The checks in front of every public function and operator.

A kernel takes bare addresses and trusts its indices, so a wrong shape, a NaN or an overflow in what
it is given would end the process. Files get these checks as they are read.
"""

import dataclasses
import functools
import inspect
import numbers
import os
import types
import typing
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from edgewave.data.axes import Axis, Gathers, Panels, Section, Volume
from edgewave.data.errors import LARGEST, InputError
from edgewave.data.fields import check_positive
from edgewave.data.options import Options
from edgewave.data.velocity import Velocity

#: Fields that hold what the library made, or what no kernel sees.
_OUR_OWN = "fitted", "blocks", "map", "sea", "courses"
_Options = TypeVar("_Options", bound=Options)
#: What an option of each type may be given.
_WIDER: dict[type, tuple[type, ...]] = {
    float: (numbers.Real,),
    int: (numbers.Integral,),
    bool: (numbers.Integral, np.bool_),
    str: (str, os.PathLike),
}
#: The least and the greatest value of arguments and options, by their names.
_RANGES = {
    **dict.fromkeys(("apm", "period", "length", "step", "stretch", "fresnel"), (1e-30, 1e30)),
    **dict.fromkeys(("dv", "dx", "dy", "dt", "dmark", "thr", "water"), (1e-30, 1e30)),
    **dict.fromkeys(("aph", "noise", "radius", "antialias", "edge", "threshold"), (0, 1e30)),
    **dict.fromkeys(("fmin", "fmax", "background", "mini", "tolerance", "separation"), (0, np.inf)),
    **dict.fromkeys(("angle", "opening"), (1, 90)),
    **dict.fromkeys(("alpha", "apm_taper", "angle_taper"), (0, 1)),
    **dict.fromkeys(("iterations", "niter", "waves", "ns", "channel", "sample"), (1, 1e7)),
    **dict.fromkeys(("count", "nv"), (2, 1e5)),
    "tpow": (0, 4),
}


def checked_array(name: str, values: Any, shape: tuple[int, ...] | None = None) -> np.ndarray:
    """Real, finite float32 of `shape`. A flat vector of that size, too, is taken."""
    array = np.asarray(values)
    if array.dtype.kind not in "fiub":
        raise InputError(f"{name} holds {array.dtype.name}; give real numbers")
    if shape is not None:
        sizes, wanted = ([n for n in one if n != 1] for one in (array.shape, shape))
        if sizes != wanted and not (len(sizes) == 1 and array.size == np.prod(shape)):
            raise InputError(f"{name} has the shape {array.shape}; give {tuple(shape)}")
        array = array.reshape(shape)
    with np.errstate(over="ignore"):
        array = np.ascontiguousarray(array, np.float32)
    if array.size and not (array.min() > -LARGEST and array.max() < LARGEST):
        where = tuple(map(int, np.argwhere(~(abs(array) < LARGEST))[0]))
        raise InputError(f"{name} has {array[where]:.3g} at {where}; zero or repair it")
    return array


def check_axis(name: str, axis: Axis, vertical: bool = False) -> None:
    if not (isinstance(axis, Axis) and axis.n >= 1 and np.isfinite([axis.o, axis.d]).all()):
        raise InputError(f"{name} is {axis}; give an Axis with samples, and a finite o and d")
    if abs(axis.d) < 1e-20 or (vertical and (axis.d < 0 or abs(axis.o) > 1e6 * axis.d)):
        cure = "a positive step that suits its origin" if vertical else "a step"
        raise InputError(f"{name} is {axis}; give it {cure}")


def check(name: str, value: Any) -> None:
    """Any argument, and all that it holds."""
    if isinstance(value, Axis):
        check_axis(name, value, name.endswith(("time", "depth")))
    elif isinstance(value, bool | str | None):
        return
    elif isinstance(value, numbers.Real):
        low, high = _RANGES.get(name.rpartition(".")[2], (-1e30, 1e30))
        if not low <= float(value) <= high:
            span = "above 0" if 0 < low < 1 else f"from {low:g} to {high:g}" if high < 1e30 else ""
            span = span or ("of 0 or more" if low == 0 else "that is finite")
            raise InputError(f"{name} is {float(value):g}; give a number {span}")
    elif isinstance(value, np.ndarray):
        checked_array(name, value)
    elif dataclasses.is_dataclass(value):
        if isinstance(value, Section | Gathers | Volume | Panels):
            dataclasses.replace(value)  # its samples or axes may have been set since it was made
        for field in dataclasses.fields(value):
            if field.name not in _OUR_OWN:
                check(f"{name}.{field.name}", getattr(value, field.name))
    elif isinstance(value, tuple):
        for key, part in zip(getattr(value, "_fields", range(len(value))), value, strict=True):
            check(f"{name}.{key}", part)


def _kinds(hint: Any) -> tuple[Any, ...]:
    is_union = typing.get_origin(hint) in (types.UnionType, typing.Union)
    return typing.get_args(hint) if is_union else (hint,)


def _of_a_wanted_type(name: str, value: Any, hint: Any) -> Any:
    """A `Velocity` stands for its field, wherever one is wanted."""
    kinds = _kinds(hint)
    if Any in kinds:
        return value
    if isinstance(value, Velocity) and Velocity not in kinds:
        value = value.field
    if float in kinds and np.ndim(value) == 0 and isinstance(value, np.ndarray | numbers.Real):
        value = value if isinstance(value, int | float) else float(value)  # type: ignore[arg-type]
    elif all(isinstance(kind, type) for kind in kinds) and not isinstance(value, kinds):
        is_ours = any(kind.__module__.startswith("edgewave") for kind in kinds)
        if is_ours or set(kinds) <= {float, type(None)}:
            names = ["number" if k is float else k.__name__ for k in kinds if k is not type(None)]
            raise InputError(f"{name} is a {type(value).__name__}; give a {' or '.join(names)}")
    return value


def with_checks(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function`, which first holds its arguments to their annotations and to `check`."""
    signature, hints = inspect.signature(function), typing.get_type_hints(inspect.unwrap(function))

    def checked(name: str, value: Any) -> Any:
        value = _of_a_wanted_type(name, value, hints[name]) if name in hints else value
        check(name, value)
        if name in ("velocity", "guide") and isinstance(value, numbers.Real | Section | Volume):
            speeds = value.data[:] if isinstance(value, Section | Volume) else np.array(value)
            check_positive(speeds, name)
        return value

    names = list(signature.parameters)

    @functools.wraps(function)
    def front(*args: Any, **options: Any) -> Any:
        named = [checked(*pair) for pair in zip(names, args, strict=False) if pair[0] != "self"]
        kept = args[:1] if names[0] == "self" else ()
        options = {name: checked(name, value) for name, value in options.items()}
        return function(*kept, *named, *args[len(names) :], **options)

    return front


def checked_options(kind: type[_Options], values: dict[str, Any]) -> _Options:
    """Keywords from Python, held to the names, types and ranges of a filter's parameters."""
    hints = typing.get_type_hints(kind)
    for name, value in values.items():
        if name not in hints:
            raise InputError(f"there is no option {name}=; give {', '.join(kind.names())}")
        kinds = _kinds(hints[name])
        words = [word for one in kinds for word in typing.get_args(one)]  # of a Literal
        classes = tuple(wider for one in kinds for wider in _WIDER.get(one, ()))
        if not (value is None or Any in kinds or isinstance(value, classes) or value in words):
            wanted = " or ".join(words) or f"a value of the type {kinds[0].__name__}"
            raise InputError(f"{name}={value!r} is not valid; give {wanted}")
        check(name, value)
    return kind(**{k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in values.items()})
