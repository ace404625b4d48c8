"""Where each trace was recorded, by its header words."""

import copy

import numpy as np

from edgewave.data.errors import InputError, log
from edgewave.io.formats.kinds import DEAD
from edgewave.io.formats.words import COORDINATES, NAMES, Words, legal_scalars, scaled
from edgewave.io.rsf.reader import RsfFile
from edgewave.methods.survey import maps
from edgewave.methods.survey.course import in_order, strays
from edgewave.methods.survey.grids import is_areal, nodes_by_places
from edgewave.methods.survey.line import THREE_D, Layout, along_line
from edgewave.numerics.threads import spans

NEEDED = [
    "fldr",
    "tracf",
    "cdp",
    "trid",
    "offset",
    "scalco",
    "counit",
    *COORDINATES,
    "iline",
    "xline",
    "selev",
    "gelev",
    "sdel",
    "gdel",
    "scalel",
    "tstat",
]
_METRES_A_DEGREE = 111e3
#: The header of a dead trace is sound within this many times the live ones' extent of them.
_DEAD_BEYOND = 20
#: SU has other things in the bytes of this word and those after it.
_FIRST_NOT_IN_SU = NAMES.index("cdpx")


def needed_words(headers: np.ndarray, su: bool) -> dict[str, np.ndarray]:
    """From an array of named words."""
    return {
        name: headers[name].astype(np.int64) * (not su or NAMES.index(name) < _FIRST_NOT_IN_SU)
        for name in NEEDED
    }


def read_words(file: RsfFile, wanted: np.ndarray, su: bool) -> dict[str, np.ndarray]:
    """The needed words in these rows of a tfile. Row −1 is that of a dead trace."""
    *rest, width = file.samples.shape
    if width < _FIRST_NOT_IN_SU:
        raise InputError(
            f"{file.header.name} has headers of {width} words, not 91; give the tfile that was "
            "imported with these traces"
        )
    count, columns = int(np.prod(rest)), [NAMES.index(name) for name in NEEDED]
    table = file.samples.reshape(count, width)
    rows = np.concatenate(
        [table.raw(part).take(columns, 1, mode="clip") for part in spans(count, 1 << 14)]
    )
    rows = np.where(wanted[:, None] < 0, DEAD * (np.array(NEEDED) == "trid"), rows[wanted])
    return {
        name: rows[:, k].astype(np.int64) * (columns[k] < (_FIRST_NOT_IN_SU if su else width))
        for k, name in enumerate(NEEDED)
    }


def rows_of(words: Words, rows: np.ndarray) -> dict[str, np.ndarray]:
    return {key: values[rows] for key, values in words.items()}


def _near(values: np.ndarray, live: np.ndarray) -> np.ndarray:
    """Which are neither zero nor far from those of the `live` traces."""
    own = values[live]
    extent = np.ptp(own.real) + np.ptp(own.imag)
    return np.asarray((abs(values - own.mean()) <= _DEAD_BEYOND * extent) & (values != 0))


def is_placed(words: Words, live: np.ndarray, dead_too: bool = False) -> np.ndarray:
    """Which `live` traces have coordinates that are neither wild, nor blank and far from the rest.

    A dead trace's header may hold anything, and counts only if it is like theirs.
    """
    raw = words["sx"] + words["gx"] + 1j * (words["sy"] + words["gy"])
    size = np.asarray(sum(abs(words[key]) for key in ("sx", "sy", "gx", "gy")))
    if not size[live].any():
        raw, size = words["cdpx"] + 1j * words["cdpy"], abs(words["cdpx"]) + abs(words["cdpy"])
    given = size[live & (size > 0)]
    gap = np.diff(np.unique(given)).max(initial=0)
    far = len(given) > 1 and given.min() > min(3 * np.ptp(given), 20 * gap)
    placed = live & ~((size == 0) & far)
    own = raw[placed]
    placed[placed] = ~(strays(own) & strays(scaled(own, legal_scalars(words["scalco"][placed]))))
    alike = np.isin(words["scalco"], words["scalco"][placed])
    return np.asarray(placed | (~live & alike & _near(raw, placed)) if dead_too else placed)


