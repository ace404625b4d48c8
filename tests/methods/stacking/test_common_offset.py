import numpy as np
import pytest

from edgewave import to_pandas
from family import model
from support import X, point_gathers, score

#: The paper's model and spread.
PAPER = """sfraymodel vel=2000 reflectors=-9000,600,15000,600 points=2500,200:3800,600 \
strength=0.04 nt=451 dt=0.004 freq=30 shots=y half=n h0=25 dh=25 nh=96"""

SORTED = "x0=0 nx=240 dx=25 | sfcmpsort aph=1000 > cmp.rsf"


def separated(sh, h, search):
    sh(f"< cmp.rsf sfcosearch h={h} vel=2000 {search} > ab.rsf")
    return sh.get("< cmp.rsf sfcostack ab=ab.rsf thr=0.2")


def against_truth(sh, h, found):
    """Decibels against that offset's true diffractions."""
    one = f"shots=n nh=1 h0={2 * h} x0={found.x.o} dx={found.x.d} nx={found.x.n}"
    sh(f"{PAPER} {one} diff=truth.rsf > whole.rsf")
    return score(found.data, sh.read("truth.rsf").data)[0]


def fitted_gain(sh, made, h):
    """Of the two filters' defaults over their input, on a model of the family."""
    sh.write("in.rsf", made.data)
    sh.write("v.rsf", made.velocity)
    sh(f"< in.rsf sfcosearch h={h} vel=v.rsf > ab.rsf")
    before, after = (
        score(one.data, made.diffractions.data)[0]
        for one in (made.data, sh.get("< in.rsf sfcostack ab=ab.rsf"))
    )
    return after - before


def test_the_papers_model(sh):
    sh(f"{PAPER} noise=0.1 {SORTED}")
    zo, co = (against_truth(sh, 650, separated(sh, 650, s)) for s in ("ray=zo apm=400", ""))
    assert co > zo + 3
    # Only every second gather has this offset, and the fit must fill in the others.
    assert against_truth(sh, 650, sh.get("< cmp.rsf sfcostack ab=ab.rsf input=in.rsf")) > 10
    assert against_truth(sh, 650, sh.get("< cmp.rsf sfdiffsep h=650 vel=2000")) > 10
    sh("< in.rsf sfdiffdetect vel=2000 picks=p.csv > score.rsf")
    picks = to_pandas(sh.folder / "p.csv")[["x", "z"]].values
    assert picks == pytest.approx(np.array([[2500, 200], [3800, 600]]), abs=20)
    assert against_truth(sh, 100, separated(sh, 100, "ray=zo apm=400")) > 3


def test_the_ends_of_reflectors_are_fitted_at_an_offset(sh):
    assert fitted_gain(sh, model("faults", 2, nearest=400), 400) > 7


def test_attributes_without_a_guide_are_stacked(sh):
    sh.write("cmp.rsf", point_gathers(half_offsets=[200]))
    sh("< cmp.rsf sfcosearch vel=2000 > ab.rsf; grep -v guide ab.rsf > old.rsf")
    stacked = sh.get("< cmp.rsf sfcostack ab=ab.rsf method=stack").data
    assert (sh.get("< cmp.rsf sfcostack ab=old.rsf").data == stacked).all()
    sh.refuses("< cmp.rsf sfcostack ab=old.rsf method=fit", "no velocity")


@pytest.mark.parametrize("offsets", [[300], np.arange(100, 501, 20)])
def test_a_and_b_of_the_hyperbola_are_analytic(sh, offsets):
    sh.write("cmp.rsf", point_gathers(half_offsets=offsets))
    found = sh.get("< cmp.rsf sfcosearch h=300 vel=2000 law=hyperbola apm=160")
    legs = X.values[100] - 800 + np.array([-300, 300])
    lengths = np.hypot(legs, 400)
    at = 100, round(lengths.sum() / 2000 / 0.004)
    assert found.a.data[at] == pytest.approx(np.sum(legs / lengths) / 2000, abs=5e-5)
    assert found.c.data[at] == pytest.approx(
        lengths.sum() * np.sum(400**2 / lengths**3) / 2000**2, 0.3
    )


def test_all_offsets_at_once(sh):
    sh.write("cmp.rsf", gathers := point_gathers(half_offsets=[0, 200, 400]))
    sh("< cmp.rsf sfcosearch vel=2000 apm=300 > ab.rsf")
    assert (
        score(sh.get("< cmp.rsf sfcostack ab=ab.rsf thr=0.6").data[30:130], gathers.data[30:130])[0]
        > 10
    )
    assert (
        score(sh.get("< cmp.rsf sfcostack ab=ab.rsf h=400 thr=0.6").data, gathers.data[:, 2])[0]
        > 10
    )
    fitted = sh.get("< cmp.rsf sfcostack ab=ab.rsf method=fit")
    assert score(fitted.data[30:130], gathers.data[30:130])[0] > 7
