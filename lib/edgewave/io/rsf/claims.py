"""Which files a job reads and writes, so that no output lands on an input or on another output."""

import contextlib
import os
import stat
from pathlib import Path

from edgewave.data.errors import InputError

#: A path, or an open file's descriptor.
File = str | Path | int


def _identities(file: File) -> set[object]:
    """Its real name, and its inode, which links and open files share. A device has neither."""
    found: set[object] = set()
    with contextlib.suppress(OSError, ValueError):
        found = set() if isinstance(file, int) else {os.path.realpath(file)}
        status = os.stat(file)
        found = found | {(status.st_dev, status.st_ino)} if stat.S_ISREG(status.st_mode) else set()
    return found


class Claims:
    """Either may come first: an input is often opened after the outputs are declared."""

    def __init__(self) -> None:
        self._read: set[object] = set()
        self._written: dict[object, File] = {}

    def read(self, file: File) -> None:
        self._read |= (own := _identities(file))
        for identity in own & set(self._written):
            self._refuse(self._written[identity])

    def write(self, file: File) -> None:
        if (own := _identities(file)) & (self._read | set(self._written)):
            self._refuse(file)
        self._written |= dict.fromkeys(own, file)

    def _refuse(self, file: File) -> None:
        name = "stdout" if isinstance(file, int) else file
        raise InputError(f"{name} is also an input or another output; choose another name")
