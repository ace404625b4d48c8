"""What a SEG-Y text header says that the numbers cannot: radar's time unit, and exact axes."""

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


def exact_axes(text: str, name: str) -> Header:
    """The keys that our own export wrote; there may be none."""
    return Header("\n".join(re.findall(rf"{MARK} (.*)", cards(text))), f"the text header of {name}")
