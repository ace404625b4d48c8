"""What a SEG-Y text header says that the numbers cannot: radar's time unit, depth, the map, exact
axes, and whether the data are migrated.
"""

import re

from edgewave.data.errors import log
from edgewave.io.rsf.header import Header
from edgewave.methods.survey.maps import is_plane_map

#: Starts each text-header line that holds the exact axes, which SEG-Y's integers cannot.
MARK = "EDGEWAVE"
#: The units that the interval word may have, as (the axis's unit, its size in that unit).
INTERVAL_UNITS = {"us": ("s", 1e-6), "ns": ("ns", 1.0), "ps": ("ns", 1e-3)}
_SUBJECT = (
    r"(?:sampl\w*[ _]*(?:interval|rate|period|time)|time[ _]*(?:step|increment|unit)s?|\bdt\b)"
)
_UNIT = r"(pico ?s\w*|nano ?s\w*|psec\w*|nsec\w*|ps|ns)\b"
_LENGTH = r"(m|met(?:er|re)s?|ft|feet|foot)\b(?! ?/| ?s\b| ?sec)"
#: Between a name and its value.
_IS = r"[ :=(\[]+"
_VERTICAL = rf"(?:domain|(?:z|vertical)[ _-]?(?:domain|axis|units?)|{_SUBJECT})"
#: The ways to say what the vertical axis is. The first of each is Petrel's.
_IN_DEPTH = (
    r"(?<![a-z] )\bdepth min:",
    rf"{_VERTICAL}{_IS}(?:is |in )?(?:depth|tvd\w*)\b",
    r"\bdepth[ -](?:domain|converted|section|volume|cube)\b",
    rf"(?:{_VERTICAL}|depth[ _](?:step|interval|increment)|\bdz\b){_IS}(?:in )?[\d.,]* ?{_LENGTH}",
)
_IN_TIME = (
    r"\btime min:",
    rf"{_VERTICAL}{_IS}(?:is |in )?(?:time|twt)\b",
    r"\b(?:time[ -]domain|(?:to|in) (?:time|twt))\b",
    rf"{_VERTICAL}{_IS}(?:in )?[\d.,]* ?(?:[mnuµp]?s(?:ec\w*)?|(?:milli|micro|nano|pico)s\w*)\b",
)
_MAYBE_DEPTH = r"\b(k?p(?:re|o|ost)?sdm|depth[ -]migrat\w+)\b"

_MIGRATION = r"\b(migrat(?:ed|ion)|k?p(?:re|o|ost)?s[td]m|rtm)\b"
#: Around those words: that it was not done, or is yet to be, or that this is only its velocity.
_DENIED = (
    rf"\b(no|not|non|un|de|pre|before|prior to|without|for|input to)[ -]+(\w+ )?{_MIGRATION}"
    rf"|{_MIGRATION}[ :=.-]*(n|no|none|not|off|false|n/a|velocit\w+)\b"
)


def cards(text: str) -> str:
    return "\n".join(text[k : k + 80] for k in range(0, len(text), 80))


def _phrases(text: str) -> str:
    """In lower case. A card that is full to column 80 runs on into the next, as may a word."""
    every = (text[k : k + 80].lower() for k in range(0, len(text), 80))
    bare = (re.sub(r"^c ?\d{1,2}\b ?", "", card) for card in every)
    running = "".join(re.sub(r"[ \0]{2}\Z", "\n", card) for card in bare)
    return re.sub(
        r"[^\S\n]+", " ", re.sub(r"[\r\n]+(c ?\d{1,2}\b)?", "\n", running.replace("\0", " "))
    )


def _readings(text: str) -> str:
    """Those phrases, and each card alone, since a full card may also end a word."""
    return _phrases(text) + "\n" + re.sub(r"[^\S\n]+", " ", cards(text.lower()))


def is_zond(text: str) -> bool:
    """Whether a radar of Radar Systems wrote the file."""
    return bool(re.search(r"radar systems,? inc|\bradsys\b", _readings(text)))


def stated_unit(text: str, interval: float, name: str) -> str:
    """The key of INTERVAL_UNITS that the text gives for an `interval` word; else "us"."""
    zond, text = is_zond(text), _readings(text)
    if valued := re.search(rf"{_SUBJECT}[^\d\n]{{0,20}}(\d+[.,]?\d*) ?{_UNIT}", text):
        picoseconds = float(valued[1].replace(",", ".")) * (1 if valued[2][0] == "p" else 1e3)
        if "in 0.001 ns" in valued[0] or abs(picoseconds - interval) <= 0.02 * interval + 1:
            return "ps"
        if abs(picoseconds - 1e3 * interval) <= 20 * interval:
            return "ns"
    named = re.search(rf"(?:{_SUBJECT}|interval)[^\d\n]{{0,50}}?\b{_UNIT}", text)
    if (named and named[1][0] == "p") or zond or re.search(r"\bin\s+pico ?s", text):
        return "ps"
    if named and named[1].startswith("nano"):
        return "ns"
    if valued or re.search(r"\bgpr\b|radar|\d ?mhz|pico ?s", text):
        log.warning(f"{name} speaks of radar but not of its interval's unit; see interval=ps")
    return "us"


def stated_domain(text: str) -> tuple[str, str]:
    """("time", "depth", or why that is in doubt; the unit of depth, if that is given)"""
    text = _readings(text)
    depths = [found for pattern in _IN_DEPTH for found in re.finditer(pattern, text)]
    timed = any(re.search(pattern, text) for pattern in _IN_TIME)
    unit = next(("m" if one[1][0] == "m" else "ft" for one in depths if one.groups()), "")
    if depths and not timed:
        return "depth", unit
    if depths or (not timed and re.search(_MAYBE_DEPTH, text)):
        return "speaks of depth in its text header", unit
    return "time", ""


def stated_length(text: str) -> str:
    """The unit of the coordinates, if the text gives one alone."""
    pattern = (
        rf"(?:spacing|(?:coordinates?|xy|horizontal)(?: units?)?){_IS}(?:in )?[\d.,]* ?{_LENGTH}"
    )
    named = {"m" if word[0] == "m" else "ft" for word in re.findall(pattern, _readings(text))}
    return named.pop() if len(named) == 1 else ""


def stated_map(text: str) -> str:
    """The code of the one plane map that the text names, if it does."""
    codes = set(re.findall(r"\bepsg(?: code)?[ :=#(]*(\d{4,5})\b", _phrases(text)))
    maps = [f"EPSG:{code}" for code in sorted(codes) if is_plane_map(f"EPSG:{code}")]
    return maps[0] if len(maps) == 1 else ""


def migration_named(text: str) -> str:
    """The word that says that the data are migrated, unless any says that they are not."""
    if re.search(r"\b(un|non|not|de)[ -]*migrated", _readings(text)):
        return ""
    text = re.sub(r"pre[ -]+stack", "prestack", _phrases(text))
    named = re.search(_MIGRATION, re.sub(_DENIED, " ", text))
    return named[1] if named else ""


def exact_axes(text: str, name: str) -> Header:
    """The keys that our own export wrote; there may be none."""
    return Header("\n".join(re.findall(rf"{MARK} (.*)", cards(text))), f"the text header of {name}")
