import numpy as np

from edgewave.cli import chain, common, fields
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.axes import Gathers, Stack
from edgewave.methods.conditioning.stacks import DELAY, GAIN, with_corrections
from edgewave.workflows.blocks import Pass
from edgewave.workflows.measuring import at_its_offset
from edgewave.workflows.preparation import Preparing, prepare_seismic

PARAMS = [
    Param("statics", p.OUTPUT, "each trace's delay, which was taken out"),
    Param("gains", p.OUTPUT, "the factor by which each trace was divided"),
    Param("noise", p.OUTPUT, "the bursts and coherent noise that were taken out"),
    Param("shift", p.BOOL, "correct residual statics and swell", True),
    Param("balance", p.BOOL, "correct trace gains", True),
    Param("despike", p.BOOL, "replace noisy traces, bursts and spikes", True),
    Param("coherent", p.BOOL, "remove a section's straight noise, or gathers' ground roll", True),
    Param("vel", p.FIELD, "for gathers, a rough RMS velocity", None, "x/t", "from their moveout"),
    *common.BOUNDS,
    common.PERIOD,
    *common.GEOMETRY,
]


def _removed(
    recorded: Stack | Gathers, conditioned: Stack | Gathers, findings: Stack
) -> Stack | Gathers:
    return conditioned.like(with_corrections(recorded, findings).data - conditioned.data)


@program(
    "Import and export",
    "statics, gains, bursts and coherent noise",
    "sfseisprep <in.rsf [statics= gains= noise=] >ready.rsf",
    PARAMS,
)
def sfseisprep(job: Job) -> None:
    """Takes a section, CMP gathers or a volume, and measures each trace against the reflections
    that its neighbours predict. What is not significant is left alone, so clean data pass
    unchanged. The statics of gathers are tied to shots and receivers. sfdiffsep, sfdipvscan and
    sfdiffdetect do all this by themselves; run it to see the corrections, or before the other
    filters."""
    data, axes = job.data(), job.stdin.header.axes
    time = data.time
    chain.measured(job, data)
    out, noise = job.output(axes), job.side("noise", axes)
    places = axes[1:] or [data.x]
    statics = job.side(
        "statics", places, {"content": "statics", "label": "Static", "unit": time.unit}
    )
    gains = job.side("gains", places, {"content": "gains", "label": "Gain", "unit": ""})
    guide = (
        fields.optional_velocity(job, data) if isinstance(at_its_offset(data), Gathers) else None
    )
    found = prepare_seismic(data, guide, Preparing.of(job.par), job.begin())
    job.note({f"prep_{name}": value for name, value in found.found.items()})
    job.deliver(found.data, out)
    for output, column in ((statics, DELAY), (gains, GAIN)):
        if output:
            output.write(found.findings.data[..., column])
    if noise:
        cost = 32 * np.prod(data.data.shape[len(data.across) :])
        job.run(
            Pass(
                _removed,
                [at_its_offset(data), at_its_offset(found.data), found.findings],
                cost,
                None,
            ),
            noise,
        )
