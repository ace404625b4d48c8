"""What a SEG-Y text header says that the numbers cannot: radar's time unit, exact axes, and
whether the data are migrated.
"""

import re

from edgewave.data.errors import log
from edgewave.io.rsf.header import Header

#: Starts each text-header line that holds the exact axes, which SEG-Y's integers cannot.
MARK = "EDGEWAVE"
#: The units that the interval word may have, as (the axis's unit, its size in that unit).
INTERVAL_UNITS = {"us": ("s", 1e-6), "ns": ("ns", 1.0), "ps": ("ns", 1e-3)}
_SUBJECT = (
    r"(?:sampl\w*[ _]*(?:interval|rate|period|time)|time[ _]*(?:step|increment|unit)s?|\bdt\b)"
)
_UNIT = r"(pico ?s\w*|nano ?s\w*|psec\w*|nsec\w*|ps|ns)\b"

_MIGRATION = r"\b(migrat(?:ed|ion)|k?p(?:re|o|ost)?s[td]m|rtm)\b"
#: Around those words: that it was not done, or is yet to be, or that this is only its velocity.
_DENIED = (
    rf"\b(no|not|non|un|de|pre|before|prior to|without|for|input to)[ -]+(\w+ )?{_MIGRATION}"
    rf"|{_MIGRATION}[ :=.-]*(n|no|none|not|off|false|n/a|velocit\w+)\b"
)


def cards(text: str) -> str:
    return "\n".join(text[k : k + 80] for k in range(0, len(text), 80))


def stated_unit(text: str, interval: float, name: str) -> str:
    """The key of INTERVAL_UNITS that the text gives for an `interval` word; else "us"."""
    text = cards(text).lower()
    if valued := re.search(rf"{_SUBJECT}[^\d\n]{{0,20}}(\d+[.,]?\d*) ?{_UNIT}", text):
        picoseconds = float(valued[1].replace(",", ".")) * (1 if valued[2][0] == "p" else 1e3)
        if "in 0.001 ns" in valued[0] or abs(picoseconds - interval) <= 0.02 * interval + 1:
            return "ps"
        if abs(picoseconds - 1e3 * interval) <= 20 * interval:
            return "ns"
    named = re.search(rf"(?:{_SUBJECT}|interval)[^\d\n]{{0,50}}?\b{_UNIT}", text)
    if (named and named[1][0] == "p") or re.search(r"\bin pico ?s", text):
        return "ps"
    if named and named[1].startswith("nano"):
        return "ns"
    if valued or re.search(r"\bgpr\b|radar|\d ?mhz", text):
        log.warning(f"{name} speaks of radar but not of its interval's unit; see interval=ps")
    return "us"


def migration_named(text: str) -> str:
    """The word that says that the data are migrated, unless any says that they are not."""
    text = re.sub(r"pre[ -]+stack", "prestack", cards(text).lower())
    if re.search(r"\b(un|non|not|de)[ -]*migrated", text):
        return ""
    named = re.search(_MIGRATION, re.sub(_DENIED, " ", text))
    return named[1] if named else ""


def exact_axes(text: str, name: str) -> Header:
    """The keys that our own export wrote; there may be none."""
    return Header("\n".join(re.findall(rf"{MARK} (.*)", cards(text))), f"the text header of {name}")
