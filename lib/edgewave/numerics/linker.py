"""Machine code put in place without llvmlite, whose import takes a tenth of a short job.

It takes what LLVM makes of a kernel on x86-64: an ELF object with absolute addresses alone
(System V ABI, AMD64 supplement, section 4.4). For any other it says so, and llvmlite does the work.
"""

import ctypes
import mmap
import struct
import sys
from collections.abc import Callable
from typing import NamedTuple

#: The start of a little-endian 64-bit object, and its processor's number.
_ELF, _X86_64 = b"\x7fELF\x02\x01", 62
_SYMBOLS, _RELOCATIONS, _NO_BYTES = 2, 4, 8  # kinds of section
_WRITTEN, _LOADED = 1, 2  # their flags
_UNWINDING = 0x70000001  # a kernel raises nothing, so this kind is not needed
_ABSOLUTE = 1  # R_X86_64_64


class _Section(NamedTuple):
    name: int
    kind: int
    flags: int
    address: int
    start: int
    size: int
    link: int
    target: int


def link(code: bytes, outside: Callable[[str], int]) -> tuple[int, mmap.mmap] | None:
    """(the address of the function `entry`, its memory); or None if this is not for us to link.

    `outside` gives the address of a name that the code uses and does not define.
    """
    if sys.platform != "linux" or not code.startswith(_ELF) or code[18] != _X86_64:
        return None
    table, step, count = struct.unpack_from("<Q10xHH", code, 40)
    sections = [
        _Section(*struct.unpack_from("<IIQQQQII", code, table + k * step)) for k in range(count)
    ]
    needed = [one.flags & _LOADED and one.kind != _UNWINDING for one in sections]
    if any(one.flags & _WRITTEN or one.kind == _NO_BYTES for one in sections):
        return None

    def rows(section: _Section, layout: str) -> list[tuple[int, ...]]:
        return list(struct.iter_unpack(layout, code[section.start :][: section.size]))

    # The file is used as it lies, since each section is aligned within it.
    memory = mmap.mmap(-1, len(code), mmap.MAP_PRIVATE)
    memory[:], base = code, ctypes.addressof(ctypes.c_char.from_buffer(memory))
    (listed,) = (one for one in sections if one.kind == _SYMBOLS)
    names, addresses = list[str](), list[int]()
    for name, section, value in rows(listed, "<I2xHQ8x"):
        first = sections[listed.link].start + name
        names.append(code[first : code.index(0, first)].decode())
        addresses.append(base + sections[section].start + value if 0 < section < count else 0)
    for changes in (one for one in sections if one.kind == _RELOCATIONS and needed[one.target]):
        for at, kind, symbol, addend in rows(changes, "<QIIq"):
            if kind != _ABSOLUTE:
                return None
            address = (addresses[symbol] or outside(names[symbol])) + addend
            struct.pack_into("<Q", memory, sections[changes.target].start + at, address)
    place = ctypes.c_void_p(base), ctypes.c_size_t(len(code))
    if ctypes.CDLL(None).mprotect(*place, mmap.PROT_READ | mmap.PROT_EXEC):
        return None
    return addresses[names.index("entry")], memory