def say_unplaced(unplaced: np.ndarray, name: str) -> None:
    if count := int(unplaced.sum()):
        log.warning(
            f"{name} has wild or blank coordinates on {count} live trace{'s' * (count > 1)}, first "
            f"on trace {unplaced.argmax() + 1}; numbers or neighbours give the place"
        )


def line_numbers(words: Words, live: np.ndarray) -> np.ndarray:
    """Crossline + i inline; NaN where they are blank, or are a dead trace's junk."""
    numbers = words["xline"] + 1j * words["iline"]
    from_zero = np.sum(numbers == 0) == 1 and np.isin([1, 1j], numbers).any()
    known = np.where(live, (numbers != 0) | from_zero, _near(numbers, live))
    return np.where(known, numbers, np.nan)


def _is_junk(centre: np.ndarray, cdp: np.ndarray) -> bool:
    """Whether CDP coordinates leap about from one CDP to the next, as junk in their bytes does, and
    are no shuffled grid.
    """
    steps = abs(np.diff(centre[np.argsort(cdp, kind="stable")]))
    extent = np.ptp(centre.real) + np.ptp(centre.imag)
    leaping = len(centre) > 7 and extent > 1e4 and np.median(steps) > 0.2 * extent
    return bool(leaping and nodes_by_places(centre) is None)


def _in_degrees(places: np.ndarray, code: int) -> np.ndarray | None:
    """From seconds of arc (2), degrees (3) or DDDMMSS (4); None if they cannot be angles."""

    def angle(values: np.ndarray) -> np.ndarray:
        size = abs(values)
        sexagesimal = size // 1e4 + size // 100 % 100 / 60 + size % 100 / 3600
        return np.copysign({2: size / 3600, 3: size, 4: sexagesimal}[code], values)

    degrees = angle(places.real) + 1j * angle(places.imag)
    return degrees if abs(degrees.real).max() <= 360 and abs(degrees.imag).max() <= 90 else None


def _usable(words: Words, source: np.ndarray, receiver: np.ndarray, centre: np.ndarray) -> list:
    """[source, receiver] if the words hold both; else the one position that moves."""

    def moves(places: np.ndarray) -> bool:
        return bool((places != places[0]).any())

    # A shot at the origin looks like no shot, unless offsets, midpoints or channels bear it out.
    halfway = centre.any() and abs(2 * centre - source - receiver).max() < 0.1 * abs(centre).max()
    one_record = moves(words["tracf"]) and not (moves(words["fldr"]) or moves(words["cdp"]))
    borne_out = words["offset"].any() or (one_record and not centre.any())
    paired = halfway or (receiver.any() and (source.any() or borne_out))
    if paired and (moves(source + receiver) or not moves(centre)):
        return [source, receiver]
    return [next((places for places in (centre, receiver, source) if moves(places)), centre)]


def _unscaled(words: Words) -> bool:
    """Whether the offset word, which takes no scalar, is the distance between the raw
    coordinates.
    """
    raw = np.hypot(words["gx"] - words["sx"], words["gy"] - words["sy"])
    return bool(np.ptp(words["offset"]) and abs(raw - abs(words["offset"])).max() <= 2)


