import pytest

from support import (
    DATA,
    Gathers,
    layers,
    layers_focus_errors,
    misfit,
    needs_data,
    noise,
    plane_gathers,
    point_gathers,
    score,
)

CHAIN = """< g.rsf sfvelscan smooth=y > v.rsf
< g.rsf sfnmostack vel=v.rsf | sfacsearch vel=v.rsf > ac.rsf
< g.rsf sfdsrrefine ac=ac.rsf > r.rsf; < g.rsf sfdsrstack ac=r.rsf | sfcohthresh semb=r.rsf > w.rsf
< w.rsf sfkirchtime vel=v.rsf"""


def line():
    point = point_gathers()
    return point.like(point.data + plane_gathers(700, 5).data + 0.05 * noise(*point.data.shape))


def test_units_do_not_change_the_image(sh):
    sh.write("g.rsf", gathers := line())
    image = sh.get(CHAIN).data
    for length, size, clock in [("km", 1000, "s"), ("ft", 0.3048, "ns")]:
        axes = gathers.time.to(clock), gathers.x.to(length)
        sh.write("g.rsf", Gathers(gathers.data, *axes, gathers.half_offsets / size))
        assert misfit(sh.get(CHAIN).data, image) < 0.01


def test_a_parameter_file_as_windows_saves_it(sh):
    sh.write("g.rsf", line())
    (sh.folder / "p.txt").write_text("# speed\r\nvel = 2000\r\naph=100 # near\r\n", "utf-16")
    expected = sh.get("< g.rsf sfnmostack vel=2000 aph=100").data
    assert (sh.get("< g.rsf sfnmostack par=p.txt").data == expected).all()


@needs_data
def test_layers_strong(sh):
    gathers, truth = layers(20, 1)
    sh.write("g.rsf", gathers)
    image = sh.get(CHAIN)
    assert score(sh.read("w.rsf").data, truth.data)[0] > 3
    assert layers_focus_errors(image).max() < 0.25


@needs_data
def test_rms_velocity_agrees_with_the_layers_set(sh):
    found = sh.get(f"< {DATA}/layers/vz.rsf sfvelconvert to=time n1=551 d1=0.004")
    truth = sh.read(DATA / "layers" / "vrms.rsf")
    assert found.data[0, :450] == pytest.approx(truth.data[0, :450], rel=0.005)


@pytest.mark.parametrize("name, start", [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_quicklook(sh, name, start):
    sh.write("g.rsf", line())
    sh(f"< g.rsf sfquicklook title='$\\broken{{ 50%' > {name}")
    assert (sh.folder / name).read_bytes().startswith(start)
