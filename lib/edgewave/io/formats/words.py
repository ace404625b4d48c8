"""The 91 words of a SEG-Y trace header, in the order of sfsegyread's tfile."""

from collections.abc import Mapping

import numpy as np

from edgewave.data.errors import InputError

_RUNS = [
    (4, "tracl tracr fldr tracf ep cdp cdpt"),
    (2, "trid nvs nhs duse"),
    (4, "offset gelev selev sdepth gdel sdel swdep gwdep"),
    (2, "scalel scalco"),
    (4, "sx sy gx gy"),
    (2, "counit wevel swevel sut gut sstat gstat tstat laga lagb delrt muts mute ns dt gain igc"),
    (2, "igi corr sfs sfe slen styp stas stae tatyp afilf afils nofilf nofils lcf hcf lcs hcs"),
    (2, "year day hour minute sec timbas trwf grnors grnofr grnlof gaps otrav"),
    (4, "cdpx cdpy iline xline shnum"),
    (2, "shsca tval"),
    (4, "tconst4"),
    (2, "tconst2 tunits device tscalar stype"),
    (4, "sendir"),
    (2, "unknown"),
    (4, "smeas4"),
    (2, "smeas2 smeasu"),
    (4, "unass1 unass2"),
]
NAMES = [name for _, names in _RUNS for name in names.split()]
_SIZES = [size for size, names in _RUNS for _ in names.split()]
COORDINATES = ["sx", "sy", "gx", "gy", "cdpx", "cdpy"]
#: One integer a trace for each of some of the names.
Words = Mapping[str, np.ndarray]


def layout(order: str = ">", moved: str | None = None) -> np.dtype:
    """A trace header. `moved` is as "sx:181,cdp:9", with bytes counted from 1."""
    starts = dict(zip(NAMES, np.cumsum([0, *_SIZES]).tolist(), strict=False))
    for entry in moved.split(",") if moved else []:
        name, _, byte = entry.strip().lower().partition(":")
        size = _SIZES[NAMES.index(name)] if name in NAMES else 240
        if not (byte.isascii() and byte.isdigit() and 1 <= int(byte[:4]) <= 241 - size < 241 - 1):
            raise InputError(f"bytes= has {entry[:30]!r}; give WORD:BYTE, as bytes=sx:181,cdp:9")
        starts[name] = int(byte) - 1
    kinds = [f"{order}{'u' if n == 'ns' else 'i'}{s}" for n, s in zip(NAMES, _SIZES, strict=True)]
    return np.dtype(
        {"names": NAMES, "formats": kinds, "offsets": list(starts.values()), "itemsize": 240}
    )


def as_table(words: Words, count: int) -> np.ndarray:
    """[trace, 91], zero where `words` has no entry."""
    table = np.zeros((count, len(NAMES)), np.int32)
    for name, values in words.items():
        table[:, NAMES.index(name)] = values
    return table


def scaled(values: np.ndarray, scalar: np.ndarray) -> np.ndarray:
    """A negative scalar divides, a positive one multiplies, and 0 means 1."""
    size = np.maximum(abs(np.asarray(scalar, float)), 1)
    return np.where(scalar < 0, values / size, values * size)


def legal_scalars(scalars: np.ndarray) -> np.ndarray:
    """0, which scales nothing, in place of any that is not a power of ten."""
    return np.where(np.isin(abs(scalars.astype(int)), 10 ** np.arange(5)), scalars, 0)


def coordinate_words(places: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Coordinates as integers, under the finest scalar that holds them."""
    largest = max(float(abs(values).max()) for values in places.values())
    scalar = next((s for s in (10000, 1000, 100, 10, 1) if largest * s < 2**31 - 1), 0)
    if not scalar:
        raise InputError(f"a coordinate of {largest:g} does not fit SEG-Y; check the positions")
    found = {name: np.round(values * scalar) for name, values in places.items()}
    return found | {"scalco": np.array(-scalar if scalar > 1 else 1)}
