import numpy as np
import pytest

import edgewave
from edgewave.io.rsf.header import Header
from support import DATA, X, needs_data, needs_madagascar, noise, noise_section, point_gathers

COPY = "sfmixstack diff=a.rsf alpha=0"


def test_header_grammar():
    header = Header('n1=4 n2 = 9\n\tlabel1="two words" n1=5 # n3=2\ntitle="a=b" odd')
    assert header.keys == {"n1": "5", "label1": "two words", "n3": "2", "title": "a=b", "": ""}


@needs_data
@pytest.mark.parametrize("name", ["ascii", "history", "int", "native", "short", "xdr"])
def test_every_form_reads_alike(name):
    expected = np.add.outer(10 * np.arange(3), np.arange(5))
    assert (edgewave.read(DATA / "rsf" / f"{name}.rsf").data == expected).all()


def test_irregular_offsets_survive_a_file(sh):
    gathers = point_gathers()
    gathers.half_offsets = gathers.half_offsets + 9 * noise(X.n, 6)
    sh.write("g.rsf", gathers)
    assert sh.read("g.rsf").half_offsets == pytest.approx(gathers.half_offsets, abs=1e-3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_header_saved_on_windows_and_moved(sh, encoding):
    sh.write("a.rsf", section := noise_section())
    sh(f"< a.rsf {COPY} > b.rsf; mkdir far; mv b.rsf b.rsf@ far")
    header = sh.folder / "far" / "b.rsf"
    header.write_bytes(header.read_text().replace("\n", "\r\n").encode(encoding))
    assert (sh.get(f"< far/b.rsf {COPY}").data == section.data).all()


def test_where_the_binary_goes(sh):
    sh.write("a.rsf", section := noise_section())
    sh(f"mkdir dp; < a.rsf {COPY} > b.rsf", DATAPATH="dp/")
    sh(f"< a.rsf {COPY} --out=named > c.rsf; < a.rsf {COPY} out=stdout > d.rsf")
    sh(f"< a.rsf {COPY} --dryrun=y > e.rsf")
    sizes = {str(p.relative_to(sh.folder)): p.stat().st_size for p in sh.folder.rglob("*")}
    assert sizes["dp/b.rsf@"] == sizes["named"] == section.data.nbytes < sizes["d.rsf"]
    assert sizes["e.rsf@"] == 0 and "d.rsf@" not in sizes
    assert Header((sh.folder / "e.rsf").read_text()).axes == [section.time, section.x]


def test_text_stays_text_in_a_header(sh):
    sh.write("a.rsf", noise_section(), note='x" n1=3 $(ls)\nin=/etc')
    assert sh.get(f"< a.rsf {COPY}").time.n == 251


@needs_madagascar
def test_through_madagascar_and_back(sh):
    sh.write("a.rsf", section := noise_section())
    sh(f"< a.rsf sfscale dscale=2 | {COPY} > b.rsf; < b.rsf sfdd form=xdr > c.rsf")
    back = sh.get(f"< c.rsf {COPY} | sfwindow f2=10 j1=2")
    assert (back.data == 2 * section.data[10:, ::2]).all()
    assert (back.x.o, back.time.d, back.x.unit) == (100, 0.008, "m")


@needs_madagascar
def test_staggered_gathers_from_sfshot2cmp(sh):
    model = "sfraymodel vel=2000,3000 interfaces=0,400 nt=201 dt=0.004 shots=y nx=20 dx=40"
    sh(f"{model} nh=32 dh=10 | sfshot2cmp > cmp.rsf")
    stack = sh.get("< cmp.rsf sfnmostack vel=2000")
    assert (stack.data[32:72].argmax(axis=1) == 100).all()


def test_another_projects_file_is_not_read_from_this_one(sh, monkeypatch):
    for project, value in (("one", 1), ("two", 2)):
        (work := sh.folder / project / "Work").mkdir(parents=True)
        (work / "a.rsf").write_text("n1=2 d1=1 n2=2 d2=1 data_format=native_float in=./Work/a.rsf@")
        np.full(4, value, "f4").tofile(work / "a.rsf@")
    monkeypatch.chdir(sh.folder / "one")
    assert (sh.read("two/Work/a.rsf").data == 2).all()
