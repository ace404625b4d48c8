"""In each mode of each filter, a parameter changes the result or draws a message."""

import copy
import hashlib
import os
import pickle
import re
from functools import partial
from unittest import mock

import edgewave_filters
import pytest

from edgewave.cli import common, program
from edgewave.cli import params as p
from edgewave.io.rsf import carried
from edgewave.io.rsf.header import SEPARATOR, Header
from edgewave.methods.conditioning import stacks
from edgewave.methods.reflections import slopes
from edgewave.numerics.slabs import Slabbed
from edgewave.workflows import conditioning, separation, velocity
from edgewave.workflows.parts import Separating
from parameter_cases import MODES, SHOWN_BY, VALUES, write_inputs
from support import run_here

PROGRAMS = {one.name: one for one in edgewave_filters.programs()}
CASES = [(name, mode) for name, modes in MODES.items() for mode in modes]
#: The overlap of blocks counts only where a line is cut, as in test_wave_equation.
ELSEWHERE = [("sfwaveimage", "apm")]
#: The keys that say what the samples are. All others only record the parameters.
_MEANING = re.compile(
    r"([nod]|label|unit)\d|half|CDPtype|xunit|" + "|".join(carried.KEYS).replace("*", ".*")
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_inputs(made := tmp_path_factory.mktemp("parameters"))
    return made


_KNOWN = {}
#: The costly methods. Most parameters leave their arguments as they were.
_REMEMBERED = [
    (velocity, "scan"),
    (velocity, "sharpest_factor"),
    (conditioning, "condition_stack"),
    (separation, "invert"),
]


def remembered(method, *arguments, **options):
    if isinstance(arguments[0].data, Slabbed):
        return method(*arguments, **options)
    key = hashlib.sha256(pickle.dumps((method, arguments, options, stacks.ROUNDS))).digest()
    if key not in _KNOWN:
        _KNOWN[key] = method(*arguments, **options)
    return copy.deepcopy(_KNOWN[key])


@pytest.fixture(autouse=True)
def cheaply(request, monkeypatch):
    """One round of each fit, and a figure with no layout or ticks, show a change as well."""
    for name in ("draw", "get_tightbbox"):
        monkeypatch.setattr(f"matplotlib.axis.Axis.{name}", lambda *_, **__: None)
    for module, name in _REMEMBERED:
        monkeypatch.setattr(module, name, partial(remembered, getattr(module, name)))
    monkeypatch.setattr(Separating, "niter", 1)
    monkeypatch.setattr("edgewave.methods.radar.search._ROUNDS", 1)
    monkeypatch.setattr("edgewave.methods.velocity.kriging._ROUNDS", 1)
    if "sfseisprep" not in request.node.name:
        monkeypatch.setattr("edgewave.methods.conditioning.stacks.ROUNDS", 1)
    monkeypatch.setattr(slopes, "FROM_LEVEL", (slopes.WIDE, slopes.MIDDLE, slopes.NARROW))
    monkeypatch.setattr("matplotlib.layout_engine.ConstrainedLayoutEngine.execute", lambda *_: None)


def outcome(folder, name, mode, *more):
    """(the exit status, the lines said, all that was written)"""
    source, _, rest = mode.partition(":")
    source, arguments = f"{source}.rsf" if source else os.devnull, [*rest.split(), *more]
    before = set(os.listdir(folder))
    status, said = run_here(folder, name, *arguments, stdin=source, stdout="result")
    written = {}
    for made in set(os.listdir(folder)) - before:
        if (folder / made).is_dir():
            (folder / made).rmdir()
            written[made] = None
            continue
        head, separator, rest = (folder / made).read_bytes().partition(SEPARATOR)
        (folder / made).unlink()
        if separator and head.startswith(b"edgewave"):
            keys = Header(head.decode()).keys
            head = {key: value for key, value in keys.items() if _MEANING.fullmatch(key)}
        written[made] = (
            re.sub(rb'"pipeline":.*?\]', b"", head) if name == "sfdiffreport" else head,
            rest,
        )
    return status, set(said.splitlines()), written


def other_values(name, param, source, given):
    for key in (f"{name} {param.name}", f"{source} {param.name}"):
        if key in VALUES:
            return [VALUES[key]]
    if param.kind is p.OUTPUT:
        return ["side.rsf"]
    if param.kind is p.BOOL:
        usual = given.get(param.name, {True: "y", False: "n"}.get(param.default))
        return [value for value in "ny" if value != usual]
    words = param.kind.name.split("|") if param.kind is not p.FIELD else []
    if len(words) > 1:
        return [word for word in words if word != given.get(param.name, param.default)]
    return ["1", "0.01"] if param.name == "thr" else [VALUES[param.name]]


def takes_what_it_names(name, said):
    """A message names no parameter that its filter refuses, unless it says whose that is."""
    own = {param.name for param in [*PROGRAMS[name].params, *common.EVERY]}
    for line in said:
        others = re.findall(r"\b(sf[a-z]+|import)\b", line.removeprefix(f"{name}: "))
        advised = set(re.findall(r"\b(\w+)=", line.partition("; ")[2]))
        assert others or advised <= own, line


def test_every_filter_has_its_modes():
    assert set(MODES) == set(PROGRAMS)


@pytest.mark.parametrize("name, mode", CASES)
def test_a_parameter_changes_the_result_or_draws_a_message(folder, name, mode):
    source, given = mode.partition(":")[0], dict(re.findall(r"(\w+)=(\S+)", mode))
    with mock.patch.object(program, "report_unused", wraps=program.report_unused) as reporting:
        status, usual, plain = outcome(folder, name, mode)
    assert status == 0 and "had no effect" not in " ".join(usual), usual
    values = {
        param.name: other_values(name, param, source, given)
        for param in PROGRAMS[name].params
        if (name, param.name) not in ELSEWHERE
    }

    def named(said, key):
        return any(re.search(rf"\b{key}=", line) for line in said)

    # To save runs, those that the plain run never looked at are first given all at once.
    unread = [key for key in values if key not in reporting.call_args[0][0]._read]
    words = [f"{key}={values[key][0]}" for key in unread]
    status, said, _ = outcome(folder, name, mode, *words) if unread else (1, (), ())
    settled = [key for key in unread if not status and named(said, key)]

    # So are the side files, each of which must appear.
    sides = [one.name for one in PROGRAMS[name].params if one.kind is p.OUTPUT]
    if len(sides) > 1:
        written = outcome(folder, name, mode, *(f"{key}={key}.side" for key in sides))[2]
        settled += [key for key in sides if f"{key}.side" in written]

    def acts(key, value):
        case = SHOWN_BY.get((name, source, key), mode)
        _, before, unchanged = (0, usual, plain) if case == mode else outcome(folder, name, case)
        status, said, written = outcome(folder, name, case, f"{key}={value}")
        takes_what_it_names(name, said - before)
        idle = {line for line in said if "change nothing" in line}
        return status or written != unchanged or named(said - before | idle, key)

    rest = (key for key in values if key not in settled)
    assert not [key for key in rest if not any(acts(key, value) for value in values[key])]
