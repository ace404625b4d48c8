import shutil
import sys

import numpy as np
import pytest

from support import ROOT, RSFROOT, needs_madagascar, noise_section, peak, point_gathers

pytestmark = needs_madagascar
API = {"PYTHONPATH": ":".join(map(str, RSFROOT.glob("lib/python*/*-packages")))}


@pytest.mark.parametrize("setup", ["true", "edgewave setup > edgewave_setup.py"])
def test_the_example_project(sh, setup):
    shutil.copy(ROOT / "examples" / "madagascar" / "SConstruct", sh.folder)
    sh(f"{setup}; scons -Q -j2", **API)
    assert peak(sh.read("image.rsf")) == pytest.approx((1500, 0.75), rel=0.02)
    assert (
        np.isfinite(sh.read("data/dsr-weight.rsf").data).all()
        and sh.read("data/stack.rsf").x.n == 241
    )


def test_under_sfomp(sh):
    sh.write("g.rsf", point_gathers())
    whole = sh.get("< g.rsf sfnmostack vel=2000")
    split = sh.get("< g.rsf sfomp split=3 join=2 sfnmostack vel=2000", OMP_NUM_THREADS="2")
    assert (split.data == whole.data).all() and split.x == whole.x


@pytest.mark.parametrize("opened", ["m8r.File('a.rsf')", "rsf.api.Input('side')", "m8r.Input()"])
def test_file_objects_of_the_python_api(sh, opened):
    sh.write("p.rsf", section := noise_section())
    script = "import m8r, rsf.api, edgewave; m8r.Par(); rsf.api.Par()\n"
    script += f"print(edgewave.read({opened}).data[3, 5])"
    (sh.folder / "s.py").write_text(script)
    printed = sh(f"< p.rsf sfcp > a.rsf; {sys.executable} s.py side=a.rsf < a.rsf", **API).stdout
    assert float(printed) == pytest.approx(section.data[3, 5])
