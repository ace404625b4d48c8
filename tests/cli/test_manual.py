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


def test_the_public_names_exist_and_are_documented():
    page = (ROOT / "docs" / "architecture.md").read_text()
    assert all(
        callable(getattr(edgewave, name)) and f"`{name}`" in page for name in edgewave.__all__
    )


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_imports_run_one_way():
    outer = ("cli", "flows", "files", "formats", "plotting")
    for path in (ROOT / "lib" / "edgewave").glob("*/*.py"):
        used = set(re.findall(r"from edgewave\.(\w+)", path.read_text()))
        if path.parent.name not in outer:
            assert not used & set(outer) and (path.parent.name != "basics" or used <= {"basics"}), (
                path
            )


def test_the_tutorial_images_its_three_points(sh):
    sh("".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text(), re.S)))
    image = sh.get("sfseisimport image.sgy")
    for x, t in ((900, 0.625), (1500, 0.718), (2100, 0.584)):
        assert peak(image, (x, t), (250, 1)) == pytest.approx((x, t), rel=0.02)
