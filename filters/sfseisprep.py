import numpy as np

from edgewave.cli import chain, common, fields
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.axes import Gathers, Stack
from edgewave.data.errors import InputError
from edgewave.methods.conditioning.stacks import DELAY, GAIN, with_corrections
from edgewave.workflows.blocks import Pass
from edgewave.workflows.describing import described
from edgewave.workflows.measuring import at_its_offset
from edgewave.workflows.preparation import Preparing, prepare_seismic

PARAMS = [
    Param("statics", p.OUTPUT, "each trace's delay, which was taken out"),
    Param("gains", p.OUTPUT, "the factor by which each trace was divided"),
    Param("noise", p.OUTPUT, "the bursts and coherent noise that were taken out"),
    Param("multiples", p.OUTPUT, "at sea, the multiples that were taken out"),
    Param("seabed", p.OUTPUT, "at sea, the floor's two-way time at zero offset, without the heave"),
    Param("shift", p.BOOL, "correct residual statics and swell", True),
    Param("balance", p.BOOL, "correct trace gains", True),
    Param("despike", p.BOOL, "replace noisy traces, bursts and spikes", True),
    Param(
        "coherent", p.BOOL, "remove straight noise, ground roll, and at sea the direct wave", True
    ),
    Param("demultiple", p.BOOL, "at sea, subtract the multiples of its surface", True),
    *common.SEA,
    Param("vel", p.FIELD, "for gathers, a rough RMS velocity", None, "x/t", "from their moveout"),
    *common.BOUNDS,
    common.PERIOD,
    *common.GEOMETRY,
]


def _removed(
    recorded: Stack | Gathers, conditioned: Stack | Gathers, findings: Stack, *multiples: Stack
) -> Stack | Gathers:
    kept = conditioned.data + sum(one.data.reshape(conditioned.data.shape) for one in multiples)
    return conditioned.like(with_corrections(recorded, findings).data - kept)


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
    filters.

    At sea it first takes out the heave, and last the multiples; see docs/marine.md."""
    data, axes = job.data(), job.stdin.header.axes
    time = data.time
    out, noise = job.output(axes), job.side("noise", axes)
    places = axes[1:] or [data.x]
    statics = job.side(
        "statics", places, {"content": "statics", "label": "Static", "unit": time.unit}
    )
    gains = job.side("gains", places, {"content": "gains", "label": "Gain", "unit": ""})
    multiples = job.side("multiples", axes)
    floor = {"content": "horizon", "label": "Sea floor", "unit": time.unit}
    seabed = job.side("seabed", data.across[::-1], floor)
    guide = (
        fields.optional_velocity(job, data) if isinstance(at_its_offset(data), Gathers) else None
    )
    data = described(data, options := Preparing.of(job.par), blocks := job.begin())
    if (multiples or seabed) and not data.acquisition.sea:
        raise InputError(
            "no sea floor was found for multiples= or seabed=; give marine=y, or drop them"
        )
    job.note({"period": chain.measured(job, data).period})
    found = prepare_seismic(data, guide, options, blocks)
    job.note({f"prep_{name}": value for name, value in found.found.items()})
    job.deliver(found.data, out)
    for output, column in ((statics, DELAY), (gains, GAIN)):
        if output:
            output.write(found.findings.data[..., column])
    if multiples:
        job.copy(
            found.multiples or data.like(np.broadcast_to(np.float32(0), data.data.shape)), multiples
        )
    if seabed and found.sea:
        seabed.write(found.sea.times(*data.across))
    if noise:
        cost = 32 * np.prod(data.data.shape[len(data.across) :])
        job.run(
            Pass(
                _removed,
                [
                    at_its_offset(data),
                    at_its_offset(found.data),
                    found.findings,
                    *filter(None, [found.multiples]),
                ],
                cost,
                None,
            ),
            noise,
        )
