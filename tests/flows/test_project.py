import pytest

from edgewave.flows.datasets import fetch
from segy_files import segy_bytes, stack

SCONSTRUCT = """
from edgewave.flows.project import Example, environment

example = Example(environment(), "demo")
example.Flow("data", None, "sfraymodel vel=2000 points=100,100 nt=64 dt=0.004 nx=21 dx=10")
example.Flow("image", "data", ARGUMENTS.get("STEP", "sfkirchtime vel=2000"))
example.Result("image", "image", "It's $5")
"""


def test_scons_rebuilds_what_changed_fails_with_any_stage_and_cleans(sh):
    (sh.folder / "SConstruct").write_text(SCONSTRUCT)
    assert sh("scons -Q demo").stdout.count("\n") == 3
    assert "up to date" in sh("scons -Q demo").stdout
    again = sh("scons -Q demo STEP='sfkirchtime vel=2100'").stdout
    assert "sfquicklook" in again and "sfraymodel" not in again
    assert sh.run("scons -Q demo STEP='sfkirchtime vel=-1 | cat'").returncode
    sh("scons -Q -c demo")
    assert not [path for top in ("Work", "Fig") for path in (sh.folder / top).rglob("*")]


@pytest.mark.parametrize(
    "content, cause",
    [(b"<html>" * 999, "not SEG-Y"), (segy_bytes(stack()), "20880 bytes")],
    ids=["page", "short"],
)
def test_a_download_with_no_checksum_is_checked(tmp_path, monkeypatch, capsys, content, cause):
    target = tmp_path / "sigsbee2a_nfs.sgy"
    monkeypatch.setattr("pooch.retrieve", lambda *_: target.write_bytes(content))
    assert fetch(f"sigsbee/{target.name}", target, None) == 1 and not target.exists()
    assert cause in capsys.readouterr().err
