"""The figures that are formulas, written as RSF."""

from dataclasses import replace

import numpy as np

from edgewave.data.axes import ALL, Axis, Section
from edgewave.io.rsf.lines import as_section
from edgewave.io.rsf.reader import open_rsf
from edgewave.io.whole_files import write


def specularity_along_a_reflector(target: str) -> None:
    """Both definitions, for a source at 2 km, a receiver at 3 km and a level reflector at 2 km."""
    x = Axis(201, 0, 0.025, "Reflection point", "km")
    rays = [x.values - station + 2j for station in (2, 3)]
    total = sum(ray / abs(ray) for ray in rays)
    curves = np.array([abs(total.imag) / abs(total), 1 - abs(total.real) / abs(total)])
    write(target, Section(curves, x, Axis(2, 1, 1, "Eq.")), label="Specularity")


def diffraction_times(target: str, *tables: str) -> None:
    """Down to the bottom of each table from its source, and by symmetry back up to every x."""
    read = [as_section(open_rsf(path)).window(ALL) for path in tables]
    legs = np.array([table.data[:, -1] for table in read])
    across = Axis(len(tables), 0, 0.08, "Eta about")
    curves = Section(
        legs + legs.min(axis=1, keepdims=True), replace(read[0].x, label="Receiver"), across
    )
    write(target, curves, label="Time", unit="s")
