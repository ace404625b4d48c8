import numpy as np
import pytest

from support import X, point_gathers, score

#: The paper's model and spread.
PAPER = """sfraymodel vel=2000 reflectors=-9000,600,15000,600 points=2500,200:3800,600 \
strength=0.04 nt=451 dt=0.004 freq=30 shots=y half=n h0=25 dh=25 nh=96"""


def separated(sh, h, search):
    sh(f"< cmp.rsf sfcosearch h={h} vel=2000 {search} > ab.rsf")
    return sh.get("< cmp.rsf sfcostack ab=ab.rsf | sfcohthresh semb=ab.rsf mode=cut thr=0.2")


def against_truth(sh, h, found):
    """Decibels against that offset's true diffractions."""
    one = f"shots=n nh=1 h0={2 * h} x0={found.x.o} dx={found.x.d} nx={found.x.n}"
    sh(f"{PAPER} {one} diff=truth.rsf > whole.rsf")
    return score(found.data, sh.read("truth.rsf").data)[0]


def paper_scores(sh, cases):
    """For each (half-offset, search)."""
    sh(f"{PAPER} x0=0 nx=240 dx=25 noise=0.1 | sfcmpsort aph=1000 > cmp.rsf")
    for h, search in cases:
        yield against_truth(sh, h, separated(sh, h, search))


def test_the_papers_model(sh):
    zo, co = paper_scores(sh, [(650, "ray=zo apm=400"), (650, "")])
    assert co > zo + 3
    assert against_truth(sh, 650, sh.get("< cmp.rsf sfdiffsep h=650 vel=2000")) > 9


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
