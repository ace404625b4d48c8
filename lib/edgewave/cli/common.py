"""Parameters that several filters share."""

from edgewave.cli import params as p
from edgewave.cli.params import Param
from edgewave.data.waves import WAVES

#: What Madagascar may hand to any program, and what every filter takes.
MEMORY = 640.0
EVERY = [
    Param("par", p.INPUT, "a file of key=value pairs, read in place; # starts a comment"),
    Param("verb", p.BOOL, "show progress on stderr", otherwise="on a terminal"),
    Param("memory", p.POSITIVE, "the budget for working arrays", MEMORY, "MB"),
    Param("scheduler", p.TEXT, "a Dask scheduler that runs the blocks", otherwise="threads here"),
    Param("datapath", p.PATH, "the prefix of binaries", otherwise=".datapath or DATAPATH"),
    Param("tmpdatapath", p.PATH, "the folder for scratch files", otherwise="TMPDATAPATH, TMPDIR"),
    Param("out", p.PATH, "the main output's binary; stdout packs it behind the header"),
    Param("--out", p.PATH, "the same as out"),
    Param("--dryrun", p.BOOL, "write headers only", False),
    Param("split", p.TEXT, "sfomp passes this on; no effect"),
    Param("join", p.TEXT, "sfomp passes this on; no effect"),
    Param("--readwrite", p.BOOL, "accepted for Madagascar's sake; no effect"),
]
#: Those of them that Madagascar's tools pass to any program, needed or not.
PASSED_ON = (
    "verb",
    "datapath",
    "tmpdatapath",
    "out",
    "--out",
    "--dryrun",
    "split",
    "join",
    "--readwrite",
)

ELEVATIONS = Param(
    "elev",
    p.INPUT,
    "a table of elevations, by x or by easting and northing; none ignores the header's",
    otherwise="the header's",
)
VOLUME = Param(
    "volume", p.BOOL, "three axes are a stacked volume, not gathers", otherwise="by their labels"
)
KNOWN = Param(
    "known", p.FLOATS, "x,depth or x,y,depth of one target, to calibrate the velocity", unit="x"
)
ZERO = Param("zero", p.FLOAT, "the time zero of raw radar", None, "t", "from the direct wave")
PICKS = Param("picks", p.OUTPUT, "the targets, by its name as .csv, .geojson, .dxf, .kml or .gpkg")
CRS = Param(
    "crs", p.TEXT, "the map of the line's coordinates, as EPSG:32632", otherwise="the import's"
)
PREP = Param(
    "prep", p.BOOL, "first correct statics, gains, bursts and coherent noise, as sfseisprep", True
)

GEOMETRY = [
    Param("half", p.BOOL, "axis 2 and offset= are half-offsets", otherwise="the header's, else y"),
    Param("offset", p.INPUT, "the offset of every trace, or one row for all gathers"),
    Param("mask", p.INPUT, "0 for each dead trace; all-zero traces are dead too"),
    VOLUME,
    ELEVATIONS,
    Param("CDPtype", p.COUNT, "the period of staggered offsets", otherwise="as in Madagascar"),
]
H = Param("h", p.FLOAT, "the half-offset", None, "x", "a section's own; of gathers, every one")
MINI = Param("mini", p.NONNEGATIVE, "first stack over half-offsets this near", None, "x", "none")

RMS = Param("vel", p.FIELD, "the RMS velocity: a number, RSF file or table", p.REQUIRED, "x/t")
ROUGH = Param("vel", p.FIELD, "a rough RMS velocity", None, "x/t", "from the data")
BOUNDS = [
    Param(
        "vmin", p.POSITIVE, "the least RMS velocity to be found", None, "x/t", "by the kind of wave"
    ),
    Param("vmax", p.POSITIVE, "the greatest", None, "x/t", "by the kind of wave"),
]
WAVE = Param(
    "wave", p.choice(*WAVES), "the kind of wave", otherwise="the header's, else by the sampling"
)
MARINE = Param(
    "marine",
    p.BOOL,
    "there is water down to the first echo",
    otherwise="the header's, else by the data",
)
MIGRATED = Param(
    "migrated", p.BOOL, "the stack is migrated already", otherwise="the header's, else n"
)
SEA = [MARINE, Param("water", p.POSITIVE, "the water's velocity", None, "x/t", "1500 m/s")]
#: All that a user may say of a velocity that is to be found.
VELOCITY = [
    ROUGH,
    Param("focus", p.BOOL, "correct vel=, by up to 25%, until diffractions focus", True),
    *BOUNDS,
]
LENGTH = Param(
    "length",
    p.POSITIVE,
    "the half-length of fits along reflections",
    None,
    "x",
    "two Fresnel radii",
)
PERIOD = Param("period", p.POSITIVE, "the dominant period", unit="t", otherwise="measured")
APM = Param("apm", p.POSITIVE, "the half-aperture in midpoint", None, "x", "grows with time")
APH = Param("aph", p.NONNEGATIVE, "the largest half-offset", None, "x", "grows with time")
FRESNEL = Param("fresnel", p.POSITIVE, "the default apm, in Fresnel radii", otherwise="4")
STRETCH = Param("stretch", p.POSITIVE, "mute where NMO stretches by more than this fraction", 0.5)

SURFACE = [
    Param("ac", p.INPUT, "the attributes from sfacsearch or sfdsrrefine", p.REQUIRED),
    Param("apm", p.POSITIVE, "the half-aperture in midpoint", None, "x", "the search's"),
    APH,
    FRESNEL,
    PERIOD,
]

#: Header keys of outputs whose values are not amplitudes.
SEMBLANCE = {"content": "semblance", "label": "Semblance", "unit": ""}
SCORE = {"content": "score", "label": "Score", "unit": ""}
FAULTS = SCORE | {"label": "Fault probability"}
GATHERS = {"content": "gathers"}
FLATNESS = SEMBLANCE | {"label": "Flatness"}
ODDS = {"content": "spectrum", "label": "Log odds", "unit": "", "layout": ""}
UNCERTAINTY = {"content": "uncertainty", "label": "Uncertainty"}
