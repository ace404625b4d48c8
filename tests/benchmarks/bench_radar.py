"""Radar lines from the instrument's file to a list of targets, with no parameters."""

import numpy as np
from harness import has_data, table

from edgewave.numerics.smoothing import smooth
from radar_lines import as_recorded, drawn_line, modelled_line
from radar_truth import BRIDGE, FIELD, FIVE, SLAB, import_scan, matched, picks_of
from support import DATA

SEEDS = range(101, 125)  # the method was developed on seeds under 16


def real_rows(sh):
    sets = {"five bars": [FIVE], "slab": [SLAB], "bridge, 13 lines": BRIDGE, "field line": [FIELD]}
    for name, scans in sets.items():
        lists = {}
        for density in (1, 0.5, 4):
            lists[density] = []
            for scan in scans:
                import_scan(sh, scan, density, density)
                lists[density].append(matched(picks_of(sh), scan))
        counts = [
            f"{sum(len(p) for p, _ in found)} + {sum(n for _, n in found)}"
            for found in lists.values()
        ]
        speeds = np.concatenate([picks["v"] for picks, _ in lists[1]])
        import_scan(sh, scans[0])
        source = "cat raw.rsf" if name == "field line" else f"sfseisimport {DATA / scans[0].file}"
        seconds = sh.cost(f"{source} | sfgprprep | sfdiffdetect picks=p.csv > s.rsf").seconds
        spread = abs(speeds / np.median(speeds) - 1).max()
        total = sum(len(scan.bars) for scan in scans)
        yield name, total, *counts, f"{np.median(speeds):.3f}", f"{spread:.1%}", seconds


def modelled_rows(sh):
    errors, counts = {True: [], False: []}, {True: np.zeros(3, int), False: np.zeros(3, int)}
    for seed in SEEDS:
        line, air = modelled_line(sh, seed), seed % 4 != 3
        sh.write("raw.rsf", line.raw, halfoffset=line.half_offset)
        picks, (x, z, v) = picks_of(sh), line.bars.T
        apart = np.hypot(picks["x"][:, None] - x, picks["z"][:, None] - z) / line.wavelength
        hit = apart.min(axis=0, initial=np.inf) < 1 / 3
        counts[air] += len(x), hit.sum(), len(picks) - hit.sum()
        own = picks[apart.argmin(axis=0)[hit]] if hit.any() else picks[:0]
        misses = own["z"] - z[hit], own["z_error"], own["v"] - v[hit], own["v_error"]
        errors[air] += list((np.array(misses) / [z[hit], z[hit], v[hit], v[hit]]).T)
    for air, name in ((True, "on the surface"), (False, "buried")):
        dz, z_error, dv, v_error = abs(np.array(errors[air])).T
        shares = np.median(dz), dz.max(), np.mean(dz < 0.1), np.median(z_error)
        inside = np.mean(dz < z_error), np.mean(dv < v_error)
        yield name, *counts[air], *(f"{share:.0%}" for share in (*shares, *inside))


def empty_rows(sh):
    for name in ("white noise", "noise that is smooth along the line", "level and dipping layers"):
        count = 0
        for seed in range(101, 116):
            rng = np.random.default_rng(seed)
            layers = rng.uniform([1, -0.5, -1], [7, 0.5, 1], (5, 3)) * [1, seed % 2, 1]
            line = drawn_line([], step=rng.uniform(0.004, 0.02), hiss=0.05, seed=seed)
            if "layers" in name:
                line = drawn_line([], step=line.x.d, layers=layers, hiss=0.05, seed=seed)
            elif "smooth" in name:
                line = line.like(smooth(line.data, [3, 4]))
            sh.write("raw.rsf", as_recorded(line))
            count += len(picks_of(sh))
        yield name, 15, count


def run(sh):
    if has_data("Real radar lines"):
        head = ["line", "targets", "as recorded", "half the density", "four times", "m/ns"]
        table("Real radar lines", [*head, "farthest from it", "seconds"], real_rows(sh))
    head = ["antennas", "bars", "found", "other picks", "median depth error", "worst"]
    head += ["within 10%", "median z_error", "inside z_error", "inside v_error"]
    table("Modelled radar lines", head, modelled_rows(sh))
    table("Radar lines with no target", ["content", "lines", "picks"], empty_rows(sh))
