"""No parameter is dropped: in each mode of each filter it changes the result, or draws a message."""

import os
import re

import edgewave_filters
import pytest

from edgewave.cli import common
from edgewave.cli import params as p
from edgewave.io.rsf import carried
from edgewave.io.rsf.header import SEPARATOR, Header
from parameter_cases import MODES, VALUES, write_inputs
from support import run_here

PROGRAMS = {program.name: program for program in edgewave_filters.programs()}
CASES = [(name, mode) for name, modes in MODES.items() for mode in modes]
#: The keys that say what the samples are. All others only record the parameters.
_MEANING = re.compile(
    r"([nod]|label|unit)\d|half|CDPtype|xunit|" + "|".join(carried.KEYS).replace("*", ".*")
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_inputs(made := tmp_path_factory.mktemp("parameters"))
    return made


def outcome(folder, name, source, arguments):
    """(the exit status, the lines said, all that was written)"""
    before = set(os.listdir(folder))
    status, said = run_here(folder, name, *arguments, stdin=source, stdout="result")
    written = {}
    for made in set(os.listdir(folder)) - before:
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
        return ["n", "y"]
    words = param.kind.name.split("|") if param.kind is not p.FIELD else []
    if len(words) > 1:
        return [word for word in words if word != given.get(param.name, param.default)]
    return [VALUES[param.name]]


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
    source, _, rest = mode.partition(":")
    stdin, arguments = f"{source}.rsf" if source else os.devnull, rest.split()
    given = dict(word.split("=") for word in arguments if "=" in word)
    status, usual, plain = outcome(folder, name, stdin, arguments)
    assert status == 0 and "had no effect" not in " ".join(usual), usual
    dropped = []
    for param in PROGRAMS[name].params:
        for value in other_values(name, param, source, given):
            status, said, written = outcome(
                folder, name, stdin, [*arguments, f"{param.name}={value}"]
            )
            takes_what_it_names(name, said - usual)
            if status or written != plain or any(f"{param.name}=" in line for line in said - usual):
                break
        else:
            dropped.append(param.name)
    assert not dropped
