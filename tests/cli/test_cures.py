"""What a message advises is taken by the program that gave it, and removes the complaint."""

import os
import re

import edgewave_filters
import numpy as np
import pytest

import edgewave
from parameter_cases import write_inputs
from segy_files import segy_bytes, spikes, stack
from support import ROOT, run_here

#: The programs that read instruments' files, and how each is given one.
READERS = ["sfseisimport {0}", "sfgridlines {0} {0} dy=10", "sfdiffreport {0}"]
_CUBE = {"iline": lambda k: k // 12, "xline": lambda k: k % 6}
_FLAT = {"cdpx": lambda k: 0}
#: (a file, what the complaint advises, the same with a value)
FILES = {
    "cut short": (segy_bytes(stack())[:-50], "whole=y", "whole=y"),
    "no length": (segy_bytes(stack(ns=lambda k: 0), binary=[(3221, "H", 0)]), "ns=", "ns=120"),
    "no interval": (segy_bytes(stack(), dt=0), "dt=", "dt=0.004"),
    "radar text": (segy_bytes(stack(), text="GPR 400 MHz"), "interval=ps", "interval=us"),
    "all auxiliary": (segy_bytes(stack(trid=lambda k: 6)), "component=all", "component=all"),
    "wrong format": (
        segy_bytes(stack(spikes(25)), code=3, binary=[(3225, "h", 5)]),
        "sample=",
        "sample=3",
    ),
    "no spacing": (segy_bytes(stack(**_FLAT)), "dx=", "dx=10"),
    "junk delays": (
        segy_bytes(stack(delrt=lambda k: 30000 * (k == 3)), dt=100),
        "delays=n",
        "delays=n",
    ),
}
#: (the input, a command that draws a complaint, the cure that it names)
COMMANDS = [
    ("", "sfseisimport twice.sgy", "volume=n"),
    ("", "sfdiffreport unplaced.sgy", "dshot=25"),
    ("", "sfdiffreport bare.rsf", "zero=0"),
    ("", "sfgridlines counted.rsf counted.rsf dy=0.1", "dx=0.03"),
    ("", "sfgridlines radar.rsf radar.rsf", "dy=0.1"),
    ("labelled", "sfnmostack vel=2000", "volume=n"),
    ("noise", "sfdiffsep vout=v.rsf", "vel=2000"),
    ("bare", "sfgprprep", "zero=0"),
    ("image", "sfkirchdepth vel=model.rsf adj=n", "nt=50 dt=0.004"),
    ("stack", "sfkirchdepth vel=vz.csv", "nz=30 dz=10"),
    ("stack", "sfdipgather vel=2000 nz=30", "domain=depth"),
    ("stack", "sfdipvscan domain=depth", "vel=model.rsf"),
    ("", "sfraymodel vel=2000 nt=9 dt=0.004 nx=4 dx=10", "points=10,10"),
]
MEMORY = [
    ("stack", "sfdiffsep image=i.rsf"),
    ("gathers", "sfdiffsep h=12.5"),
    ("gathers", "sfdiffdetect"),
    ("volume", "sfdiffdetect vel=2000"),
    ("", "sfdiffreport radar.rsf"),
    ("stack", "sfdipvscan scan=s.rsf"),
    ("gathers", "sfseisprep noise=n.rsf"),
    ("gathers", "sfreflsub"),
    ("gathers", "sfcostack ab=ab.rsf"),
    ("gathers", "sfkirchtime vel=2000"),
    ("gathers", "sfdipgather vel=model.rsf scatter=s.rsf"),
    ("stack", "sfspecgather vel=model.rsf"),
    ("stack", "sfwaveimage vel=model.rsf diff=d.rsf dip=g.rsf"),
    ("stack", "sfdiffdetect vel=model.rsf"),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_inputs(made := tmp_path_factory.mktemp("cures"))
    radar, line = (edgewave.read(made / name) for name in ("radar.rsf", "stack.rsf"))
    random = np.random.default_rng(0).standard_normal
    edgewave.write(made / "counted.rsf", radar, d2=1, label2="Trace", unit2="")
    edgewave.write(made / "bare.rsf", radar.like(random(radar.data.shape)))
    edgewave.write(made / "noise.rsf", line.like(random(line.data.shape)))
    edgewave.write(
        made / "labelled.rsf", edgewave.read(made / "gathers.rsf"), label2="X", label3="Y"
    )
    (made / "vz.csv").write_text("z,v\n0,2000\n400,2100")
    (made / "twice.sgy").write_bytes(segy_bytes(stack(spikes(), **_CUBE, cdp=lambda k: 0)))
    shots = {"cdp": lambda k: 0, "fldr": lambda k: k // 4, "offset": lambda k: 25 * (k % 4)}
    (made / "unplaced.sgy").write_bytes(segy_bytes(stack(**_FLAT, **shots)))
    return made


def run(folder, source, line):
    return run_here(folder, *line.split(), stdin=f"{source}.rsf" if source else os.devnull)


def cured(folder, source, line, advice, cure):
    complaints = [
        one for one in run(folder, source, line)[1].splitlines() if advice in one.partition(";")[2]
    ]
    status, said = run(folder, source, f"{line} {cure}")
    assert complaints and not set(complaints) & set(said.splitlines())
    assert "no effect" not in said and "unknown parameter" not in said
    return status, said


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("fault", FILES)
def test_the_cures_for_a_file(folder, reader, fault):
    raw, advice, cure = FILES[fault]
    (folder / "a.sgy").write_bytes(raw)
    status, said = cured(folder, "", reader.format("a.sgy"), advice, cure)
    assert status == 0, said


@pytest.mark.parametrize("source, line, cure", COMMANDS)
def test_the_cures_of_a_command(folder, source, line, cure):
    status, said = cured(folder, source, line, cure.partition("=")[0] + "=", cure)
    assert status == 0, said


@pytest.mark.parametrize("source, line", MEMORY)
def test_the_memory_that_is_asked_for_is_enough(folder, source, line):
    status, said = run(folder, source, f"{line} memory=0.001")
    assert status == 1
    status, said = run(folder, source, f"{line} {re.findall(r'memory=[0-9]+', said)[-1]}")
    assert status == 0, said


def test_the_readers_of_raw_files_take_all_that_their_messages_name():
    """By the messages' source, so that none is missed for want of a file that draws it."""
    sources = (ROOT / "lib" / "edgewave" / "io" / "formats").glob("*.py")
    text = "".join(path.read_text() for path in sources if path.name != "export.py")
    advised = set(re.findall(r"(?:give|drop|with|see|check|or) ([a-z]+\d?)=", text))
    assert {"ns", "whole", "interval", "component", "dshot"} <= advised
    for name in ("sfgridlines", "sfdiffreport"):
        taken = {one.name for one in edgewave_filters.load(name).params}
        assert advised | {one.name for one in edgewave_filters.load("sfseisimport").params} <= taken
