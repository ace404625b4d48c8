import ast
import graphlib
import re
import tomllib

import edgewave_filters
import pytest

import edgewave
from edgewave.cli import manual
from support import ROOT, peak

PROGRAMS = edgewave_filters.programs()


def test_the_reference_and_the_scripts_follow_the_declarations():
    assert (ROOT / "docs" / "filters.md").read_text() == manual.reference(PROGRAMS) + "\n"
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    assert set(scripts) == {"edgewave", *(program.name for program in PROGRAMS)}


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda program: program.name)
def test_each_filter_has_help_and_refuses_empty_input(sh, program):
    names = [param.name for param in program.params]
    assert len(set(names)) == len(names) and all(
        f"{n}=" in manual.help_page(program) for n in names
    )
    sh.refuses(program.name, "empty")


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


LAYERS = ["data", "numerics", "operators", "methods", "io", "display", "workflows", "cli", "flows"]


def test_imports_run_one_way_and_never_in_a_circle():
    library, needs = ROOT / "lib" / "edgewave", {}
    for path in library.glob("*/**/*.py"):
        own, used = ".".join(path.relative_to(library).with_suffix("").parts), set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("edgewave."):
                module = node.module.removeprefix("edgewave.")
                used |= {module, *(f"{module}.{alias.name}" for alias in node.names)}
        needs[own] = used
        highest = max((LAYERS.index(name.partition(".")[0]) for name in used), default=0)
        assert highest <= LAYERS.index(own.partition(".")[0]), own
    graphlib.TopologicalSorter(needs).prepare()


def test_the_tutorial_finds_its_points_and_pipes(sh):
    sh("".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text(), re.S)))
    image = sh.get("sfseisimport image.sgy")
    for x, t in ((900, 0.625), (1500, 0.718), (2100, 0.584)):
        assert peak(image, (x, t), (250, 1)) == pytest.approx((x, t), rel=0.02)
    pipes = edgewave.to_pandas(sh.folder / "targets.csv").sort_values("x")
    assert pipes.x.tolist() == pytest.approx([1.5, 3, 4.4], abs=0.04)
    assert pipes.z.tolist() == pytest.approx([0.6, 1, 0.8], rel=0.1)
    # The README's commands for the user's own files, on the tutorial's.
    own = re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1]
    sh("cp raw.rsf scan.DZT; " + own.replace("sfseisimport scan.DZT", "cat scan.DZT"))
    assert (sh.folder / "report.html").read_text().count('"kind": "point"') == 3
