"""Units of length, time and velocity, as headers spell them."""

from edgewave.data.errors import InputError

_METRES = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048, "kft": 304.8, "in": 0.0254}
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
_LIGHT = 299792458.0  # m/s
#: Speeds in m/s: from shear waves in mud to the lower mantle, and from water to air.
_SEISMIC, _RADAR = (30.0, 14e3), (1e7, 3.1e8)
_SPELLINGS = {
    "m": "meter meters metre metres",
    "km": "kilometer kilometers kilometre kilometres",
    "cm": "centimeter centimeters centimetre centimetres",
    "mm": "millimeter millimeters millimetre millimetres",
    "ft": "foot feet",
    "in": "inch inches",
    "s": "sec secs second seconds",
    "ms": "msec millisecond milliseconds",
    "us": "µs μs usec microsecond microseconds",
    "ns": "nsec nanosecond nanoseconds",
}
_SHORT = {long: short for short, longs in _SPELLINGS.items() for long in longs.split()}


def _short(unit: str) -> str:
    unit = unit.strip().lower()
    return _SHORT.get(unit, unit)


def metres(unit: str) -> float | None:
    """The size of a length unit, or None if `unit` is not one."""
    return _METRES.get(_short(unit))


def seconds(unit: str) -> float | None:
    """The size of a time unit, or None if `unit` is not one."""
    return _SECONDS.get(_short(unit))


def speed_unit(length: str, time: str) -> str:
    return f"{length}/{time}" if length and time else ""


def factor(source: str, target: str) -> float:
    """What turns a value in `source` into `target`; 1 if either is unlabelled."""
    if not source or not target or _short(source) == _short(target):
        return 1.0
    if "/" in source and "/" in target:
        (top, bottom), (new_top, new_bottom) = source.split("/", 1), target.split("/", 1)
        return factor(top, new_top) / factor(bottom, new_bottom)
    for size in (metres, seconds):
        old, new = size(source), size(target)
        if old and new:
            return old / new
    known = ", ".join([*_METRES, *_SECONDS])
    raise InputError(f"cannot convert {source!r} to {target!r}; label the header with: {known}")


def factor_or_one(source: str, target: str) -> float:
    """As `factor`; but units that cannot be converted count as unlabelled."""
    try:
        return factor(source, target)
    except InputError:
        return 1.0


def plausible_speed(speed: float, length: str, time: str) -> bool:
    """Whether sound or radar could travel so in the ground; True where units are unknown."""
    size, duration = metres(length), seconds(time)
    if size is None or duration is None:
        return True
    si = speed * size / duration
    seismic = duration >= 1e-6 and _SEISMIC[0] <= si <= _SEISMIC[1]
    return seismic or _RADAR[0] <= si <= _RADAR[1]


def plausible_spacing(dx: float, length: str, dt: float, time: str) -> bool:
    """Whether a wave crosses between a thousandth of a trace and 500 traces in a sample."""
    size, duration = metres(length), seconds(time)
    if size is None or duration is None or not dt or not dx:
        return True
    return 2e-3 < abs(dx * size / (dt * duration)) / usual_speed(dt, time) < 1e3


def usual_speed(step: float, time: str) -> float:
    """In m/s, of the waves that are sampled so."""
    return 1e8 if is_radar(step, time) else 2e3


def light_speed(length: str, time: str) -> float | None:
    """The speed of radar waves in air, or None where the units are unknown."""
    size, duration = metres(length), seconds(time)
    return _LIGHT * duration / size if size and duration else None


def is_radar(step: float, time: str) -> bool:
    """Whether a sample interval is one that only radar has: seismic ones are over a microsecond."""
    return step * (seconds(time) or float("inf")) < 1e-7
