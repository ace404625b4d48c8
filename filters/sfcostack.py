from functools import partial
from typing import Any

import numpy as np

from edgewave.cli import chain, common
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import REQUIRED, Param
from edgewave.cli.program import program
from edgewave.data import units
from edgewave.data.axes import Gathers, Section
from edgewave.data.errors import InputError
from edgewave.io.rsf import carried
from edgewave.io.rsf.header import Header
from edgewave.io.rsf.lines import as_attributes
from edgewave.methods.stacking.apertures import Aperture, halo
from edgewave.methods.stacking.combine import threshold_stack
from edgewave.methods.stacking.common_offset import (
    Method,
    offset_section,
    offset_slack,
    stack_offset,
)
from edgewave.workflows.blocks import on_disk
from edgewave.workflows.one_offset import fit_offset, section_at, wanted_offsets

PARAMS = [
    Param("ab", p.INPUT, "the attributes from sfcosearch", REQUIRED),
    Param("h", p.FLOAT, "the half-offset", None, "x", "those of the search"),
    Param(
        "method",
        p.choice("fit", "stack"),
        "fit a sparse image as sfdiffsep does, or stack along the searched curves",
        otherwise="see the notes",
    ),
    Param("apm", p.POSITIVE, "the half-aperture in midpoint", None, "x", "the search's"),
    Param(
        "mini", p.NONNEGATIVE, "first stack over half-offsets this near", None, "x", "the search's"
    ),
    Param("thr", p.FRACTION, "zero the result where the semblance is below this", 0.0),
    Param("input", p.OUTPUT, "the sections that went into the stack, mini-stacked or not"),
    Param("semb", p.OUTPUT, "the semblance of the mini-stack along offset"),
    common.FRESNEL,
    common.PERIOD,
    *common.GEOMETRY,
]


def _guide(job: Job, header: Header, line: Gathers) -> Section | None:
    """The search's velocity, if the diffractions are to be fitted."""
    par, guide = job.par, carried.guide_in(header, line.time, line.x)
    if par.method == "fit" and guide is None:
        raise InputError(f"{header.name} holds no velocity for method=fit; run sfcosearch again")
    tuned = par.apm or par.fresnel or par.thr or header.get("aperture") == "fixed"
    plain = header.get("colaw") == "dsr" and not tuned
    return guide if par.method == "fit" or (par.method is None and plain) else None


def _fitted(job: Job, line: Gathers, h: float, guide: Section, method: Method) -> Section:
    blocks = job.begin().for_chain(line, method.stats.period)
    section = section_at(line, h, method, blocks)
    return on_disk(fit_offset(section, h, guide, method.stats.period, blocks))


def _stack(
    line: Gathers,
    *given: Any,
    wanted: np.ndarray,
    apm: Aperture,
    method: Method,
    cut: float,
    keep: slice,
) -> tuple[Gathers, ...]:
    """`given` are each offset's attributes, and then its fitted diffractions if there are any."""
    planes, fitted = [], given[len(wanted) :]
    for k, (h, own) in enumerate(zip(wanted, given, strict=False)):
        section, coherence = offset_section(line, h, method)
        weak = (
            fitted[k].window(keep) if fitted else stack_offset(section, own, h, apm, method, keep)
        )
        stack = threshold_stack(weak, own.semblance.window(keep), cut)
        planes.append([stack.data, section.data[keep], coherence.data[keep]])
    return tuple(
        Gathers(cube, line.time, line.x.window(keep), wanted) for cube in np.stack(planes, axis=2)
    )


@program(
    "Common offset",
    "stack diffractions at one offset or all",
    "sfcostack <cmp.rsf ab= >diff.rsf",
    PARAMS,
)
def sfcostack(job: Job) -> None:
    """Writes a common-offset section, or gathers if the search covered every offset. The law, the
    aperture and the mini-stack are those of the search unless given.

    A stack passes reflections that are much stronger than the diffractions. So by default each
    offset is fitted instead, with the search's velocity. It is stacked if the search had another
    law, or if apm=, fresnel= or thr= is given."""
    par, file = job.par, job.required("ab")
    header, searched = file.header, file.header.axis(4)
    job.remarks += file.remarks
    if header.get("colaw") not in ("dsr", "co", "zo") or not header.number("slowest", 0) > 0:
        raise InputError(f"{header.name} is not from sfcosearch; give its output")
    line, _ = wanted_offsets(
        job.gathers(), searched.o if par.h is None and searched.n == 1 else par.h
    )
    time, x, stats, which = line.time, line.x, chain.measured(job, line), range(searched.n)
    wanted = searched = searched.to(x.unit)
    if par.h is not None:
        k = int(np.argmin(abs(searched.values - par.h)))
        if abs(searched.values[k] - par.h) > abs(x.d):
            raise InputError(
                f"{header.name} has no half-offset near h={par.h:g}; drop h=, or search again"
            )
        wanted, which = searched.window(slice(k, k + 1)), range(k, k + 1)
    attributes = [as_attributes(file, line, k) for k in which]
    length = units.factor(header.get("unit2"), x.unit)
    slowest = header.number("slowest", 0) * length / units.factor(header.get("unit1"), time.unit)
    mini = header.number("mini", 0) * length if line.width == 1 or par.mini is None else par.mini
    method = Method(header.get("colaw"), stats, slowest, offset_slack(line, wanted.values), mini)
    apm = chain.midpoint_aperture(
        job, line, np.full(time.n, slowest), stats, header, float(abs(searched.values).mean())
    )
    job.record |= {"half": True, "CDPtype": 1, "halfoffset": wanted.o * (wanted.n == 1)}
    guide = _guide(job, header, line)
    job.record["method"] = "fit" if guide else "stack"
    axes = [time, x] if wanted.n == 1 else [time, wanted, x]
    work = partial(_stack, wanted=wanted.values, apm=apm, method=method, cut=par.thr)
    outputs = [job.output(axes), job.side("input", axes), job.side("semb", axes, common.SEMBLANCE)]
    cost = 4 * time.n * (line.width + 8 * wanted.n + 16)
    fitted = [_fitted(job, line, h, guide, method) for h in wanted.values] if guide else []
    job.stream(work, [line, *attributes, *fitted], outputs, cost, halo(apm, x))
