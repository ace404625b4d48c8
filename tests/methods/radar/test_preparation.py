import numpy as np
import pytest

import edgewave
from edgewave.methods.radar.gridding import grid_lines
from edgewave.methods.radar.prepare import estimate_recipe, prepare
from radar_lines import as_recorded, drawn_line
from support import DATA, TIME, Section, X, misfit, needs_data, noise, plane_gathers, point_gathers

BARS = drawn_line([(0.4, 0.08), (1.0, 0.12), (1.5, 0.07)])


def ready(raw):
    recipe = estimate_recipe(raw, 0.0)._replace(power=0)
    section, repairs = prepare(raw, recipe=recipe)
    return section.data[:, :180], recipe, repairs


def test_time_zero_wow_and_background(sh):
    target, direct = point_gathers(half_offsets=[0]).data[:, 0], plane_gathers(100).data[:, 0]
    raw = np.roll(target, 25, axis=1) + 5 * direct + 3 * np.exp(-TIME.values)
    sh.write("raw.rsf", Section(raw + 0.01 * noise(X.n, TIME.n), TIME, X))
    found = sh.get("< raw.rsf sfgprprep tpow=0")
    assert (found.time.o, found.time.n) == (0, TIME.n - 25)
    assert abs(found.data - target[:, :-25])[:, :200].max() < 0.15


@pytest.mark.parametrize("kind", ["drift", "jumps", "jitter"])
def test_a_moving_time_zero_is_followed_and_ringing_goes(kind):
    at = np.arange(BARS.x.n)
    delay = {
        "drift": 0.8 * (at / BARS.x.n - 0.5),
        "jumps": 1.1 * (at > 190) - 0.4 * (at < 30),
        "jitter": 0.05 * noise(BARS.x.n),
    }[kind]
    data, recipe, repairs = ready(as_recorded(BARS, delay, ringing=0.8))
    assert abs(recipe.zero + repairs.delays - 2 - delay).max() < 0.03
    assert misfit(data, BARS.data[:, :180]) < 0.25


@pytest.mark.parametrize("depth, median_leaves", [(0.08, 0.95), (0.12, 0.6), (0.16, 0.4)])
def test_a_row_of_equally_deep_apexes_stays(depth, median_leaves):
    row = drawn_line([(x, depth) for x in np.arange(0.05, 1.9, 0.14)])
    apexes = np.round(row.x.index(np.arange(0.19, 1.8, 0.14))).astype(int), round(500 * depth)
    plain, ours = row.data - np.median(row.data, axis=0), ready(as_recorded(row, ringing=0.2))[0]
    assert plain[apexes].mean() < median_leaves * row.data[apexes].mean()
    assert ours[apexes].mean() == pytest.approx(row.data[apexes].mean(), rel=0.2)


def test_marks_blanks_bursts_and_clipping():
    raw = as_recorded(BARS)
    clean, data = ready(raw)[0], raw.data.clip(None, 4.0)
    data[:, 0], data[:, 1], data[::40, 1] = np.arange(len(data)), -300, 5000
    data[100:104, 2:] = -7
    data[20, 90:] += noise(166).clip(-1.5, 1.5)
    found, _, repairs = ready(raw.like(data))
    kept = found.any(axis=1)
    assert (repairs.blank, repairs.spoilt) == (4, 1) and repairs.clipped > 200
    assert list(np.flatnonzero(~kept)) == [20, 100, 101, 102, 103]
    assert misfit(found[kept], clean[kept]) < 0.1


def test_a_hard_clipped_direct_wave_blanks_and_jitters_no_trace():
    """Its first break changes with its strength from trace to trace; the echoes do not move."""
    layered = drawn_line([], layers=[(2, 0, 1), (3.5, 0.3, 1)])
    direct = as_recorded(layered.like(0 * layered.data)).data
    raw = as_recorded(layered).data + direct * (6 + 1.5 * noise(240, 1).clip(-2, 2)) * (direct < 0)
    _, _, repairs = ready(layered.like(raw.clip(-4, 4)))
    assert repairs.spoilt == 0 and np.diff(repairs.delays).std() < 0.003


@needs_data
def test_no_sound_trace_of_a_clipped_field_line_is_blanked():
    for name in ("LINE02", "LINE03"):
        assert ready(edgewave.read(DATA / "frenke" / f"{name}.DT1"))[2].spoilt == 0


def test_only_a_start_that_is_off_is_moved():
    """Lines over clutter that changes from one to the next, with and without bars across them."""
    rng = np.random.default_rng(1)
    clutter = [drawn_line(rng.uniform([0, 0.05], [1.9, 0.35], (6, 2))) for _ in range(9)]
    assert not grid_lines([as_recorded(line) for line in clutter], 0.1, False)[1].shifts.any()
    bars = drawn_line([(x, 0.1) for x in (0.15, 0.4, 0.6, 0.9, 1.1, 1.35, 1.55, 1.8)]).data
    lines = [
        as_recorded(line.like(np.roll(0.5 * line.data + bars, 7 * (k == 4), axis=0)))
        for k, line in enumerate(clutter)
    ]
    shifts = grid_lines(lines, 0.1, False)[1].shifts / BARS.x.d
    assert shifts - np.median(shifts) == pytest.approx(7 * (np.arange(9) == 4), abs=1.1)


def test_hyperbolas_are_not_flattened_where_there_is_no_direct_wave(sh):
    sh.write("bare.rsf", BARS)
    assert "no direct wave" in sh("< bare.rsf sfgprprep tpow=0 > ready.rsf").stderr
    assert misfit(sh.read("ready.rsf").data, BARS.data) < 0.2


def test_blocks_leave_no_seam(sh):
    long = drawn_line([(x, 0.1) for x in np.arange(0.3, 24, 0.7)], count=3000)
    sh.write("raw.rsf", as_recorded(long, np.linspace(0, 0.5, 3000), 0.5))
    whole, cut = (sh.get(f"< raw.rsf sfgprprep {more}").data for more in ("", "memory=20"))
    assert misfit(cut, whole) < 5e-3


def test_a_raw_radargram_is_drawn_with_its_weak_echoes(sh):
    from matplotlib.image import imread

    deep = drawn_line([(1.0, 0.3)], hiss=0.01)
    raw = as_recorded(deep.like(0.02 * deep.data))
    sh.write("raw.rsf", raw.like(3000 * raw.data + 32768))
    spreads = []
    for option in ("", "gain=n"):
        sh(f"< raw.rsf sfquicklook {option} > look.png")
        spreads.append(np.ptp(imread(sh.folder / "look.png")[350:420, 400:480, :3].mean(axis=2)))
    assert spreads[0] > 0.12 > 0.02 > spreads[1]
