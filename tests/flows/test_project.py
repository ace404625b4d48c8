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
