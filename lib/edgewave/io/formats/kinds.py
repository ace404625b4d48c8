"""What each trace holds, by SEG-Y's trace identification code (bytes 29-30)."""

import numpy as np

from edgewave.data.errors import InputError, log

DEAD, _DUMMY = 2, 3
#: Time breaks, upholes, sweeps, gun and vibrator signals, and tables of velocity.
_AUXILIARY = (*range(4, 11), *range(18, 25))
#: The sensors of a multi-component receiver, in order of preference.
COMPONENTS = {
    "vertical": 12,
    "rotated": 15,
    "pressure": 11,
    "inline": 14,
    "crossline": 13,
    "radial": 17,
    "transverse": 16,
}
_OTHER_SENSORS = range(26, 42)  # gravity, electric, magnetic and rotation
_PLAIN = 1


def is_dead(codes: np.ndarray) -> np.ndarray:
    return np.isin(codes, (DEAD, _DUMMY))


def _sensors(codes: np.ndarray) -> np.ndarray:
    """Each trace's component; 0 for an auxiliary trace, and −1 for a dead one of unknown kind."""
    sensors = np.where(np.isin(codes, [*COMPONENTS.values(), *_OTHER_SENSORS]), codes, _PLAIN)
    sensors = np.where(np.isin(codes, _AUXILIARY), 0, np.where(is_dead(codes), -1, sensors))
    cycle, data = len(np.unique(sensors[sensors > 0])), np.flatnonzero(sensors)
    turns = [data[k::cycle] for k in range(cycle)]
    usual = [np.unique(sensors[turn][sensors[turn] > 0]) for turn in turns]
    if all(len(kinds) == 1 for kinds in usual):  # the components take turns, dead or not
        for turn, kinds in zip(turns, usual, strict=True):
            sensors[turn] = kinds[0]
    return np.asarray(sensors)


def chosen_traces(codes: np.ndarray, component: str | None, name: str) -> np.ndarray:
    """Whether each trace is kept: those of one component, dead ones too, and no auxiliary ones."""
    if component == "all":
        return np.ones(len(codes), bool)
    if len(kinds := np.unique(codes[~is_dead(codes)])) == 1 and kinds[0] in _AUXILIARY:
        log.warning(
            f"every trace of {name} has the auxiliary code {kinds[0]}, so they are read as data; "
            "give component=all if they are"
        )
        codes = np.where(is_dead(codes), codes, _PLAIN)
    sensors, names = _sensors(codes), {code: word for word, code in COMPONENTS.items()}
    present = sorted(set(sensors[sensors > 0].tolist()))
    listed = ", ".join(names.get(code, str(code)) for code in present)
    if not present and not is_dead(codes).any():
        raise InputError(
            f"every trace of {name} is marked auxiliary; give component=all to read them"
        )
    wanted = next((c for c in (_PLAIN, *COMPONENTS.values(), *present) if c in present), -1)
    if component:
        number = int(component) if component.isascii() and component.isdigit() else None
        wanted = COMPONENTS.get(component.lower(), number) or 0
        if wanted not in present:
            raise InputError(f"{name} has no component {component[:30]!r}; give {listed} or all")
    elif len(present) > 1:
        log.warning(
            f"{name} has the components {listed}; "
            f"{names.get(wanted, wanted)} is read, see component="
        )
    if auxiliary := np.count_nonzero(sensors == 0):
        log.info(f"{auxiliary} auxiliary traces are left out; component=all keeps them")
    return np.asarray((sensors == wanted) | (sensors < 0))
