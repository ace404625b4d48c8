"""Faults in migrated stacks, beside plane-wave destruction, semblance and demigration."""

import itertools

import numpy as np
from harness import NO_PEER, clocked, table
from scipy.ndimage import uniform_filter, uniform_filter1d

import edgewave
from faulted import faulted, faults_found, share_near
from support import HAS_MADAGASCAR
from thin_beds import delayed

#: None of these seeds was looked at while the method was made.
SEEDS = range(500, 510)
THROWS, NOISES = (0.25, 0.1), (0, 0.05, 0.2, 0.5, 1.0)


def precision(attribute, made):
    """The mean over the faults' samples of the part, of all that rank as high, that lies on a
    fault.

    Samples beside a fault count neither way. Ties go against the attribute.
    """
    on = made.near(0)
    used = on | ~made.near()
    hits = on[used][np.lexsort((on[used], -attribute[used]))]
    return float(np.mean((np.cumsum(hits) / np.arange(1, len(hits) + 1))[hits]))


def energies(image, made):
    """The ways in which a peer's residual may be shown: its energy in windows, levelled or not."""
    cycle = made.period / made.image.time.d
    for periods, traces in itertools.product((1, 3, 6), (1, 3)):
        size = traces, int(periods * cycle)
        yield (energy := uniform_filter(image**2, size))
        yield energy / (uniform_filter(made.image.data**2, size) + 1e-9)


def incoherences(made):
    """1 − semblance at the best of 13 slopes (Marfurt et al., 1998), in several windows."""
    data, cycle = made.image.data, made.period / made.image.time.d
    for reach in (1, 2, 3):
        sums, lags = [], np.arange(-reach, reach + 1)
        near = data[(np.arange(len(data)) + lags[:, None]).clip(0, len(data) - 1)]
        for slope in np.linspace(-0.6, 0.6, 13):
            flat = delayed(near, -slope * lags[:, None], 1.0)
            sums.append([flat.mean(axis=0) ** 2, (flat**2).mean(axis=0)])
        for periods in (1, 3, 6):
            means = uniform_filter1d(np.array(sums), int(periods * cycle))
            yield 1 - (means[:, 0] / (means[:, 1] + 1e-9)).max(axis=0)


def destroyed(sh, made):
    sh.write("a.rsf", made.image)
    for size in (10, 20, 40):
        line = f"< a.rsf sfdip rect1={size} rect2={size} order=2 > d.rsf"
        line += "; < a.rsf sfpwd dip=d.rsf order=2"
        yield sh.get(line).data.reshape(made.image.data.shape)


def demigrated(made, speed):
    modelling = edgewave.TimeKirchhoff(edgewave.Geometry.of(made.image), speed)
    return edgewave.separate(made.image.like(modelling.forward(made.image.data)), speed).image.data


def measures(sh, made, speed):
    """Each peer gets the best of its settings on each line."""
    near, parts = made.near(), edgewave.separate(made.image, speed, migrated=True)
    ours = edgewave.fault_attribute(made.image, speed, migrated=True).data
    pairs, others = faults_found(made, edgewave.detect(parts))
    theirs, semblances = (
        list(destroyed(sh, made)) if HAS_MADAGASCAR else [],
        list(incoherences(made)),
    )
    shares = [[parts.image.data], [demigrated(made, speed)], theirs, semblances]
    ranks = [[ours], [e for one in theirs for e in energies(one, made)], semblances]
    return [
        *(max((share_near(one, near) for one in tried), default=np.nan) for tried in shares),
        *(max((precision(one, made) for one in tried), default=np.nan) for tried in ranks),
        len(pairs),
        others,
    ]


def line_rows(sh):
    for throw, noise in itertools.product(THROWS, NOISES):
        lines = (faulted(seed + round(1000 * noise), throw, noise) for seed in SEEDS)
        found = np.array(
            [measures(sh, one, one.velocity * (0.85, 1.15)[k % 2]) for k, one in enumerate(lines)]
        )
        cells = [
            NO_PEER
            if np.isnan(column).any()
            else f"{np.median(column):.0%} ({np.quantile(column, 0.1):.0%})"
            for column in found[:, :7].T
        ]
        yield (
            f"{throw:g}",
            f"{noise:.0%}",
            *cells,
            f"{found[:, 7].sum():.0f}, {found[:, 8].sum():.0f}",
        )


def other_rows():
    volume = {"shape": (56, 120, 180), "count": 2}
    for name, throw, noise, shape in [
        ("lines with no fault", 0, 0.05, {}),
        ("the same", 0, 0.5, {}),
        ("lines, throws of 0.7", 0.7, 0.2, {}),
        ("volumes, throws of 0.25", 0.25, 0.2, volume),
        ("volumes, throws of 0.1", 0.1, 0.5, volume),
        ("volumes with no fault", 0, 0.2, volume),
    ]:
        errors, wanted, others, points, seconds = [], 0, 0, 0, []
        for seed in SEEDS:
            made = faulted(seed, throw, noise, **shape)
            image = made.image.with_acquisition(migrated=True)
            found, took = clocked(edgewave.detect, image, made.velocity)
            pairs, more = faults_found(made, found)
            errors += [
                [abs(row.dip - one.dip), abs(row.columns.get("azimuth", 90) - one.strike)]
                for one, row in pairs
            ]
            wanted, others = wanted + len(made.faults) * bool(throw), others + more
            points, seconds = points + np.sum(found.kind != "fault"), [*seconds, took]
        worst = (
            ", ".join(f"{one:.1f}°" for one in np.max(errors, axis=0)[: 1 + bool(shape)])
            if errors
            else ""
        )
        yield (
            name,
            f"{noise:.0%}",
            f"{len(errors)} of {wanted}",
            others,
            points,
            worst,
            np.median(seconds),
        )


def run(sh):
    head = ["throw", "noise", "energy: ours", "demigrated", "sfpwd", "semblance"]
    head += ["precision: ours", "sfpwd", "semblance", "faults of 30, others"]
    table("Migrated lines: the median, and the tenth percentile", head, line_rows(sh))
    head = [
        "ten of",
        "noise",
        "faults",
        "other faults",
        "false points",
        "worst dip, strike",
        "seconds",
    ]
    table("Faults as they are listed", head, other_rows())
