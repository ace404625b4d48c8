"""Damaged files end in a result or in one line: no traceback, no hang, no great memory.

Each case runs as a process of its own, under the caps.
"""

import os
import resource
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support import TIME, X, noise, noise_section, run_here

SECONDS, BYTES = 120, 3 << 30
COMMON = ["segy", "su", "shots", "dzt", "dt1", "rd3", "iprb", "dzg", "cor", "rsf", "table"]
#: Those of `random_surveys.radar`, with their own names, and the rest.
SURVEYS = {"gp2": "gp2", "mrk": "mrk", "pos": "pos", "zond": "zond", "swath": "iprb"}
CASES = [*COMMON, *SURVEYS, "ids", "dzx", "seg2", "text", "line", "volume", "elev", "vel"]
TEXT = "Depth min: -3 EPSG:32632 SAMPLE INTERVAL 4 M MIGRATED EDGEWAVE padding=2 n1=118 d1=4"


def prepared(folder, case, seed):
    """Write sound files; return the command that reads them."""
    import edgewave
    import radar_files
    import random_surveys as surveys
    from files.test_radar_files import write_radar
    from files.test_segy import random_stack, shots
    from methods.radar.test_positions import write
    from segy_files import seg2_bytes, segy_bytes, stack

    if case in SURVEYS or case in ("line", "volume"):
        make = getattr(surveys, case, lambda *own: surveys.radar(*own, SURVEYS[case]))
        return "sfseisimport", *(one.name for one in make(folder, seed).names), "tfile=t.rsf"
    if case in ("ids", "dzx", "seg2", "text"):
        data, name = 100 * noise(12, 130), {"ids": "a.dt", "dzx": "a.dzt"}.get(case, "a.sgy")
        (folder / name).write_bytes(
            seg2_bytes(data) if case == "seg2" else segy_bytes(stack(), text=TEXT)
        )
        if case == "ids":
            radar_files.write_ids(folder / name, data, 0.05 * (seed % 2), (2, 9))
        if case == "dzx":
            radar_files.write_dzt(folder / name, data)
            (folder / "a.dzx").write_text(radar_files.dzx_text([(1, 0), (5, 0.3), (9, None)]))
        return "sfseisimport", name
    if case in ("elev", "vel"):
        (folder / "b.sgy").write_bytes(segy_bytes(stack(cdpy=lambda k: 500 + 3 * k)))
        tables = {
            "elev": [
                "easting,northing,z\n1000,500,9\n1100,530,-9999\n1230,569,11",
                "cdp;depth\n1;2\n24;3",
            ],
            "vel": [
                "cdp,time,vint\n1,0.1,1500\n1,0.4,2500\n24,0.2,1900",
                "x,t,vint,vrms\n0,0.2,9,2000",
            ],
        }
        (folder / "a.csv").write_text(tables[case][seed % 2])
        edgewave.write(folder / "b.rsf", edgewave.read(folder / "b.sgy"))
        return "sfkirchtime", "vel=2000", f"{case}=a.csv", "--dryrun=y"
    if case in ("segy", "su", "shots"):
        raw = {
            "segy": random_stack(seed)[0],
            "su": segy_bytes(stack())[3600:],
            "shots": segy_bytes(shots([1])),
        }
        (folder / "a.sgy").write_bytes(raw[case])
        return "sfseisimport", "a.sgy", "tfile=t.rsf", *["whole=y"] * (seed % 2)
    if case in ("dzg", "cor"):
        return "sfseisimport", write(folder, case)
    if case in ("rsf", "table"):
        name = "a.rsf" if case == "rsf" else "b.rsf"
        edgewave.write(folder / name, noise_section(TIME.window(slice(9)), X.window(slice(9))))
        (folder / "a.csv").write_text("x (m);t (ms)\n10;4,5\n20;8\n# c\n30;12\n")
        return "sfquicklook", name, "picks=a.csv", "--dryrun=y"
    return "sfseisimport", write_radar(folder, case, seed)[0]


def damaged(whole, rng):
    raw = np.frombuffer(whole, "u1").copy()
    start = int(rng.choice([0, 3200, 3500, 3600, rng.integers(len(raw))])) % len(raw)
    at = rng.integers(start, min(start + rng.choice([30, 130, 640]), len(raw)), rng.integers(1, 9))
    raw[at] = rng.choice([0, 255, 128, 127, 57, 45, 2, rng.integers(256)], len(at))
    return raw[: rng.integers(len(raw)) if rng.random() < 0.15 else None].tobytes()


def fuzz(folder, case, seeds, runs=20):
    statuses = set()
    for seed in seeds:
        (own := folder / str(seed)).mkdir()
        command, rng = prepared(own, case, seed), np.random.default_rng(seed)
        files = {path: path.read_bytes() for path in sorted(own.glob("a[._]*"))}
        for run in range(runs):
            for path, whole in files.items():
                path.write_bytes(damaged(whole, rng) if rng.random() < 0.8 else whole)
            status, said = run_here(
                own, *command, stdin="b.rsf" if case in ("elev", "vel") else os.devnull
            )
            assert "out of memory" not in said and (not status or said), (seed, run, said)
            statuses.add(status)
    assert statuses == {0, 1}


@pytest.mark.parametrize("case", CASES)
def test_damaged_files(sh, case):
    done = subprocess.run(
        [sys.executable, __file__, str(sh.folder), case],
        env=sh.env | {"PYTHONPATH": str(Path(__file__).parents[1]), "OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES)),
        timeout=SECONDS,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-3000:]


if __name__ == "__main__":
    usual = 6 if sys.argv[2] in (*COMMON, "swath") else 2
    fuzz(Path(sys.argv[1]), sys.argv[2], range(int((sys.argv[3:] or [usual])[0])))
