"""What a file carries stays with its traces through Madagascar's programs, or is said to be lost.

Every trace holds its own number, so that it can be known again wherever a chain has put it.
"""

from dataclasses import replace

import numpy as np
import pytest
import segyio

import edgewave
from edgewave import Acquisition, Axis, Gathers, Section, Surface, Volume
from edgewave.data.acquisition import Corrections
from edgewave.data.fields import values_at
from edgewave.data.maps import Map
from edgewave.io.rsf.carried import guide_in
from header_edits import edit
from support import (
    DATA,
    header_of,
    misfit,
    needs_data,
    needs_madagascar,
    pipe_here,
    plane_gathers,
    run_here,
)

TIME = Axis(12, 0, 0.004, "Time", "s")
KINDS = "section", "staggered", "irregular", "volume"
SEEDS = 10
NOTHING = "sfseisprep shift=n balance=n despike=n coherent=n"
WORDS = {"sx": 73, "sy": 77, "gx": 81, "gy": 85, "selev": 45, "gelev": 41, "iline": 189}


@pytest.fixture(params=["edits", pytest.param("madagascar", marks=needs_madagascar)])
def program(request, sh):
    """Runs one of Madagascar's programs, from file to file."""
    if request.param == "edits":
        return lambda *step: edit(sh.folder, *step)
    return lambda source, line, target: sh(f"< {source} {line} out=stdout | cat > {target}")


def numbered(*shape):
    return (1 + np.arange(np.prod(shape))).reshape(*shape, 1) * np.ones(TIME.n)


def survey(kind, rng):
    """Far from the origin, so that six digits do not tell neighbouring traces apart."""
    x = Axis(rng.integers(12, 20), 6123450.9 * rng.integers(2), rng.choice([2, 6.25]), "X", "m")
    y = Axis(rng.integers(6, 10), 512345.3 * rng.integers(2), 3.125, "Y", "m")
    if kind == "volume":
        steps = np.exp(1j * rng.uniform(0, 6)) * np.array([1, 1j])
        frame = np.append(4e5 + 6e6j - steps @ [x.o, y.o], steps)
        numbers = {"iline": np.array([1001 - y.o / y.d, 0, 1 / y.d])}
        numbers["xline"] = np.array([50 - 2 * x.o / x.d, 2 / x.d, 0])
        table = Corrections(x.values, rng.uniform(0.5, 1, (y.n, x.n, 2)) * [TIME.d, 1], y.values)
        known = Acquisition(map=Map("m", frame=frame, numbers=numbers), corrections=table)
        ground = Surface(x.values, rng.uniform(0, 50, (y.n, x.n)), y.values)
        return Volume(numbered(y.n, x.n), TIME, x, y, ground, known)
    along = x.o + x.d * np.arange(-30, x.n + 30)
    track = np.column_stack([along, 4e5 + along - x.o, 6e6 + rng.uniform(0, 1, len(along))])
    place = Map("m", track=track, numbers={"cdp": np.array([100 - x.o / x.d, 1 / x.d, 0])})
    ground = Surface(along, rng.uniform(0, 50, len(along)))
    if kind == "section":
        table = Corrections(x.values, rng.uniform(0.5, 1, (x.n, 2)) * [TIME.d, 1])
        return Section(numbered(x.n), TIME, x, ground, Acquisition(map=place, corrections=table))
    h = x.d * (4 * np.arange(5) + np.arange(x.n)[:, None] % 4 + 1.0)
    h += rng.uniform(0, 1, h.shape) * (kind == "irregular")
    x = replace(x, label="Midpoint")
    return Gathers(numbered(x.n, 5), TIME, x, h, ground, Acquisition(map=place))


