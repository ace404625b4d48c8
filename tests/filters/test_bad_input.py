from dataclasses import replace

import numpy as np
import pytest

from segy_files import segy_bytes, stack
from support import TIME, Axis, Section, X, header_of, noise_section, plane_gathers, point_gathers

CHAIN = """< g.rsf sfnmostack vel=2000 > s.rsf; < s.rsf sfacsearch vel=2000 > ac.rsf
< g.rsf sfdsrrefine ac=ac.rsf > r.rsf; < g.rsf sfdsrstack ac=r.rsf | sfkirchtime vel=2000"""


@pytest.fixture(autouse=True)
def section(sh):
    sh.write("a.rsf", made := noise_section())
    return made


@pytest.mark.parametrize(
    "line, words",
    [
        ("true | sfkirchtime vel=2000", ["empty"]),
        ("head -c 9000 a.rsf | sfkirchtime vel=2000", ["cut short"]),
        ("sed s/n2=161/n2=999999999/ a.rsf | sfkirchtime vel=2000", ["claims"]),
        ("echo n1=5 d1=1 data_format=native_float in=gone | sfkirchtime vel=1", ["missing"]),
        ("< a.rsf sfkirchtime vel=-5", ["positive"]),
        ("< a.rsf sfkirchtime vel=2000 angel=30", ["did you mean angle="]),
        ("< a.rsf sfkirchtime vel=2000 apm=wide", ["apm=", "number"]),
        ("< a.rsf sfkirchtime", ["vel="]),
        ("< a.rsf sfdsrstack ac=a.rsf", ["x 3"]),
        ("< a.rsf sfkirchtime vel=2000 memory=0.01", ["memory="]),
        ("ulimit -f 20; trap '' XFSZ; < a.rsf sfkirchtime vel=2000", ["free space"]),
    ],
)
def test_refusals(sh, line, words):
    sh.refuses(line, *words)


def test_nan_names_its_trace(sh, section):
    raw = (sh.folder / "a.rsf").read_bytes()
    at = len(raw) - section.data.nbytes + 4 * (6 * TIME.n + 3)
    (sh.folder / "a.rsf").write_bytes(raw[:at] + np.float32("nan").tobytes() + raw[at + 4 :])
    sh.refuses("< a.rsf sfkirchtime vel=2000", "trace 7")


def test_a_velocity_must_cover_the_data(sh):
    sh.write("v.rsf", Section(np.full((X.n, 50), 2000), replace(TIME, n=50), X))
    sh.refuses("< a.rsf sfkirchtime vel=v.rsf", "spans")


def test_a_closed_pipe_is_quiet(sh):
    assert sh.run("< a.rsf sfkirchtime vel=2000 | head -c 10").stderr == ""


@pytest.mark.parametrize("case", ["dead", "one trace", "negative start"])
def test_odd_lines_give_finite_results(sh, case):
    gathers = point_gathers(
        time=replace(TIME, o=-0.1) if case == "negative start" else TIME,
        line=Axis(1, 800, 10) if case == "one trace" else X,
    )
    gathers.data[3:60] *= case != "dead"
    sh.write("g.rsf", gathers)
    assert 0 < abs(sh.get(CHAIN).data).max() < 100


def test_a_volume_is_not_taken_for_gathers(sh):
    cube = point_gathers(half_offsets=np.arange(6) * 12.5)
    sh.write("v.rsf", cube, label2="Crossline", label3="Inline")
    for command in ("sfacsearch vel=2000", "sfkirchdepth vel=2000", "sfdiffplant", "sfvelscan"):
        sh.refuses(f"< v.rsf {command}", "3-D volume", "sfwindow")
    sh("< v.rsf sfnmostack vel=2000 volume=n > s.rsf")
    sh.write("g.rsf", cube)
    sh.refuses("< g.rsf sfnmostack vel=2000 volume=y", "3-D volume")
    assert sh.get("< v.rsf sfkirchtime vel=2000").data.shape == cube.data.shape
    grid = stack(iline=lambda k: k // 6, xline=lambda k: k % 6)
    (sh.folder / "a.sgy").write_bytes(segy_bytes(grid))
    sh.refuses("sfseisimport a.sgy volume=n 2> log | sfdiffsep", "3-D survey")


def test_absurd_velocities_and_spacings_and_axes_that_only_count(sh, section):
    fast = plane_gathers(500)
    fast.half_offsets = 20 * fast.half_offsets
    sh.write("g.rsf", fast)
    assert "neither seismic nor radar" in sh("< g.rsf sfreflsub > r.rsf").stderr
    sh.write("degrees.rsf", section, d2=1e-4)
    assert "check both units" in sh("< degrees.rsf sfkirchtime vel=2000 > i.rsf").stderr
    sh.write("counted.rsf", section, d2=1, label2="Trace", unit2="")
    for command in ("sfkirchtime", "sfkirchdepth", "sfdiffsep", "sfacsearch"):
        sh.refuses(f"< counted.rsf {command} vel=2000", "counts traces", "dx=")


@pytest.mark.parametrize("row", ["#N/A,0.5,1900", "#DIV/0!,0.5,1900", "#N/A,#N/A,#N/A"])
def test_a_spreadsheets_error_is_no_comment(sh, row):
    (sh.folder / "v.csv").write_text(f"x,t,v\n# fine\n0,0.2,1800\n{row}\n0,1,2200\n")
    sh.refuses("< a.rsf sfkirchtime vel=v.csv", "line 4", row.split(",")[0])


def test_latin_1_names_and_titles_stay_text(sh):
    sh(
        """name=$(printf 'caf\\351'); mkdir $name; cd $name
        < ../a.rsf sfseisexport > $name.sgy; sfseisimport $name.sgy tfile=$name.t > $name.rsf
        sfcmpsort < $name.rsf | sfquicklook title=$name titles=$name > ../look.png
        cp $name.rsf ../copy.rsf"""
    )
    assert header_of(sh.folder / "copy.rsf").get("head") == "café.t"
    sh.refuses("sfseisimport $(printf 'th\\351.sgy')", "thé.sgy")
