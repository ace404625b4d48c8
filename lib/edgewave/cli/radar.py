"""What the header of a radar line says about how it was recorded and prepared."""

from edgewave.cli.job import Job
from edgewave.data import units
from edgewave.data.axes import Section
from edgewave.data.fields import median_velocity
from edgewave.io.rsf.header import Header
from edgewave.io.rsf.lines import is_prestack
from edgewave.methods.radar.targets import Survey, Targets
from edgewave.workflows.radar import fit_targets


def is_prepared(header: Header) -> bool:
    return "radarperiod" in header.keys


def is_radar(header: Header) -> bool:
    time = header.axis(1)
    return is_prepared(header) or units.is_radar(time.d, time.unit)


def survey_of(header: Header, period: float, radius: float | None = None) -> Survey:
    h = header.number("halfoffset", 0) if "halfoffset" in header.keys else None
    direct = header.get("directwave", "none")
    return Survey(period, h, direct != "none", direct == "zero", radius)


def is_radar_section(header: Header) -> bool:
    return is_radar(header) and not is_prestack(header)


def convincing_targets(job: Job, period: float, velocity: Section | None) -> Targets | None:
    """Those of the radar section on stdin; None if it has none, or is not one."""
    if not is_radar_section(header := job.stdin.header):
        return None
    section = job.section()
    guide = median_velocity(velocity, section.time, section.x)
    found = fit_targets(section, survey_of(header, period), guide, job.begin())
    return found.where(found.score > 0.5) if (found.score > 0.5).any() else None
