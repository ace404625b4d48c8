"""Help pages and the manual's filter reference, both made from the declarations."""

from __future__ import annotations

import inspect
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from edgewave.cli import common
from edgewave.cli.params import REQUIRED, Param


@dataclass(frozen=True)
class Declaration:
    """`work` reads, calls the library and writes; its docstring is the help page's notes."""

    name: str
    step: str
    purpose: str
    usage: str
    params: Sequence[Param]
    work: Callable[[Any], None]
    #: The most file names that may stand on the command line without a key.
    files: int = 0


STEPS = ["Import and export", "Velocity", "Separation", "DSR chain", "Common offset"]
STEPS += ["Imaging", "Detection", "Modelling", "Display"]
_UNITS = "x and t are the length and time units of the data's header."


def _default(param: Param) -> str:
    value = param.default
    if value is REQUIRED:
        return "required"
    if value is None:
        return param.otherwise
    if isinstance(value, bool):
        return "y" if value else "n"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _entry(param: Param) -> str:
    text = param.meaning + (f" [{param.unit}]" if param.unit else "")
    if _default(param) and param.default is not REQUIRED:
        text += f" (default: {_default(param)})"
    head = f"    {param.name}={param.kind.name}".ljust(25) + " "
    return textwrap.fill(text, 99, initial_indent=head, subsequent_indent=" " * 26)


def help_page(program: Declaration) -> str:
    parts = {
        "NAME": f"    {program.name}: {program.purpose}",
        "SYNOPSIS": f"    {program.usage}",
        "REQUIRED": "\n".join(_entry(p) for p in program.params if p.default is REQUIRED),
        "OPTIONAL": "\n".join(_entry(p) for p in program.params if p.default is not REQUIRED),
        "EVERY FILTER": "    " + " ".join(f"{param.name}=" for param in common.EVERY),
        "NOTES": textwrap.indent(f"{inspect.getdoc(program.work)}\n\n{_UNITS}", "    "),
    }
    return "\n".join(f"{title}\n{body}" for title, body in parts.items() if body)


def listing(programs: Sequence[Declaration]) -> str:
    """One line a filter, by step."""
    lines = ["edgewave separates and images diffractions. FILTER --help describes a filter."]
    for step in STEPS:
        members = [f"  {one.name:14}{one.purpose}" for one in programs if one.step == step]
        lines += ["", step, *members] if members else []
    lines += ["", "edgewave setup prints a module that adds the filters to an rsf.proj project."]
    return "\n".join([*lines, "", "Every filter takes", *map(_entry, common.EVERY)])


def _table(params: Sequence[Param]) -> str:
    rows = [["parameter", "type", "unit", "default", "meaning"], ["---"] * 5]
    rows += [[f"`{p.name}`", p.kind.name, p.unit, _default(p), p.meaning] for p in params]
    cells = ([cell.replace("|", r"\|") for cell in row] for row in rows)
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)


def reference(programs: Sequence[Declaration]) -> str:
    """docs/filters.md."""
    parts = ["# Filter reference", f"Made by `edgewave reference > docs/filters.md`. {_UNITS}"]
    parts += ["## Every filter", _table(common.EVERY)]
    for step in STEPS:
        members = [one for one in programs if one.step == step]
        parts += [f"## {step}"] if members else []
        for one in members:
            parts += [f"### {one.name}", f"{one.purpose[0].upper()}{one.purpose[1:]}."]
            parts += [f"```\n{one.usage}\n```", inspect.getdoc(one.work) or "", _table(one.params)]
    return "\n\n".join(parts)
