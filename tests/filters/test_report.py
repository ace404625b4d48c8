"""sfdiffreport, as far as no browser is needed."""

import json
import re

import pytest

from edgewave import Axis, Section
from edgewave.display.report import page as report
from support import ROOT, noise


def test_samples_are_found_from_the_working_folder(sh):
    sh("mkdir sub bin; sfraymodel vel=2000 points=200,150 nt=60 dt=0.004 nx=40 dx=10 > a.rsf")
    sh("mv a.rsf@ bin; sed 's,in=.*a.rsf@.,in=bin/a.rsf@,' a.rsf > sub/a.rsf")
    assert "1 target" in sh("sfdiffreport sub/a.rsf > page.html").stderr


def test_twenty_thousand_traces_of_noise_fit_in_15_megabytes():
    line = Section(noise(20000, 600), Axis(600, 0, 0.004), Axis(20000))
    kept = report.thinned(line, report.strides_for(line, 0.04))
    assert (
        len(report.page({"pictures": [report.picture("", kept, report.clip_of(kept, 0.99))] * 4}))
        < 15e6
    )


def test_bad_input_is_one_line(sh):
    (sh.folder / "notes.txt").write_text("not data\n" * 99)
    sh.refuses("sfdiffreport notes.txt", "notes.txt")
    sh.refuses("sfdiffreport missing.DZT", "missing.DZT")


def test_the_readmes_first_command(sh):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text(), re.S)
    sh(
        next(line for line in blocks[0].splitlines() if "sfdiffreport" in line).removeprefix(
            "./run "
        )
    )
    text = (sh.folder / "report.html").read_text()
    targets = json.loads(re.search(r'application/json">(.*?)</script>', text)[1])["targets"]
    assert sorted(one["x"] for one in targets) == pytest.approx(
        [900, 1500, 2100, 2700, 3200], abs=15
    )
