"""A file that is open in segyio, read again with what segyio was told about it."""

import contextlib
import os
from collections.abc import Iterator
from typing import IO, Any, TypeVar

from edgewave.data.errors import InputError
from edgewave.data.options import Options, assuming

_Options = TypeVar("_Options", bound=Options)


@contextlib.contextmanager
def reopened(file: Any, options: _Options) -> Iterator[tuple[IO[bytes], str, _Options]]:
    """(the file's bytes, its name, the options with its byte order and its line numbers' bytes)

    segyio has no public name for the path or for those bytes; a test holds it to these.
    """
    name = os.fspath(file._filename)
    with contextlib.suppress(OSError):  # it is read-only, or closed
        file.flush()
    told = {"endian": {"lsb": "little", "msb": "big"}.get(file.endian, file.endian)}
    if (file._il, file._xl) != (189, 193):
        told["bytes"] = f"iline:{int(file._il)},xline:{int(file._xl)}"
    try:
        stream = open(name, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot open {name} again: {error.strerror}; give its path") from None
    with stream:
        yield stream, name, assuming(options, **told)
