"""The papers' figures. `scons -h` lists the targets."""

import os

from edgewave.flows.project import Example, environment

# name: (in the default target, time on 2 cores, disk, what it is)
EXAMPLES = {
    "thesis": (True, "1.5 min", "0.8 GB", "Rathy: the DSR chain on two simple models"),
    "specularity": (True, "1.5 min", "0.2 GB", "Arora and Tsvankin: a VTI ramp, and model errors"),
    "dipangle": (True, "15 s", "0.1 GB", "Reshef and Landa: dip-angle gathers and velocity scans"),
    "commonoffset": (True, "30 s", "0.1 GB", "Asgedom et al.: separation at constant offset"),
    "radar": (False, "20 s", "0.1 GB", "detection on real profiles; includes the target operator"),
    "field": (False, "15 s", "0.2 GB", "a North Sea stack, from input to diffraction image"),
    "volume": (False, "20 s", "0.2 GB", "3-D: a bridge deck, a radar grid and a North Sea cube"),
    "marine": (False, "20 s", "0.1 GB", "boulders on a sparker line, under swell and multiples"),
    "faults": (False, "10 s", "0.1 GB", "faults in a migrated line and volume"),
    "thesisfd": (False, "1 min", "0.1 GB", "the thesis's two models by finite differences"),
    "marmousi": (False, "1.5 min", "0.2 GB", "Arora and Tsvankin: VTI Marmousi"),
    "sigsbee": (
        False,
        "9 min",
        "0.5 GB",
        "Sigsbee in time and depth; SIGSBEE=official downloads 1 GB",
    ),
}

env = environment()
SetOption("num_jobs", 2)
SConsignFile(".sconsign")
data = ARGUMENTS.get("DATA") and os.path.join(GetLaunchDir(), os.path.expanduser(ARGUMENTS["DATA"]))
if unknown := sorted(set(ARGUMENTS) - {"DATA", "SIGSBEE"}):
    print(f"scons: unknown variable {unknown[0]}=; give DATA=DIR or SIGSBEE=official")
    Exit(2)

for name in EXAMPLES:
    SConscript(f"SConscripts/{name}", exports={"example": Example(env, name, data)})

Alias("all", list(EXAMPLES))
Default(
    list(EXAMPLES)
    if GetOption("clean")
    else ["operator", *(name for name in EXAMPLES if EXAMPLES[name][0])]
)
Help(
    "scons [TARGET ...] [DATA=DIR] [-j JOBS] [-c]\n\n"
    + "".join(
        f"  {name:13}{'*' if default else ' '}{time:>8}{disk:>8}  {about}\n"
        for name, (default, time, disk, about) in EXAMPLES.items()
    )
    + "  operator     *     3 s          de Figueiredo et al.: the diffraction operator\n"
    "  all           every example\n\n"
    "* is built by default, and needs no network. Times are for 2 cores. The others download\n"
    "their data, unless DATA= names a folder that has them. Figures go to Fig/TARGET/.\n"
)
