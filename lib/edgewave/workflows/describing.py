"""What kind of record this is: migrated, an envelope, or marine. Every step asks this first."""

from functools import partial
from typing import Any

from edgewave.data.axes import Gathers, Stack
from edgewave.data.errors import InputError, log
from edgewave.methods.marine.envelopes import as_pulses, is_envelope, pulse_width
from edgewave.numerics.spectra import envelope, sample_traces
from edgewave.workflows.blocks import Blocks, Pass
from edgewave.workflows.measuring import Describing, measured
from edgewave.workflows.sea import sounded


def _as_pulses(stack: Stack, blocks: Blocks) -> Any:
    work = partial(as_pulses, width=pulse_width(sample_traces(stack)))
    (pulses,) = blocks.here.join(Pass(work, [stack], 32 * stack.time.n, None))
    return pulses.with_acquisition(envelope=True)


def _envelope(stack: Stack) -> Stack:
    return stack.like(envelope(stack.data))


def pulses_of_envelope(stack: Stack, blocks: Blocks) -> Any:
    """Of signed data."""
    return _as_pulses(
        blocks.here.join(Pass(_envelope, [stack], 32 * stack.time.n, None))[0], blocks
    )


def _from_envelope(data: Stack | Gathers, blocks: Blocks) -> Stack | Gathers:
    if isinstance(data, Gathers) or not is_envelope(sample_traces(data)):
        return data
    log.warning(
        "the data are an envelope, with no phase: each echo becomes a pulse, whose time holds but "
        "not its polarity, and multiples stay; export the signed traces for more"
    )
    return _as_pulses(data, blocks)  # type: ignore[no-any-return]


def described(data: Stack | Gathers, options: Describing, blocks: Blocks) -> Any:
    """With what the options and the samples say in its acquisition; an envelope as pulses."""
    if options.migrated is not None:
        data = data.with_acquisition(migrated=bool(options.migrated))
    if data.acquisition.migrated and isinstance(data, Gathers):
        raise InputError("migrated=y is for a stack; stack the gathers, or give migrated=n")
    if data.acquisition.migrated or data.shows_hyperbolas or data.in_depth:
        if data.acquisition.marine:
            log.info("marine=y has no effect on radar, or on a stack that is migrated")
        return data
    data = _from_envelope(data, blocks)
    period = measured(data, options).period
    return sounded(data, period, options, blocks.for_chain(data, period))
