import numpy as np
import pytest

from edgewave import detect_diffractors
from edgewave.methods.radar.targets import Survey
from edgewave.numerics.spectra import measure_signal
from edgewave.workflows.radar import fit_targets
from radar_lines import as_recorded, drawn_line, modelled_line
from radar_truth import BRIDGE, FIELD, FIVE, SLAB, import_scan, matched, picks_of, rows
from support import DATA, needs_data, noise, score

CASES = {
    "shallow": ([(0.5, 0.03), (1.3, 0.04)], {}),
    "overlapping": ([(0.8, 0.1), (0.88, 0.1), (1.3, 0.06), (1.36, 0.1)], {}),
    "stacked": ([(0.9, 0.06), (0.9, 0.12), (0.9, 0.2)], {}),
    "at the ends": ([(0.02, 0.1), (1.9, 0.07)], {}),
    "antennas far apart": ([(0.5, 0.08), (1.3, 0.1)], {"h": 0.04}),
    "under dipping beds": ([(0.6, 0.12), (1.3, 0.2)], {"layers": [(1, 1.5, 2), (5, -0.6, 2)]}),
    "coarse": ([(0.6, 0.12), (2.3, 0.2)], {"step": 0.02, "count": 150}),
    "fine": ([(0.3, 0.06), (0.7, 0.1)], {"step": 0.0006, "count": 1700}),
    "in noise": ([(0.6, 0.12), (1.3, 0.2)], {"hiss": 0.3}),
    "long": ([(x, 0.1) for x in np.arange(0.3, 24, 0.83)], {"count": 3000}),
}


def convincing(line, h=0.0):
    found = fit_targets(line, Survey(measure_signal(line).period, h, radius=0.0))
    return found.where(found.score > 0.5)


@pytest.mark.parametrize("case", CASES)
def test_points_are_found_at_their_place_and_velocity(case):
    points, options = CASES[case]
    found = convincing(drawn_line(points, **options), options.get("h", 0.0))
    apart = np.hypot(*(np.array(points).T[:, :, None] - np.array([found.x, found.z])[:, None]))
    assert len(found.x) == len(points) and apart.min(axis=1).max() < 0.008
    assert abs(found.v / 0.1 - 1).max() < 0.05


def test_ringing_under_a_target_is_no_target():
    line = drawn_line([(0.9, 0.08)])
    ringing = sum(0.6**k * np.roll(line.data, 24 * k, axis=1) for k in range(4))
    assert convincing(line.like(ringing)).z == pytest.approx([0.08], abs=0.01)


@pytest.mark.parametrize(
    "layers", [[], [(1.5, 0, 1), (3, 0, -1), (6, 0, 1)], [(1, 1, 1), (7, -2, 1)]]
)
def test_noise_and_layers_give_nothing_and_a_reason(sh, layers):
    sh.write("raw.rsf", as_recorded(drawn_line([], layers=layers, hiss=0.05, seed=len(layers))))
    said = sh("< raw.rsf sfgprprep | sfdiffdetect picks=p.csv > s.rsf").stderr
    assert (sh.folder / "p.csv").read_text().count("\n") == 1
    assert "0 diffractors: " in said and ("thr=" in said or "vel=" in said)


def test_reasons_for_a_raw_line_a_coarse_one_and_one_with_no_distances(sh):
    line = drawn_line([], step=0.1, count=40)
    sh.write("raw.rsf", as_recorded(line))
    assert "run sfgprprep" in sh("< raw.rsf sfdiffdetect > s.rsf").stderr
    assert "too few" in sh("< raw.rsf sfgprprep | sfdiffdetect > s.rsf").stderr
    sh.write("n.rsf", line.like(noise(40, 256)), label2="Trace", unit2="", d2=1)
    assert "counts traces; import with dx=" in sh("< n.rsf sfdiffdetect > s.rsf").stderr


