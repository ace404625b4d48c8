"""The user's choices for one run, which remember whether the run ever looked at them."""

import inspect
from collections.abc import Collection, Mapping
from typing import Any, Self, TypeVar

from edgewave.data.errors import log


class Options:
    """A subclass declares names and defaults as class attributes; None stands for not given.

    Code reads an option only where it takes effect. Then what was given and never read had none,
    and `report_unused` can say so, whatever the reason.
    """

    def __init__(self, **given: Any) -> None:
        self._given = {name: value for name, value in given.items() if value is not None}
        self._read: set[str] = set()

    def __getattribute__(self, name: str) -> Any:
        if name[0] != "_":
            self._read.add(name)
            if name in self._given:
                return self._given[name]
        return super().__getattribute__(name)

    @classmethod
    def of(cls, other: "Options", hiding: Collection[str] = ()) -> Self:
        """The options of this class among `other`; what is read here is read there too."""
        view = cls(**{name: other._given.get(name) for name in cls.names() if name not in hiding})
        view._read = _Passing(other._read, hiding)
        return view

    @classmethod
    def names(cls) -> list[str]:
        return [name for kind in cls.__mro__ for name in inspect.get_annotations(kind)]


_Options = TypeVar("_Options", bound=Options)


class _Passing(set[str]):
    """Passes what is added to it on to another set."""

    def __init__(self, other: set[str], hidden: Collection[str]) -> None:
        self._other, self._hidden = other, hidden

    def add(self, name: str) -> None:
        if name not in self._hidden:
            self._other.add(name)


def given(options: Options) -> Mapping[str, Any]:
    """What the user gave. Looking here does not count as reading."""
    return options._given


def assuming(options: _Options, **values: Any) -> _Options:
    """With `values` where the user gave none. They are not the user's, and so never unused."""
    view = type(options).of(options)
    view._given = values | view._given
    return view


def report_unused(options: Options, spelt: Mapping[str, str] | None = None) -> None:
    """Warn of what was given and never read. `spelt` has the user's names, where they differ."""
    unused = [(spelt or {}).get(name, name) for name in options._given if name not in options._read]
    if unused:
        them = "them" if len(unused) > 1 else "it"
        log.warning(
            f"{', '.join(f'{name}=' for name in unused)} had no effect with this input and the "
            f"other parameters; leave {them} out"
        )
