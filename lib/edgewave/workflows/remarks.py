"""What the workflows found, in words for the user."""

from typing import TYPE_CHECKING

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis, Gathers, Stack
from edgewave.data.axis import counts_traces
from edgewave.data.errors import log
from edgewave.data.fields import Field, median_velocity, typical, values_at
from edgewave.data.velocity import Velocity
from edgewave.methods.velocity.analysis import IF_MIGRATED

if TYPE_CHECKING:  # most filters that make remarks need none of the separation
    from edgewave.workflows.separation import Fitted

#: With less than this part of its energy in foci, a result is mostly something else.
_LEAST_FOCUSED = 0.3


def conditioning_report(found: dict[str, float], time: Axis) -> str:
    """From `summary`; empty if nothing was corrected."""
    words = {
        "statics": lambda rms: f"statics of {rms:.2g} {time.unit} rms".replace("  ", " "),
        "gains": lambda rms: f"trace gains of {rms:.1%} rms",
        "bursts": lambda count: f"bursts on {count:.0f} traces",
        "coherent": lambda share: f"coherent noise at {10 * np.log10(share):.0f} dB",
        "multiples": lambda share: f"multiples at {10 * np.log10(share):.0f} dB",
    }
    return ", ".join(words[name](value) for name, value in found.items())


def warn_if_found_absurd(velocity: Field | np.ndarray | None, time: Axis, x: Axis) -> None:
    """For a velocity that came from the data, so that the fault is in their axes."""
    if not (velocity is None or isinstance(velocity, np.ndarray)):
        velocity = typical(velocity, time, x)
    if velocity is None or not len(velocity):
        return
    if counts_traces(x):
        log.warning("axis 2 counts traces, so velocities and depths are in traces; import with dx=")
    elif not units.plausible_speed(speed := float(np.median(velocity)), x.unit, time.unit):
        log.warning(
            f"the data give a velocity of about {speed:.3g} {x.unit}/{time.unit}, which is neither "
            "seismic nor radar; check the axes' steps and units, and that this is no 3-D volume"
        )


def velocity_report(found: Velocity, data: Stack | Gathers) -> str:
    """What a velocity rests on, and where it rests on nothing."""
    foci, time = found.evidence, data.time
    if found.error is None or not len(foci):
        return ""
    share = np.median(values_at(found.error, foci.x, foci.t) / foci.v)
    most = np.max(typical(found.error, time, data.x) / typical(found.field, time, data.x))
    times = " to ".join(dict.fromkeys(f"{t:.3g}" for t in (foci.t.min(), foci.t.max())))
    return (
        f"velocity good to {share:.1%} at the {found.source} ({len(foci)}, at t={times}); "
        f"where there is no evidence it may be {most:.0%} off"
    )


def report_velocity(found: Velocity, data: Stack | Gathers) -> None:
    warn_if_found_absurd(found.evidence.v, data.time, data.x)
    if found.source == "moveout":
        log.warning("no diffraction focuses, so this is the velocity of the gathers' moveout")
    elif found.source == "water":
        log.warning("no diffraction focuses, so this is only the water's velocity")
    elif said := velocity_report(found, data):
        log.info(said)


def doubts(found: "Fitted", data: Stack | Gathers) -> list[str]:
    """Reasons not to trust a separation, each with what to do."""
    choices, said = found.choices, list[str]()
    if found.velocity is None:
        return said
    if choices.get("foci") == 0:
        said.append(
            "nothing focuses near that velocity, so the result may be chance; check vel=, or give "
            f"{IF_MIGRATED}"
        )
    elif choices["focused"] < _LEAST_FOCUSED:
        said.append(
            f"only {choices['focused']:.0%} of the result comes to a focus; the rest is "
            "diffuse scattering, "
            "noise or remains of reflections. sfdiffplant shows how weak a diffractor could be seen"
        )
    if found.conditioned and found.conditioned.found.get("statics", 0) > choices["period"] / 6:
        said.append(
            "the statics are so large that some may be a cycle off; apply field statics first"
        )
    wavelength = (
        (median_velocity(found.velocity.field, data.time, data.x) or 0) * choices["period"] / 2
    )
    for name, axis in zip(("lines", "traces")[-len(data.across) :], data.across, strict=True):
        if abs(axis.d) > wavelength / 1.5:
            angle = np.degrees(np.arcsin(wavelength / 2 / abs(axis.d)))
            said.append(
                f"{name} {abs(axis.d):.3g} {axis.unit} apart alias flanks steeper than "
                f"{angle:.0f} degrees; "
                f"that way, targets are placed to {abs(axis.d) / 2:.2g} and told apart at "
                f"{2 * abs(axis.d):.2g} {axis.unit}"
            )
    return said