def test_other_units_and_the_python_call():
    line = drawn_line([(0.5, 0.08), (1.3, 0.1)])
    line.time, line.x = line.time.to("s"), line.x.to("ft")
    x, _, z, *_ = detect_diffractors(line)
    assert 0.3048 * np.array([x, z]) == pytest.approx(
        np.array([[0.5, 1.3], [0.08, 0.1]]), abs=0.006
    )


def test_metal_bars_by_finite_differences(sh):
    line = modelled_line(sh, 200, length=7)
    sh.write("raw.rsf", line.raw, halfoffset=line.half_offset)
    picks, (x, z, v) = picks_of(sh), line.bars[line.bars[:, 0].argsort()].T
    assert picks["x"] == pytest.approx(x, abs=line.wavelength / 8)
    assert picks["z"] == pytest.approx(z, rel=0.1) and picks["z"] == pytest.approx(
        picks["v"] * picks["t"] / 2, rel=2e-3
    )
    assert (abs(picks["z"] - z) < picks["z_error"]).all() and (picks["z_error"] < 0.2 * z).all()
    assert (abs(picks["v"] - v) < picks["v_error"]).all()


@pytest.mark.parametrize("step, count", [(0.008, 240), (0.001, 1920)])
def test_velocity_and_separation_at_any_sampling(sh, step, count):
    options = {"h": 0.03, "step": step, "count": count}
    points = [(x, 0.07) for x in np.arange(0.15, 1.9, 0.2)]
    sh.write("s.rsf", drawn_line(points, layers=[(3, 1, 1)], **options), halfoffset=0.03)
    found = sh.get("< s.rsf sfdiffsep")
    assert score(found.data, drawn_line(points, **options).data)[0] > 12
    assert sh.get("< s.rsf sfdipvscan").data == pytest.approx(0.1, rel=0.06)


def test_bars_in_the_first_half_period_are_separated(sh):
    points, options = [(0.3, 0.008), (0.8, 0.12), (1.4, 0.008)], {"step": 0.004, "count": 480}
    sh.write("s.rsf", drawn_line(points, layers=[(4, 0.1, 0.5)], **options))
    found = sh.get("< s.rsf sfdiffsep vel=0.1")
    assert score(found.data, drawn_line(points, hiss=0, **options).data)[0] > 15


@needs_data
def test_the_concrete_scans(sh):
    results = [
        matched(picks_of(sh, f"sfseisimport {DATA / scan.file}"), scan)
        for scan in [FIVE, SLAB, *BRIDGE]
    ]
    (five, slab, *bridge), others = zip(*results, strict=True)
    speeds = np.concatenate([picks["v"] for picks in bridge])
    assert len(five) == 5 and len(slab) >= 13 and len(speeds) >= 62 and sum(others) <= 2
    assert abs(speeds / np.median(speeds) - 1).max() < 0.06


@needs_data
@pytest.mark.parametrize("scan", [FIVE, BRIDGE[6]], ids=["five", "bridge"])
def test_the_same_picks_at_half_and_four_times_the_density(sh, scan):
    lists = []
    for density in (1, 0.5, 4):
        import_scan(sh, scan, density, density)
        lists.append(matched(picks_of(sh), scan))
    assert [(len(picks), others) for picks, others in lists] == [(5, 0)] * 3
    lists = [picks for picks, _ in lists]
    for other in lists[1:]:
        assert other["x"] == pytest.approx(lists[0]["x"], abs=0.015)
        assert other["z"] == pytest.approx(lists[0]["z"], rel=0.08)


@needs_data
def test_a_field_line_with_its_counters_and_offset(sh):
    import_scan(sh, FIELD)
    assert "zero=7." in sh("< raw.rsf sfgprprep > p.rsf").stderr
    for method, least in (("fit", 5), ("net", 4)):  # the deep one lies under a stronger one
        sh(f"< p.rsf sfdiffdetect method={method} picks=p.csv > s.rsf")
        assert len(matched(rows(sh.folder / "p.csv"), FIELD)[0]) >= least
