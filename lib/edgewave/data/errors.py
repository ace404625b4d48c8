"""The one exception that means "your input", and the channel for remarks to the user."""

import contextlib
import logging
import re
from collections.abc import Iterator

import numpy as np

#: No sample is this large but a marker of missing data; sums of such would overflow.
LARGEST = 1e30
log = logging.getLogger("edgewave")


class InputError(ValueError):
    """Bad input. The message is one line that names the cause and the cure.

    Examples
    --------
    >>> try:
    ...     edgewave.read("absent.rsf")
    ... except edgewave.InputError as error:
    ...     print(error)
    cannot open absent.rsf: No such file or directory; check the path
    """


def pattern_of(remark: str) -> str:
    return re.sub(r"[\d.]+", "", remark)


@contextlib.contextmanager
def remarks_once(said: set[str]) -> Iterator[None]:
    """Leave out remarks that differ only in their numbers from those already `said`."""

    def fresh(record: logging.LogRecord) -> bool:
        known = (pattern := pattern_of(record.getMessage())) in said
        said.add(pattern)
        return not known

    log.addFilter(fresh)
    try:
        yield
    finally:
        log.removeFilter(fresh)


@contextlib.contextmanager
def remarks_withheld() -> Iterator[list[logging.LogRecord]]:
    """Keep remarks in a list, in place of saying them."""
    kept: list[logging.LogRecord] = []

    def keep(record: logging.LogRecord) -> bool:
        kept.append(record)
        return False

    log.addFilter(keep)
    try:
        yield kept
    finally:
        log.removeFilter(keep)


def require_finite_positions(values: np.ndarray) -> None:
    """In front of a kernel that reads wherever they point."""
    if values.size and not (np.isfinite(values.min()) and np.isfinite(values.max())):
        raise InputError(
            "the amplitudes span too wide a range for single precision; clip the spikes"
        )
