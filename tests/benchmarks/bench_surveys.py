"""Whole surveys: curved pipes walked both ways, the real crossing, many lines, and the page."""

import shutil
from pathlib import Path

import numpy as np
from harness import clocked, has_data, table

import edgewave
from pipe_sites import against, pipe_site, write_site
from radar_lines import as_recorded, drawn_line
from radar_truth import SLAB
from support import DATA

#: None of these was in view during development.
SEEDS = range(1000, 1020)
LINES = 200


def curved_pipes(folder):
    measures, extra, stones = [], 0, 0
    for seed in SEEDS:
        site = pipe_site(seed, pipes=1 + seed % 2)
        picks = edgewave.detect(
            edgewave.prepare(edgewave.read([], layout=write_site(site, folder)))
        )
        paths, (x, y, _) = picks.path[picks.kind == "line"], site.stones[0]
        for pipe in site.pipes:
            fits = [against(path, pipe) for path in paths] or [(np.inf,) * 3]
            strays, misses, depth = min(fits, key=sum)
            measures.append((strays / site.spacing, misses / site.spacing, 100 * depth))
        stone = np.any(
            (picks.kind == "point") & (np.hypot(picks.x - x, picks.y - y) < site.spacing)
        )
        stones, extra = (
            stones + stone,
            extra + len(picks) - min(len(paths), len(site.pipes)) - stone,
        )
    whole = int(np.sum((np.array(measures) <= [1, 1, 10]).all(axis=1)))
    names = "path off the pipe, in spacings", "pipe off the path, in spacings", "worst depth, %"
    figures = np.quantile(measures, [0.5, 0.9, 1], axis=0).T
    table(
        f"Curved pipes: {whole} of {len(measures)} whole and within bounds; {stones} of "
        f"{len(SEEDS)} stones; {extra} other picks",
        ["", "median", "90th percentile", "worst"],
        [[name, *(f"{one:.2f}" for one in row)] for name, row in zip(names, figures, strict=True)],
    )


def crossing(sh):
    rows = ["file,x0,y0,x1,y1"]
    for way, ends in (("1", "0,{0:.1f},9,{0:.1f}"), ("2", "{0:.1f},0,{0:.1f},9")):
        files = sorted(DATA.glob(f"crossing/Grid-dir{way}-Rawdata/*.DZT"))
        rows += [f"{file},{ends.format(0.2 * k)}" for k, file in enumerate(files)]
    (sh.folder / "crossing.csv").write_text("\n".join(rows))
    seconds = clocked(sh, "sfdiffreport layout=crossing.csv picks=p.csv > crossing.html")[1]
    picks = edgewave.to_pandas(sh.folder / "p.csv")
    picks = picks[["kind", "x1", "y1", "x2", "y2", "z", "score"]]
    table(f"The crossing, in {seconds:.0f} s", picks.columns, picks.round(2).astype(str).to_numpy())


def many_lines(sh):
    """Every tenth line is timed alone."""
    rng = np.random.default_rng(0)
    for k in range(LINES):
        count = int(rng.integers(120, 240))
        bars = rng.uniform([0.1, 0.05], [0.008 * count - 0.1, 0.3], (rng.integers(1, 4), 2))
        sh.write(f"many{k:03d}.rsf", as_recorded(drawn_line(bars, count=count, seed=k)))
    (sh.folder / "many100a.rsf").write_text("damaged")
    alone = (f"sfdiffreport many{k:03d}.rsf picks=p.csv > one.html" for k in range(0, LINES, 10))
    apart = 10 * sum(clocked(sh, line)[1] for line in alone)
    done, together = clocked(sh, "sfdiffreport many*.rsf picks=p.csv > many.html")
    lines = edgewave.to_pandas(sh.folder / "p.csv").line.nunique()
    row = [together, apart, f"{together / apart:.2f}", lines, "many100a.rsf" in done.stderr]
    head = ["together, s", "apart, s", "ratio", "lines with targets", "bad file named"]
    table(f"{LINES} unrelated lines", head, [row])


def pages(sh):
    from browsers import BROWSERS, Browser

    rows = []
    for name, (_, driver) in BROWSERS.items():
        if shutil.which(driver):
            browser = Browser(name, sh.folder)
            for path in sorted(sh.folder.glob("*.html")):
                ready = browser.open(path).run("return +document.body.dataset.ready")
                rows.append([name, path.stem, path.stat().st_size / 1e6, f"{ready / 1000:.2f}"])
            browser.driver.quit()
    table("Until a page's controls are live and its pictures drawn", ["", "", "MB", "s"], rows)


def run(sh):
    curved_pipes(Path(sh.folder))
    if has_data("The crossing"):
        crossing(sh)
        sh(f"sfdiffreport {DATA / SLAB[0]} > slab.html")
    many_lines(sh)
    pages(sh)
