"""The 91 words of a SEG-Y trace header, in the order of sfsegyread's tfile."""

from collections.abc import Mapping

import numpy as np
import segyio

from edgewave.data.errors import InputError

#: Madagascar's names for the words, in the order of their bytes.
NAMES = """
tracl tracr fldr tracf ep cdp cdpt trid nvs nhs duse offset gelev selev sdepth gdel sdel swdep gwdep
scalel scalco sx sy gx gy counit wevel swevel sut gut sstat gstat tstat laga lagb delrt muts mute ns
dt gain igc igi corr sfs sfe slen styp stas stae tatyp afilf afils nofilf nofils lcf hcf lcs hcs
year day hour minute sec timbas trwf grnors grnofr grnlof gaps otrav cdpx cdpy iline xline shnum
shsca tval tconst4 tconst2 tunits device tscalar stype sendir unknown smeas4 smeas2 smeasu unass1
unass2
""".split()  # noqa: SIM905
#: The first byte of each, counting from 1.
BYTES = sorted(map(int, segyio.TraceField.enums()))
_SIZES = np.diff([*BYTES, 241]).tolist()
COORDINATES = ["sx", "sy", "gx", "gy", "cdpx", "cdpy"]
#: One integer a trace for each of some of the names.
Words = Mapping[str, np.ndarray]


def layout(order: str = ">", moved: str | None = None) -> np.dtype:
    """A trace header. `moved` is as "sx:181,cdp:9", with bytes counted from 1."""
    starts = {name: byte - 1 for name, byte in zip(NAMES, BYTES, strict=True)}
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


def elevation_words(heights: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The same for elevations and datums, which have a scalar of their own."""
    found = coordinate_words(heights)
    return {"scalel": found.pop("scalco")} | found
