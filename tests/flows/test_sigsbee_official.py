"""The route for the official Sigsbee files, on small SEG-Y files with their header layout."""

import shutil

import numpy as np
import segyio
from segyio import su

from support import ROOT


def test_official_files_reach_gathers_and_models_in_feet(sh):
    (folder := sh.folder / "data" / "sigsbee").mkdir(parents=True)
    for name in ("stratigraphy", "migration_velocity"):
        speeds = np.full((40, 30), 4920, "f4")
        segyio.tools.from_array2D(str(folder / f"sigsbee2a_{name}.sgy"), speeds, dt=25000)
    shots = str(folder / "sigsbee2a_nfs.sgy")
    segyio.tools.from_array2D(shots, np.ones((60, 20), "f4"), dt=8000)
    with segyio.open(shots, "r+", ignore_geometry=True) as f:
        for k in range(60):
            f.header[k] = {su.fldr: k // 12, su.offset: 75 * (k % 12)}
    shutil.copy(ROOT / "SConstruct", sh.folder)
    shutil.copytree(ROOT / "SConscripts", sh.folder / "SConscripts")
    sh("scons -Q DATA=data Work/sigsbee/{all,smooth,vel}.rsf")
    gathers, model, rms = (sh.read(f"Work/sigsbee/{name}.rsf") for name in ("all", "smooth", "vel"))
    assert (gathers.x.o, gathers.x.d, gathers.x.unit, gathers.live.sum()) == (10925, 37.5, "ft", 60)
    assert (model.time.d, model.x.o, model.x.d) == (25, 10025, 37.5)
    assert abs(rms.data - 4920 * 0.3048).max() < 0.1
