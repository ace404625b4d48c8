"""The HDF5 output of the gprMax simulator: one trace, or a line of them merged."""

from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log
from edgewave.io.formats.companions import positive
from edgewave.io.formats.recording import Hints, Recording
from edgewave.io.formats.records import require_finite
from edgewave.numerics.threads import spans


def is_hdf5(head: bytes) -> bool:
    return head.startswith(b"\x89HDF\r\n\x1a\n")


def _field(receiver: Any, wanted: str | None, name: str) -> Any:
    """The field that is asked for; else the strongest electric one."""
    fields = {key.lower(): receiver[key] for key in receiver}
    if wanted and wanted.lower() not in fields:
        raise InputError(f"{name} has no component {wanted[:30]!r}; give {', '.join(receiver)}")
    electric = [key for key in fields if key.startswith("e")] or list(fields)
    key = wanted.lower() if wanted else max(electric, key=lambda k: abs(fields[k][::4]).max())
    if not wanted and len(fields) > 1:
        log.info(f"{key.capitalize()} is read, of {', '.join(receiver)}; see component=")
    return fields[key]


def _opened(file: Any, name: str, hints: Hints) -> Recording:
    if "rxs" not in file or "dt" not in file.attrs:
        raise InputError(
            f"{name} is HDF5, but not from gprMax; write its array with edgewave.write"
        )
    count, number = len(file["rxs"]), hints.channel or 1
    if number > count:
        raise InputError(f"{name} has {count} receivers; lower channel=")
    if count > 1 and not hints.channel:
        log.warning(f"{name} has {count} receivers; the first is read, see channel=")
    receiver = file["rxs"][f"rx{number}"]
    field = _field(receiver, hints.component, name)
    time = Axis(field.shape[0], 0, positive(float(file.attrs["dt"]) * 1e9), "Time", "ns")
    cell = np.array(file.attrs.get("dx_dy_dz", 0.0))
    step = np.linalg.norm(cell * file.attrs.get("rxsteps", 0))
    x = Axis(field.shape[1] if field.ndim > 1 else 1, 0, positive(float(step)), "Distance", "m")

    def blocks() -> Iterator[np.ndarray]:
        for part in spans(x.n, max((2 << 20) // time.n, 1)):
            values = np.asarray(field[:, part].T if field.ndim > 1 else field[:][None], np.float32)
            require_finite(values, np.arange(part.start, part.stop), name)
            yield values

    found = Recording(name, time, x, blocks, "it has no dt", by_wheel=bool(x.d))
    if "srcs/src1" in file and "Position" in receiver.attrs:
        apart = file["srcs/src1"].attrs["Position"] - receiver.attrs["Position"]
        found.keys["halfoffset"] = float(np.linalg.norm(apart)) / 2
    return found


def open_gprmax(stream: IO[bytes], name: str, hints: Hints) -> Recording:
    try:
        import h5py
    except ImportError:
        raise InputError(
            "gprMax output needs h5py; install edgewave with its extra [formats]"
        ) from None
    try:
        return _opened(h5py.File(stream, "r"), name, hints)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, IndexError) as error:
        raise InputError(f"{name} is damaged HDF5 ({str(error)[:80]}); copy it again") from None
