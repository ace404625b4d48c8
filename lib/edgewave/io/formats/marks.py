"""The operator's marks, where they lie in a file beside the data: MRK, and GSSI's DZX."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from edgewave.data import units
from edgewave.data.errors import log
from edgewave.io.formats import gps
from edgewave.io.formats.companions import noted, positive
from edgewave.io.formats.recording import Recording
from edgewave.methods.survey.walking import at_every_trace


def note_mrk(found: Recording, placed: bool = True) -> None:
    """Each row starts with a trace's number. In MATGPR's form it is `placed`, by x, y and z."""
    path = noted(found, ".mrk")
    if not path or (rows := gps.rows_of_numbers(path, 4 if placed else 1)) is None:
        return
    rows = rows[(rows[:, 0] >= 1) & (rows[:, 0] <= found.x.n)]
    if not len(rows):
        log.warning(f"{path.name} marks no trace of this line, and is not used")
        return
    found.marks = rows[:, 0].astype(int) - 1
    if rows.shape[1] == 4 and len(rows) > 1 and not found.has_fixes:
        found.fixes = gps.stations(rows, path.name)
        if not (found.x.d or np.ptp(rows[:, 2])) and (np.diff(rows[:, 1]) > 0).all():
            found.x = replace(found.x, o=at_every_trace(found.marks, rows[:, 1], 1)[0])


def _number(node: ElementTree.Element, name: str) -> float:
    try:
        return float(node.findtext(f".//{{*}}{name}", "nan").replace(",", "."))
    except ValueError:
        return np.nan


def note_dzx(found: Recording) -> None:
    """Its waypoints have a scan, counted from 0, and may have a mark or a distance."""
    if not (path := noted(found, ".dzx")):
        return
    try:
        text = re.sub(r"<\?xml[^>]*>", "", "\n".join(gps.lines_of(path, None))).strip()
        if "<!ENTITY" in text:
            raise ElementTree.ParseError("it defines entities")
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        log.warning(f"{path.name} is damaged ({error}), and its marks are not used")
        return
    scale = units.metres(root.findtext(".//{*}horizontalUnit", "")) or 1.0
    every = ((_number(one, "scan"), one) for one in root.iterfind(".//{*}WayPt"))
    points = [(int(scan), one) for scan, one in every if 0 <= scan < found.x.n]
    if marked := [scan for scan, one in points if one.findtext("{*}mark")]:
        found.marks = np.unique(marked)
    found.mark_spacing = positive(_number(root, "unitsPerMark")) * scale or found.mark_spacing
    if found.x.d:
        return
    distances = ((scan, _number(one, "distance") * scale) for scan, one in points)
    known = dict(sorted(pair for pair in distances if abs(pair[1]) < 1e9))
    if len(known) > 1 and (np.diff(along := np.array(list(known.values()))) > 1e-9).all():
        found.distances = at_every_trace(np.array(list(known)), along, found.x.n)
        found.distance_source = path.name
    elif step := positive(_number(root, "unitsPerScan")):
        found.x = replace(found.x, d=step * scale)