class Positions:
    """`ends` are each trace's source and receiver, or one position alone, as east + i north.

    Angles are projected, and taken from the first position at true scale; see `on_map`.
    """

    def __init__(self, words: Words) -> None:
        scalar = legal_scalars(words["scalco"])
        if len(illegal := words["scalco"][scalar != words["scalco"]]):
            log.warning(
                f"the coordinate scalar {illegal[0]} is no power of ten, and is not applied"
            )
        if np.ptp(scalar) and _unscaled(words):
            log.warning(
                "the coordinates fit the offsets only without their scalars, which are not applied"
            )
            scalar = 0 * scalar
        source, receiver, centre = (
            scaled(words[f"{key}x"], scalar) + 1j * scaled(words[f"{key}y"], scalar)
            for key in ("s", "g", "cdp")
        )
        centre = centre * (not _is_junk(centre, words["cdp"]))
        ends = _usable(words, source, receiver, centre)
        self.from_source = len(ends) == 1 and ends[0] is source
        self.crs, self._origin, self._scale, self.ends = "", 0j, 1.0, np.array(ends)
        self.grain = float(scaled(np.array(1.0), scalar).max())  # the last digit's length
        code = int(np.median(words["counit"]))
        if code in (2, 3, 4) and self.ends.any():
            if (degrees := _in_degrees(self.ends.ravel(), code)) is None:
                log.warning("the coordinates are marked as angles but cannot be; taken as lengths")
            else:
                places, self.crs, self._scale = maps.projected(degrees)
                self._origin = places[0]
                self.grain *= _METRES_A_DEGREE / (1 if code == 3 else 3600)
                self.ends = ((places - places[0]) / self._scale).reshape(len(ends), -1)

    @property
    def middle(self) -> np.ndarray:
        return np.asarray(self.ends.mean(axis=0))

    @property
    def half(self) -> np.ndarray:
        """Half the vector from each source to its receiver; 0 where only one position is known."""
        return np.asarray(self.ends[-1] - self.ends[0]) / 2

    @property
    def known(self) -> bool:
        return bool((self.middle != self.middle[0]).any() or self.half.any())

    def only(self, rows: np.ndarray) -> "Positions":
        some = copy.copy(self)
        some.ends = self.ends[:, rows]
        return some

    def on_map(self, places: np.ndarray) -> np.ndarray:
        return np.asarray(self._origin + self._scale * places)


def _by_cdp(cdp: np.ndarray, positions: Positions) -> Layout:
    """The traces of a stack that is out of order follow the line in that of their CDP numbers."""
    middle, order = positions.middle, np.argsort(cdp)
    if len(np.unique(cdp)) < len(cdp) or in_order(middle) or not in_order(middle[order]):
        order = np.arange(len(cdp))
    found, back = along_line(middle[order], positions.half[order], positions.grain), order.argsort()
    return found._replace(midpoint=found.midpoint[back], half_offset=found.half_offset[back])


def layout_of(
    words: Words,
    dx: float | None = None,
    shots: tuple[float, float] | None = None,
    positions: Positions | None = None,
) -> Layout:
    """By coordinates, else by the CDP word times `dx`; `shots` is (x of fldr 0, x a fldr)."""
    h = words["offset"] / 2
    if shots:
        return Layout(shots[0] + shots[1] * words["fldr"] + h, h)
    positions = positions or Positions(words)
    if positions.known:
        found = _by_cdp(words["cdp"], positions)
        # A line on the globe runs as it was shot.
        backwards = positions.crs and found.midpoint[-1] < found.midpoint[0]
        along, signed, track, _ = found.reversed() if backwards else found
        assert track is not None
        world = positions.on_map(track[:, 1] + 1j * track[:, 2])
        track = np.column_stack([track[:, 0], world.real, world.imag])
        if len(positions.ends) == 1:
            along, signed = along + h * positions.from_source, h
        return Layout(along, signed, track, positions.crs)
    if is_areal(words["xline"] + 1j * words["iline"]):
        raise InputError(THREE_D)
    if not np.ptp(words["cdp"]) and len(h) > 1:
        raise InputError(
            "the coordinates are all zero or alike, and so are the CDP words; give the shot "
            "spacing with dshot=, or import with bytes= to say where the coordinates are"
        )
    if not dx:
        raise InputError(
            "the coordinates are all zero or alike; give the spacing of the CDP numbers with dx="
        )
    return Layout((words["cdp"].astype(float) - words["cdp"].min()) * dx, h)
