import numpy as np
import pytest
import segyio
from segyio import su

from support import V, plane_gathers

SORT = "sfseisimport a.sgy tfile=t.rsf | sfcmpsort"


def survey(offsets=range(40, 441, 20), shots=range(0, 1200, 40)):
    """Sources and receivers along the line."""
    source, offset = np.meshgrid(np.array(shots, float), np.array(offsets, float), indexing="ij")
    return source.ravel(), (source + offset).ravel()


def write(folder, source, receiver, scalar=-100, place=lambda s: s + 0j, words=None):
    """Each trace holds its own midpoint and half-offset."""
    spec, size = segyio.spec(), -1 / scalar if scalar < 0 else scalar or 1
    spec.format, spec.samples, spec.tracecount = 5, [0, 4, 8], len(source)
    with segyio.create(folder / "a.sgy", spec) as f:
        f.bin.update({segyio.BinField.MeasurementSystem: 1})
        for k, (s, g) in enumerate(zip(source, receiver, strict=True)):
            a, b = place(s) / size, place(g) / size
            ends = zip((su.sx, su.sy, su.gx, su.gy), (a.real, a.imag, b.real, b.imag), strict=True)
            f.header[k] = (
                {key: round(value) for key, value in ends}
                | {su.scalco: scalar}
                | (words(s, g) if words else {})
            )
            f.trace[k] = np.array([(s + g) / 2, (g - s) / 2, 1], "f4")


def check(gathers, count, origin=None, slack=1e-3):
    live = gathers.live
    assert live.sum() == count
    assert gathers.half_offsets[live] == pytest.approx(gathers.data[live][:, 1], abs=slack)
    shift = (gathers.x.values[:, None] - gathers.data[..., 0])[live]
    assert shift == pytest.approx(shift.mean() if origin is None else origin, abs=slack)


@pytest.mark.parametrize("scalar", [-100, 0, 1, 10])
def test_scalars_order_and_gaps_change_nothing(sh, scalar):
    source, receiver = survey()
    kept = np.random.default_rng(scalar + 100).permutation(len(source))[:-60]
    write(sh.folder, source[kept], receiver[kept], scalar)
    check(gathers := sh.get(SORT), len(kept), 0)
    assert (gathers.x.d, gathers.x.unit) == (10, "m")


@pytest.mark.parametrize("offsets", [range(-440, -39, 20), range(-210, 211, 20)])
def test_spreads(sh, offsets):
    write(sh.folder, *survey(offsets))
    check(sh.get(SORT), 30 * len(offsets), 0)


def test_a_quarter_metre_on_an_oblique_line_at_utm_size_and_back(sh):
    source, receiver = (ends / 40 for ends in survey())
    write(sh.folder, source, receiver, place=lambda s: 612345 + 6543210j + s * np.exp(0.7j))
    check(gathers := sh.get(SORT), len(source), slack=0.02)
    assert gathers.x.d == 0.25
    sh("< result.rsf sfnmostack vel=2000 | sfseisexport > b.sgy")
    with segyio.open(sh.folder / "b.sgy", ignore_geometry=True) as f:
        found = (f.header[8][su.cdpx] + 1j * f.header[8][su.cdpy]) / -f.header[8][su.scalco]
    assert abs(found - (612345 + 6543210j + 2.5 * np.exp(0.7j))) < 0.03


def test_a_crooked_line_with_irregular_offsets(sh):
    source, receiver = survey()
    receiver += np.random.default_rng(0).uniform(-3, 3, len(source))
    write(sh.folder, source, receiver, place=lambda s: 4000j * (1 - np.exp(1j * s / 4000)))
    check(gathers := sh.get(SORT), len(source), slack=3)
    assert gathers.x.d == pytest.approx(10, 0.01)


def test_an_areal_survey_is_refused(sh):
    write(sh.folder, *survey(), place=lambda s: s % 400 + 200j * (s // 400))
    sh.refuses("sfseisimport a.sgy tfile=t.rsf > a.rsf; sfcmpsort < a.rsf", "3-D")


def test_no_coordinates(sh):
    write(
        sh.folder,
        *survey(),
        place=lambda s: 0j,
        words=lambda s, g: {su.cdp: int(s + g) // 20, su.offset: int(g - s)},
    )
    sh.refuses(SORT, "dx=")
    check(sh.get(f"{SORT} dx=10"), 630)


def test_shots_sort_alike_as_a_cube_and_through_segy(sh):
    sh("sfraymodel vel=2000 points=400,300 nt=151 dt=0.004 shots=y nx=20 dx=40 nh=24 dh=10 > s.rsf")
    direct = sh.get("< s.rsf sfcmpsort")
    back = sh.get(f"< s.rsf sfseisexport > a.sgy; {SORT}")
    assert (back.data == direct.data).all() and back.x == direct.x
    stack = sh.get("< s.rsf sfcmpsort | sfnmostack vel=2000")
    assert abs(stack.data[40]).argmax() in (75, 76)


TABLES = [
    "x,t,v\n0,0.2,1800\n0,1.0,2200\n1600,0.2,1900\n1600,1.0,2300\n",
    "Line 7\r\n\r\nMidpoint (km);TIME (ms);Velocity (km/s)\r\n"
    "0;200;1,8\r\n0;1000;2,2\r\n1,6;200;1,9\r\n1,6;1000;2,3",
    "1600\t1.0\t2300\n\n0\t0.2\t1800\n0\t1\t2200\n1600\t.2\t1900\n",
]


@pytest.mark.parametrize(
    "text, encoding", list(zip(TABLES, ["utf-8", "utf-8-sig", "utf-16"], strict=True))
)
def test_a_table_of_picks(sh, text, encoding):
    sh.write("g.rsf", gathers := plane_gathers(600))
    speeds = np.add.outer(
        gathers.x.values / 16, np.interp(gathers.time.values, [0.2, 1], [1800, V + 200])
    )
    sh.write("v.rsf", gathers.plane(0).like(speeds))
    (sh.folder / "v.csv").write_text(text, encoding)
    expected = sh.get("< g.rsf sfnmostack vel=v.rsf").data
    assert sh.get("< g.rsf sfnmostack vel=v.csv").data == pytest.approx(expected, abs=0.01)
