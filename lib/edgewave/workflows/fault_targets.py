"""The targets of an image: its faults, and the foci that are not their edges."""

from functools import partial
from typing import Any

import numpy as np

from edgewave.data.axes import Section, Stack, Volume, as_gathers
from edgewave.data.errors import InputError, log
from edgewave.data.fields import Field, lazily_over
from edgewave.data.paths import deepened
from edgewave.data.targets import Targets, joined_rows, stacked
from edgewave.methods.detection.apexes import joined_apexes
from edgewave.methods.detection.depth import foci_in_depth
from edgewave.methods.detection.planes import network_time
from edgewave.methods.detection.teaching import Detector
from edgewave.methods.faults import table
from edgewave.methods.faults.surfaces import CREST
from edgewave.methods.radar.targets import along_the_line, line_targets
from edgewave.methods.velocity.analysis import NOTHING
from edgewave.methods.velocity.convert import through_layers
from edgewave.numerics.resampling import regridded
from edgewave.operators.summation import MigrationOptions
from edgewave.workflows import migrated, volumes
from edgewave.workflows.blocks import Blocks, around
from edgewave.workflows.imaging import TimeImaging
from edgewave.workflows.migrated import Faulted
from edgewave.workflows.parts import Parts
from edgewave.workflows.recognition import trace_axis

#: The traces by which the network's blocks overlap, and the arrays of their size that it holds.
_HALO, _ARRAYS = 96, 48


def _foci(
    found: Faulted, period: float, detector: Detector, least: float, blocks: Blocks
) -> Targets:
    """With the image's vertical coordinate as `t`. The network judges a focus against the noise, so
    it reads the residual, which still has that.
    """
    image, speed = found.residual, found.speed
    if isinstance(image, Volume):
        picks = volumes.linked_foci(image, speed, None, period, detector, least, blocks)[0]
        return picks.with_columns(t1=2 * picks.z1 / speed, t2=2 * picks.z2 / speed)
    grid = network_time(image.time, period), trace_axis(image.x, period, speed)
    inputs = [regridded(one, *grid) for one in (image, found.image)]
    (peaks,) = blocks.join(
        around(partial(foci_in_depth, detector=detector), inputs, _ARRAYS, _HALO)
    )
    # The record's ends cut the beds off, and that is no focus.
    foci, (top, bottom) = joined_apexes(peaks), image.time.bounds
    foci = foci.where((foci.score >= least) & (foci.z > top + period) & (foci.z < bottom - period))
    kind, unknown = np.full(len(foci), "point"), np.full(len(foci), np.nan)
    echo = {name: foci.columns[name] for name in ("amplitude", "polarity", "amplitude_error")}
    blur = np.full(len(foci), period / 4)
    rows = line_targets(foci.x, foci.z, unknown, unknown, foci.score, kind, *[unknown] * 2, foci.z)
    return along_the_line(rows.with_columns(**echo, x_error=speed * blur, t_error=blur))


def _measured(rows: Targets, found: Faulted) -> Targets:
    image = found.image
    before, rows = rows, table.with_depths(rows, image, found.field, migrated.depth_scale(image))
    if "path" in rows.columns:
        rows = rows.with_columns(path=deepened(before, rows.z / before.z).path)
    return through_layers(rows, found.field, image.time)


def with_faults(picks: Targets, found: Faulted, threshold: float) -> Targets:
    """The faults after the `picks`, in place of those that are their edges."""
    faults = _measured(table.fault_rows(found.crest, found.image, threshold), found)
    faults = faults.where(np.argsort(faults.x))
    if "apex" in picks.columns:
        faults = faults.with_columns(apex=faults.t)
    crest = found.crest.where(found.crest.score >= threshold)
    down = picks.z / migrated.depth_scale(found.image) if found.image.in_depth else picks.t
    picks = picks.where(table.off_the_faults(picks, down, crest, found.sizes))
    log.info(f"{len(faults)} faults, and {len(picks)} targets off them")
    if len(faults) and found.field is None and not found.image.in_depth:
        log.info("their dips and depths need a velocity; give a rough vel=")
    return stacked([picks, faults])


def in_image(
    parts: Parts, period: float, detector: Detector, threshold: float, blocks: Blocks
) -> tuple[Targets, Any]:
    """(the targets, the score of every sample) of a stack that came migrated."""
    found = parts.fitted.faults
    assert found is not None
    foci = _foci(found, period, detector, threshold, blocks)
    spots = foci.with_columns(
        **{name: np.zeros(len(foci)) for name in CREST if name not in foci.columns}
    )
    points = joined_rows([found.crest, spots], (*CREST, "score"))
    picks = _measured(foci, found)
    if found.image.in_depth:
        unknown = {name: picks.t for name in ("apex", "t_error") if name in picks.columns}
        picks = picks.with_columns(
            **unknown, z_error=picks.t_error * migrated.depth_scale(found.image)
        )
    elif "y" in picks.columns:
        picks = picks.with_columns(z_error=picks.v_error)
    scores = migrated.drawn(points, found.sizes, parts.data, blocks)  # type: ignore[arg-type]
    return with_faults(picks, found, threshold), scores


def after_migration(parts: Parts, period: float, blocks: Blocks) -> Faulted:
    """Of a stack that came unmigrated, under the velocity that its diffractions gave."""
    if not (velocity := parts.fitted.velocity):
        raise InputError(f"{NOTHING}, and faults are sought in an image; give vel=, or migrated=y")
    stack: Stack = parts.fitted.stack
    field: Field = velocity.field
    setup = TimeImaging(lazily_over(field, stack.time, *stack.across), MigrationOptions())
    (image,) = blocks.join(setup.image(as_gathers(stack) if isinstance(stack, Section) else stack))
    return migrated.faults_in(image, field, period, blocks)
