"""Which format a file is in."""

import re
from collections.abc import Callable
from typing import IO, NamedTuple

from edgewave.data.errors import InputError, log
from edgewave.io.formats import gprmax, gssi, ids, mala, seg2, segy, sensoft, su
from edgewave.io.formats.companions import companion
from edgewave.io.formats.recording import Hints, Recording
from edgewave.io.formats.records import bytes_at, size_of


class Format(NamedTuple):
    """`takes` are the hints that bear on it, besides those that every format honours."""

    title: str
    open: Callable[[IO[bytes], str, Hints], Recording]
    suffixes: str
    takes: str


_RECORDS = "endian sample ns whole"
FORMATS = {
    "segy": Format(
        "SEG-Y", segy.open_segy, "segy sgy", f"{_RECORDS} bytes component interval delays"
    ),
    "su": Format("SU", su.open_su, "su", f"{_RECORDS} bytes component interval delays"),
    "seg2": Format("SEG-2", seg2.open_seg2, "seg2 sg2", "component delays"),
    "dzt": Format("DZT", gssi.open_dzt, "dzt", f"{_RECORDS} channel"),
    "dt1": Format("DT1", sensoft.open_dt1, "dt1", f"{_RECORDS} header"),
    "rd3": Format("RD3", mala.open_rd3, "rd3 rd7", f"{_RECORDS} header channel"),
    "iprb": Format("IPRB", mala.open_iprb, "iprb", f"{_RECORDS} header"),
    "ids": Format("IDS", ids.open_dt, "dt", _RECORDS),
    "gprmax": Format("gprMax", gprmax.open_gprmax, "", "channel component"),
}
_UNPACK, _CONVERT = "unpack it first", "export it as SEG-Y from the program that made it"
_ARRAY = "load it in Python and save it with edgewave.write"
#: Formats that we do not read, by how they start: what each is, and what to do.
_BY_CONTENT = {
    rb"PK\x03\x04": ("a zip archive", _UNPACK),
    rb"\x1f\x8b\x08|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": (
        "compressed",
        _UNPACK,
    ),
    rb"MATLAB \d\.\d MAT": ("a MATLAB file", _ARRAY),
    rb"\x93NUMPY": ("a NumPy array", _ARRAY),
    rb"CDF[\x01\x02]": ("NetCDF", _ARRAY),
    rb"\x89PNG|\xff\xd8\xff|%PDF-|II\*\x00|MM\x00\*": (
        "a picture",
        "give the instrument's own file",
    ),
    rb"version https://git-lfs": ("a Git LFS pointer", "fetch the file with git lfs pull"),
    rb"\s*<(!DOCTYPE|html)": ("a web page", "download the file itself"),
    rb"\d{6}[DRQM] ": ("miniSEED", "convert it to SEG-Y with ObsPy"),
    rb"(?s)[^\x00]*\sn1=\d": ("RSF already", "give it to the other filters as it is"),
}
#: And by their suffixes.
_BY_NAME = {
    "segd sgd": ("SEG-D", _CONVERT),
    "sac mseed": ("an earthquake record", "convert it to SEG-Y with ObsPy"),
    "gpr gpr2": ("Geoscan or US Radar data", _CONVERT),
    "3dra": ("3D-Radar data", _CONVERT),
    "gpz": ("an EKKO project", "export its lines as DT1"),
    "xtf jsf odc keb": ("a sonar or profiler record", _CONVERT),
    "zgy vds": ("a 3-D volume", _CONVERT),
    "hd rad iprh dzg dzx cor gps gp2 mrk pos top": (
        "a companion of radar data",
        "give the data file beside it",
    ),
}


def _candidates(stream: IO[bytes], name: str, hints: Hints) -> list[str]:
    """By content, likeliest first. Bare samples are known only by their name or their header."""
    head, suffix = bytes_at(stream, 0, min(size_of(stream), 1024)), name.lower().rpartition(".")[2]
    named = [kind for kind, known in FORMATS.items() if suffix in known.suffixes.split()]
    unread = [said for pattern, said in _BY_CONTENT.items() if re.match(pattern, head)]
    if named and named[0] in ("rd3", "iprb") and not unread:
        return named
    header = (hints.header or "").lower()
    signs = {
        "gprmax": gprmax.is_hdf5(head),
        "seg2": seg2.is_seg2(head),
        "dt1": sensoft.is_dt1(head),
        "dzt": gssi.is_dzt(head),
        "ids": ids.is_dt(head),
        "segy": segy.segy_order(stream) or (hints.sample and len(head) == 1024 and not header),
        "su": su.su_order(stream),
        "iprb": header.endswith("iprh"),
        "rd3": header or (suffix not in ("rad", "cor") and companion(name, ".rad")),
    }
    found = sorted((kind for kind, sign in signs.items() if sign), key=lambda k: k not in named)
    if set(found) <= {"su", "rd3"}:  # these have no signature, and anything may pass for them
        unread += [said for suffixes, said in _BY_NAME.items() if suffix in suffixes.split()]
    if unread and not set(named) & set(found):
        raise InputError(
            f"{name} is {unread[0][0]}, which edgewave does not import; {unread[0][1]}"
        )
    return found or named


def open_recording(stream: IO[bytes], name: str, hints: Hints) -> Recording:
    """The first reading under which the file is whole; else the likeliest one's complaint."""
    if not size_of(stream):
        raise InputError(f"{name} is empty; copy it again")
    if hints.format not in (None, *FORMATS):
        raise InputError(f"format={hints.format!r} is not valid; give {' or '.join(FORMATS)}")
    complaints = []
    for kind in [hints.format] if hints.format else _candidates(stream, name, hints):
        try:
            found = FORMATS[kind].open(stream, name, hints)
        except InputError as error:
            complaints.append(error)
            if hints.format or name.lower().rpartition(".")[2] in FORMATS[kind].suffixes.split():
                break  # its name and its content agree, so no other reading is to be believed
            continue
        honoured = {"format", "dt", "tunit", *FORMATS[kind].takes.split()}
        for key in (
            k for k in Hints.names() if k not in honoured and getattr(hints, k) is not None
        ):
            log.warning(f"{key}= has no meaning for {FORMATS[kind].title}, and is ignored")
        return found
    titles = ", ".join(known.title for known in FORMATS.values())
    raise (
        complaints[0]
        if complaints
        else InputError(f"{name} is none of {titles}; if it is, give format=")
    )
