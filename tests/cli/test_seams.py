"""A line that repeats itself must give a result that does too, wherever its blocks are cut."""

import numpy as np
import pytest

import edgewave
from edgewave import Axis, Section
from support import QuickShell, misfit

REPEAT, TURNS = 150, 22


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    sh, time = QuickShell(tmp_path_factory.mktemp("long")), Axis(150, 0, 0.004, "Time", "s")
    x = Axis(REPEAT * TURNS, 0, 12.5, "Midpoint", "m")
    offset = (x.values[:, None] % (REPEAT * x.d)) - 900

    def event(times):
        phase = (np.pi * 25 * (time.values - times)) ** 2
        return (1 - 2 * phase) * np.exp(-phase)

    fold, curve = 0.01 * np.sin(2 * np.pi * offset / (REPEAT * x.d)), np.hypot(0.3, offset / 1000)
    sh.write(
        "in.rsf",
        Section(event(0.2 + fold) + event(0.45 + fold) + 0.02 / curve * event(curve), time, x),
    )
    return sh


@pytest.mark.parametrize(
    ("job", "within"), [("sfreflsub", 0.1), ("sfdiffsep", 0.1), ("sfdipvscan", 0.005)]
)
def test_no_seam(line, job, within):
    turns = line.get(f"< in.rsf {job}").data.reshape(TURNS, REPEAT, -1)[1:-1]
    assert max(misfit(turn, turns.mean(axis=0)) for turn in turns) < within


def test_each_point_is_listed_once(line):
    line("< in.rsf sfdiffdetect picks=p.csv > score.rsf")
    picks = edgewave.to_pandas(line.folder / "p.csv")
    assert sorted(picks.x) == pytest.approx(900 + 12.5 * REPEAT * np.arange(TURNS), abs=13)
