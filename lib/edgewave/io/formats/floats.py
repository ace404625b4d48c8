"""SEG-Y whose coordinates are floating-point numbers, where the standard has integers."""

from dataclasses import replace

import numpy as np

from edgewave.data.errors import log
from edgewave.io.formats import words
from edgewave.io.formats.gps import HEIGHT_ERRORS, Fixes
from edgewave.io.formats.recording import Recording
from edgewave.io.formats.records import decoded

#: No coordinate on any map is as large as the first, in metres or feet; and none but zero is as
#: small as the second.
_LARGEST, _SMALLEST = 1e8, 1e-4
#: The words of a Zond radar: the GPS height, longitude and latitude as DDMM.MMMM in single and in
#: double precision, the fix's quality, and the sign of a mark.
_ZOND = np.dtype(
    {
        "names": ["height", "rough", "fine", "quality", "mark"],
        "formats": ["f4", "(2,)f4", "(2,)f8", "i4", "u2"],
        "offsets": [40, 72, 182, 90, 236],
        "itemsize": 240,
    }
)
_MARKED = 0x5555


def _as_floats(values: np.ndarray, ibm: bool) -> np.ndarray | None:
    """If every word that is not zero reads as a coordinate, as IBM's floats or else as IEEE's."""
    raw = values.astype(">i4").view("u1").reshape(len(values), 4)
    for kind in (">ibm", ">f4")[not ibm :]:
        size = abs(read := decoded(raw, kind)[:, 0])[values != 0]
        if (size > _SMALLEST).all() and (size < _LARGEST).all():
            return read.astype(float)
    return None


def mend_floats(headers: np.ndarray, live: np.ndarray, ibm: bool, name: str) -> None:
    """Coordinates that are impossible as integers, and possible as floats, become integers."""
    scalar = words.legal_scalars(headers["scalco"])
    places = {key: words.scaled(headers[key], scalar) for key in words.COORDINATES}
    floats = {
        key: read
        for key, values in places.items()
        if (values[live] != 0).any()
        and abs(values[live & (values != 0)]).min() > _LARGEST
        and (read := _as_floats(headers[key] * live, ibm)) is not None
    }
    # Bytes that are not assigned may hold anything, so a lone word is no evidence.
    paired = any({f"{end}x", f"{end}y"} <= set(floats) for end in ("s", "g", "cdp"))
    if paired or {"sx", "gx"} & set(floats):
        log.info(f"the coordinates of {name} are floating-point numbers, and are read as such")
        sound = {key: values * (abs(values) < _LARGEST) for key, values in places.items()}
        for key, values in words.coordinate_words(sound | floats).items():
            headers[key] = values


def note_zond(found: Recording) -> None:
    """Take the fixes, the wheel's distances and the marks from a Zond radar's trace headers."""
    headers = found.headers
    assert headers is not None
    own = headers.view(_ZOND.newbyteorder(">" if headers.dtype["sx"] == ">i4" else "<"))
    with np.errstate(all="ignore"):
        fine = (abs(own["fine"]) > _SMALLEST).all(axis=1) & (abs(own["fine"]) < 36e3).all(axis=1)
        angles = own["fine"] if fine.any() else own["rough"].astype(float)
        degrees = np.trunc(angles / 100) + np.fmod(angles, 100) / 60
        fixed = (abs(degrees) <= (360, 90)).all(axis=1) & (abs(angles) > _SMALLEST).any(axis=1)
        heights = own["height"].astype(float)
    if not (fixed & (headers["counit"] == 2)).any():
        return
    # A fix is held until the next comes.
    traces = np.flatnonzero(fixed & np.append(True, np.diff(degrees, axis=0).any(axis=1)))
    errors = np.array([HEIGHT_ERRORS.get(one, np.nan) for one in own["quality"][traces]])
    places = degrees[traces] @ [1, 1j]
    found.fixes = Fixes(traces, places, True, "the trace headers", heights[traces], errors)
    found.x, found.by_words = replace(found.x, label="Distance", unit="m"), False
    found.marks = np.flatnonzero(own["mark"] == _MARKED)
    wheel = words.scaled(headers["gx"], words.legal_scalars(headers["scalco"]))
    if 0 < np.ptp(wheel) < 1e6 and (np.diff(wheel) >= 0).all():
        found.distances, found.by_wheel = wheel, True