def by_trace(folder, name):
    """({a trace's number: what is known of it}, what was said), by an export and by `read`."""
    said = pipe_here(folder, name, "sfseisexport", "out.sgy")
    data = edgewave.read(folder / name)
    with segyio.open(folder / "out.sgy", ignore_geometry=True) as file:
        numbers = file.trace.raw[:][:, TIME.n // 2].round()
        found = {key: file.attributes(byte)[:].astype(float) for key, byte in WORDS.items()}
        for key in ("sx", "sy", "gx", "gy", "selev", "gelev"):
            found[key] /= abs(file.attributes(69 if "elev" in key else 71)[:])
        found["xline"] = file.attributes(193)[:]
    if table := data.acquisition.corrections:
        made = table.at(*(axis.values for axis in data.across[::-1])).reshape(-1, 2)
        found |= {"static": made[:, 0] / TIME.d, "gain": made[:, 1]}
    rows = {k: {key: found[key][at] for key in found} for at, k in enumerate(numbers) if k}
    return rows, said


def random_steps(rng, axes, kind):
    """Command lines that leave time on axis 1, and the axes of gathers in their order."""
    k = int(rng.choice([k for k in (2, 3) if axes[k - 1].n > 1]))
    count, what = axes[k - 1].n, rng.choice(["window", "reverse", "transp", "pad", "put", "cat"])
    offsets = kind in ("staggered", "irregular") and k == 2
    if what == "window" and count > 4:
        first, step = rng.integers(count // 2), rng.integers(1, 3)
        if kind == "volume" and min(axis.n for axis in axes) > 1 and rng.random() < 0.5:
            return [f"sfwindow f{k}={first} n{k}=1 squeeze={rng.choice(['y', 'n'])}"]
        return [f"sfwindow f{k}={first} j{k}={step} f1=1 squeeze=n"]
    if what == "reverse":
        return [f"sfreverse which={2 ** (k - 1)}"]
    if what == "transp" and kind == "volume" and axes[2].n > 1:
        return ["sftransp plane=23"]
    if what == "transp":
        turn = f"sftransp plane=1{k}"
        return [turn, f"sfwindow f1={int(count > 3)} squeeze=n", turn]
    if what == "pad":
        return [f"sfpad beg{k}={rng.integers(4)} end{k}={rng.integers(3)}"]
    if what == "put" and not offsets:
        return [f"sfput o{k}={rng.choice([0, -77.7, 7654321.5])}"]
    return [("cat", k, count // 2)] if count > 3 else []


def run_chain(folder, program, kind, rng, chain):
    """(the last file, what our filters said on the way); `chain` gets the steps as they are run."""
    name, said = "0.rsf", ""
    for _ in range(rng.integers(1, 5)):
        header = header_of(folder / name)
        steps = random_steps(rng, [header.axis(k) for k in (1, 2, 3)], kind)
        for step in [*steps, *[NOTHING] * (rng.random() < 0.3)]:
            chain.append(step)
            source, name = name, f"{len(chain)}.rsf"
            if step == NOTHING:
                said += pipe_here(folder, source, step, name)
            elif isinstance(step, str):
                program(source, step, name)
            else:
                _, k, half = step
                program(source, f"sfwindow n{k}={half} squeeze=n", "a.rsf")
                program(source, f"sfwindow f{k}={half} squeeze=n", "b.rsf")
                program("a.rsf", f"sfcat b.rsf axis={k}", name)
    return name, said


@pytest.mark.parametrize("kind", KINDS)
def test_random_chains(sh, program, kind):
    """Only sfcat may cost anything: past the end of a table, it may have joined any file."""
    compared = 0
    for seed in range(SEEDS):
        rng, chain = np.random.default_rng([seed, KINDS.index(kind)]), []
        sh.write("0.rsf", survey(kind, rng))
        uncut = by_trace(sh.folder, "0.rsf")[0]
        try:
            name, earlier = run_chain(sh.folder, program, kind, rng, chain)
            found, said = by_trace(sh.folder, name)
            said += earlier
        except AssertionError as refusal:
            said = f"cannot be used: {refusal}"
        if "cannot be used" in said:
            assert "as sfcat keeps" in said, (chain, said)
            continue
        for number, row in found.items():
            assert row == pytest.approx({key: uncut[number][key] for key in row}, abs=0.011), chain
            assert ("gain" in row) == ("gain" in uncut[number] and NOTHING not in chain), chain
        compared += 1
    assert compared >= 0.8 * SEEDS


@pytest.mark.parametrize(
    "line, words",
    [
        ("sfcat b.rsf axis=2", ["elevations", "statics", "sfcat"]),
        ("sfcat b.rsf axis=3", ["elevations", "map", "sfcat"]),
        ("sfreverse which=2 opt=i", ["elevations", "sfreverse"]),
    ],
)
def test_what_cannot_follow_is_said_and_not_used(sh, program, line, words):
    for seed, name in enumerate(("a.rsf", "b.rsf")):
        made = survey("section", np.random.default_rng(0))
        made.surface = Surface(made.x.values, seed + np.arange(made.x.n))
        sh.write(name, made, label3="Y", d3=1)
    program("a.rsf", line, "c.rsf")
    said = pipe_here(sh.folder, "c.rsf", NOTHING)
    assert "cannot be used" in said and all(word in said for word in words)
    assert sh.read("out.rsf").surface is None


@pytest.mark.parametrize("line", ["sfcat a.rsf axis=3", "sfreverse which=4 opt=i"])
def test_gathers_whose_offsets_are_lost_are_refused(sh, program, line):
    sh.write("a.rsf", survey("irregular", np.random.default_rng(0)))
    program("a.rsf", line, "b.rsf")
    status, said = run_here(sh.folder, "sfnmostack", "vel=2000", stdin="b.rsf")
    assert status == 1 and said.count("\n") == 1 and line.split()[0] in said


@pytest.mark.parametrize("plane", [12, 13, 23])
def test_gathers_on_other_axes_are_refused_with_the_way_back(sh, program, plane):
    sh.write("a.rsf", survey("staggered", np.random.default_rng(0)))
    program("a.rsf", f"sftransp plane={plane}", "b.rsf")
    status, said = run_here(sh.folder, "sfnmostack", "vel=2000", stdin="b.rsf")
    assert status == 1 and f"sftransp plane={plane}" in said


def test_an_origin_that_is_too_rough_to_place_a_cut_is_not_guessed(sh):
    line = survey("section", np.random.default_rng(0))
    line = replace(line, x=replace(line.x, o=6123450.9, d=2))
    sh.write("a.rsf", replace(line, surface=Surface(line.x.values, line.x.values % 7)))
    edit(sh.folder, "a.rsf", "sfwindow f2=4 n2=4", "b.rsf")
    raw = (sh.folder / "b.rsf").read_bytes()
    (sh.folder / "b.rsf").write_bytes(raw.replace(b"sfwindow", b"sfmine").replace(b"\tf2=4\n", b""))
    assert "rounded o2" in pipe_here(sh.folder, "b.rsf", NOTHING)


def test_new_units_and_mirrored_coordinates(sh, program):
    line = survey("section", np.random.default_rng(1)).with_acquisition(half_offset=30.0)
    sh.write("a.rsf", line)
    program("a.rsf", f"sfput o2=1 d2={line.x.d / 1000} unit2=km", "b.rsf")
    program("b.rsf", "sfreverse which=2 opt=n", "c.rsf")
    found = sh.read("c.rsf")
    x, old = found.x.values[::-1], line.x.values
    assert found.acquisition.half_offset == pytest.approx(0.03)
    assert found.surface.at(x) == pytest.approx(line.surface.at(old) / 1000, abs=1e-6)
    assert found.acquisition.map.at(x) == pytest.approx(line.acquisition.map.at(old), abs=1e-3)


def test_one_offset_cut_from_gathers_is_at_that_offset(sh, program):
    sh.write("a.rsf", plane_gathers())
    program("a.rsf", "sfwindow n2=1 f2=3", "b.rsf")
    assert sh.read("b.rsf").acquisition.half_offset == 150
    program("b.rsf", "sfput halfoffset=0", "c.rsf")
    assert sh.read("c.rsf").acquisition.half_offset == 0


def test_the_velocity_in_attributes_follows_them(sh, program):
    line = plane_gathers(time=replace(TIME, n=40), line=Axis(30, 0, 10, "Midpoint", "m"))
    sh.write("g.rsf", line)
    sh.write("v.rsf", Section(np.add.outer(2000 + line.x.values, np.zeros(40)), line.time, line.x))
    pipe_here(sh.folder, "g.rsf", "sfcosearch vel=v.rsf h=0", "a.rsf")
    program("a.rsf", "sfput o2=5000", "b.rsf")
    guide = guide_in(header_of(sh.folder / "b.rsf"), line.time, line.x)
    assert values_at(guide, np.array([5100.0]), np.array([0.1])) == pytest.approx(2100)


def staggered_reflector(origin):
    x = Axis(43, origin, 12.5, "Midpoint", "m")
    h = 50 * np.arange(6) + 12.5 * (np.arange(x.n)[:, None] % 4)
    return plane_gathers(400, half_offsets=h, line=x)


@needs_madagascar
@pytest.mark.parametrize("origin", [0, 6123456.25])
@pytest.mark.parametrize("pieces", [2, 3, 5])
def test_sfomp_keeps_the_stagger(sh, origin, pieces):
    sh.write("g.rsf", staggered_reflector(origin))
    pipe_here(sh.folder, "g.rsf", "sfnmostack vel=2000")
    cut = sh.get("< g.rsf sfomp split=3 join=2 sfnmostack vel=2000", OMP_NUM_THREADS=str(pieces))
    assert misfit(cut.data, sh.read("out.rsf").data) < 1e-5 and cut.x.o == origin


@needs_madagascar
def test_a_transform_and_its_inverse_lose_nothing(sh):
    sh.write("a.rsf", line := survey("section", np.random.default_rng(3)))
    found = sh.get("< a.rsf sffft1 | sffft3 pad=1 | sffft3 inv=y pad=1 | sffft1 inv=y")
    assert found.x == line.x and found.acquisition.corrections and found.surface


@needs_data
@pytest.mark.parametrize(
    "line",
    ["sfreverse which=2", "sfwindow f2=7 j2=2", "sfpad beg2=3 end2=1", "sfreverse which=2 opt=i"],
)
def test_trace_headers_follow_unsorted_traces(sh, program, line):
    run_here(
        sh.folder, "sfseisimport", str(DATA / "pipes" / "offend.sgy"), "tfile=h.rsf", "datapath=x"
    )
    sh("mv out.rsf a.rsf")
    program("a.rsf", line, "b.rsf")
    if "opt=i" in line:
        status, said = run_here(sh.folder, "sfcmpsort", stdin="b.rsf")
        assert status == 1 and "tfile=" in said
        return
    pipe_here(sh.folder, "b.rsf", "sfcmpsort dx=12.5 | sfnmostack vel=2000")
    stack = sh.read("out.rsf")
    at = stack.data[stack.data.any(axis=1), round(stack.time.index(0.4))]
    assert np.median(at) == pytest.approx(1, abs=0.05) and at.min() > 0.8
