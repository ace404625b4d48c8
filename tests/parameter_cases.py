"""Every filter's modes, and a second value for each of its parameters."""

import numpy as np

import edgewave
import small_surveys
from edgewave import Axis, Section
from edgewave.methods.detection import classifier
from edgewave.methods.modelling.wavelets import ricker
from small_surveys import TIME, X, with_faults
from support import noise, pipe_here

_DEPTH = "vel=model.rsf"
_BACK = f"{_DEPTH} adj=n nt=60 dt=0.004"
_SHOOT = "nt=50 dt=0.004 freq=15"
_RAYS = "vel=2000 nt=40 dt=0.004 nx=12 dx=20"
#: For each filter, its modes as "INPUT: arguments".
MODES = {
    "sfacsearch": ["stack: vel=2000", "stack: vel=2000 v0=1900 apm=100 levin=0.9,1"],
    "sfcmpsort": ["traces:", "cube:", "traces: dshot=25"],
    "sfcohthresh": ["stack: semb=ac.rsf", "stack: semb=ac.rsf mode=cut"],
    "sfcosearch": [
        "gathers: vel=2000 h=12.5",
        "stack: vel=2000",
        "gathers: vel=2000 h=12.5 ray=zo",
    ],
    "sfcostack": ["gathers: ab=ab.rsf", "gathers: ab=ab.rsf method=stack"],
    "sfdiffdetect": [
        "stack: picks=a.csv",
        "ready: picks=a.csv",
        "gathers: vel=2000 picks=a.csv",
        "volume: vel=2000 picks=a.csv",
        "image: picks=a.csv",
    ],
    "sfdiffop": ["gathers: vel=2000 x=300 t=0.19", f"stack: {_DEPTH} x=300 z=190"],
    "sfdiffplant": ["long: vel=2000 levels=0 count=2"],
    "sfdiffreport": ["stack: vel=2000 picks=a.csv", ": line0.DZT picks=a.csv"],
    "sfdiffsep": [
        "stack:",
        "gathers: vel=2000",
        "gathers: vel=2000 h=12.5",
        "ready:",
        "volume: vel=2000",
    ],
    "sfdifftrain": ["long: labels=labels.csv base=default"],
    "sfdipgather": ["gathers: vel=2000 da=10", f"hills: {_DEPTH} da=10"],
    "sfdipstack": ["dips:"],
    "sfdipvscan": [
        "stack:",
        "stack: vel=2000 domain=depth nz=10 dz=30 v0=0.9 dv=0.1 nv=3",
        "gathers:",
        "ready:",
        "volume: vel=2000",
    ],
    "sfdsrrefine": ["gathers: ac=ac.rsf", "stack: ac=ac.rsf"],
    "sfdsrstack": ["gathers: ac=ac.rsf", "stack: ac=ac.rsf"],
    "sfgprprep": ["radar:", "grid:"],
    "sfgridlines": [": line0.DZT line1.DZT line2.DZT", ": radar.rsf ready.rsf radar.rsf dy=0.1"],
    "sfkirchdepth": [f"gathers: {_DEPTH}", f"hills: {_DEPTH} table=table.rsf", f"image: {_BACK}"],
    "sfkirchtime": [
        "gathers: vel=2000",
        "hills: vel=2000",
        "volume: vel=2000",
        "stack: vel=2000 adj=n",
        "stack: vel=2000 adj=n nh=3",
    ],
    "sfmixstack": ["stack: diff=hills.rsf"],
    "sfnmostack": ["gathers: vel=2000", "stack: vel=2000"],
    "sfplanmap": ["volume: vel=2000", "grid:"],
    "sfquicklook": [
        "stack: dpi=20",
        "scan: dpi=20 at=100",
        "volume: dpi=20",
        "ac: dpi=20 planes=1",
        "stack: dpi=20 graph=y",
    ],
    "sfraymodel": [
        f": {_RAYS} points=100,50",
        f": {_RAYS} reflectors=0,60,90,70 nh=3 shots=y model=m.rsf",
    ],
    "sfreflsub": ["stack: vel=2000", "gathers: vel=2000", "volume: vel=2000"],
    "sfseisexport": ["stack:", "gathers:", "cube:", "volume:", "traces: tfile=headers.rsf"],
    "sfseisimport": [": shots.sgy", ": stack.sgy", ": volume.sgy", ": line0.DZT"],
    "sfseisprep": ["stack:", "gathers:", "volume:"],
    "sfspecgather": [f"gathers: {_DEPTH} ns=11"],
    "sfspecstack": ["specular:", "specular: mute=0.5"],
    "sftraveltime": ["model:"],
    "sfvelconvert": ["model:", "rms:", "model: to=same"],
    "sfvelscan": ["gathers: nv=11"],
    "sfwaveimage": [f"stack: {_DEPTH}", f"cube: {_DEPTH} waves=3", f"image: {_BACK}"],
    "sfwavemodel": [f"model: {_SHOOT} nx=1 nh=4", f"model: {_SHOOT} exploding=y"],
}

#: By the parameter's name, or by "filter name" or "input name". Booleans are turned, words take
#: another of their choices, and outputs get a file name.
VALUES = dict(
    word.split("=", 1)
    for word in """
    vel=2150 apm=60 fresnel=1.5 levin=0.95,1.02 nlevin=2 angle=35 v0=1800 period=0.05 dx=25
    xunit=ft component=inline dshot=30 shot0=100 aph=40 elev=hills.csv tfile=other.rsf
    semb=hills.rsf h=62.5 range=2 mini=30 offset=offsets.rsf mask=mask.rsf CDPtype=3
    ab=ab2.rsf radius=0.1 classifier=swapped.json crs=EPSG:32632 x=250 t=0.1 z=100 eps=0.2
    delta=0.1 eta=0.15 nz=20 dz=7 z0=20 levels=-3 count=1 seed=5 zero=1.5 sample=3 ns=64
    bytes=delrt:115 dt=0.002 t0=0.1 dy=0.3 dmark=1 x0=40 separation=0.3 tunit=ms channel=2
    header=hills.csv noise=0.02 niter=3 length=50 labels=labels2.csv base=swapped.json k=1 da=15
    xmin=100 xmax=400 apmtaper=0.9 angletaper=0.9 antialias=0 datum=120 table=table2.rsf rvel=1500
    opening=10 edge=200 dv=40 nv=7 top=50 ac=ac2.rsf background=0.3 tpow=1 nh=2 h0=20 dh=30 nt=44
    diff=stack.rsf alpha=0.3 stretch=0.05 title=T titles=B at=200 trace=2 slices=0.1 thick=0.02
    planes=2 min1=0.1 max1=0.15 min2=40 max2=70 pclip=70 clip=0.01 color=jet picks=points.csv
    curve=rms.rsf marks=150 cols=2 width=3 height=2 dpi=25 freq=20 nx=3 interfaces=0,40 gx=0.5
    gz=0.5 reflectors=0,30,300,50 coef=0.3 points=60,70 strength=0.05 contrast=0.5 form=2 dip=0.5
    mute=0.3 end=0.95 s0=100 ds=100 j=2 n1=17 d1=0.003 o1=0.02 smooth1=50 smooth2=100 fmin=20
    fmax=30 waves=2 loss=5 margin=20 step=0.0005 vmin=2100 vmax=1900 rho=model.rsf tow=15
    resume=saved water=1400 over=hills.rsf known=300,220 layout=layout.csv zmin=0.2 zmax=0.3
    """.split()  # noqa: SIM905
) | {
    "ready vel": "0.12",
    "grid vel": "0.12",
    "grid vmin": "0.12",
    "grid vmax": "0.08",
    "ready period": "3",
    "radar period": "3",
    "grid period": "3",
    "ready vmin": "0.12",
    "ready vmax": "0.08",
    "ready v0": "0.07",
    "ready dv": "0.004",
    "ready apm": "0.3",
    "ready length": "0.3",
    "ready h": "0.05",
    "scan min2": "1500",
    "scan max2": "2500",
    "sfdipvscan nv": "4",
    "rms d1": "7",
    "rms smooth1": "0.1",
    "volume at": "100,100,0.1",
    "sfdiffsep thr": "40",
    "sfdsrrefine thr": "0.6",
    "sfcostack thr": "0.5",
    "sfdipstack period": "0.1",
    "sfspecstack period": "200",
    "sfspecgather ns": "7",
    "sftraveltime ns": "2",
    "sfraymodel radius": "30",
    "sfraymodel vel": "2200",
    "sfwavemodel t0": "-0.02",
}
#: Where a mode's own case gives a parameter nothing to act on, the case that does.
SHOWN_BY = {
    ("sfseisprep", "stack", "coherent"): "steep:",
    ("sfseisprep", "gathers", "coherent"): "roll:",
    ("sfseisprep", "gathers", "vmin"): "roll:",
    ("sfseisprep", "gathers", "vmax"): "roll:",
    ("sfseisprep", "gathers", "offset"): "gathers: vel=2000",
    ("sfdiffdetect", "stack", "thr"): "noisy: vel=2000 picks=a.csv",
    ("sfdiffdetect", "gathers", "thr"): "gathers: vel=2000 method=fit picks=a.csv",
    ("sfdiffreport", "stack", "thr"): "noisy: vel=2000 picks=a.csv",
}


def write_inputs(folder):
    small_surveys.write_all(folder)

    def write(name, values, *axes, **keys):
        edgewave.write(folder / name, Section(values, *axes), **keys)

    stack, depth = edgewave.read(folder / "stack.rsf"), Axis(32, 0, 10, "Depth", "m")
    write("hills.rsf", stack.data[::-1], TIME, X, small_surveys.hills())
    bumps = 60 * np.sin(X.values[:, None] / 70) + 40 * np.sin(depth.values / 30)
    write("model.rsf", 2000 + bumps, depth, X, unit="m/s")
    write("offsets.rsf", np.array([[20.0, 75, 130]]), Axis(3), Axis(1))
    write("mask.rsf", noise(X.n, 3) > -0.5, Axis(3), Axis(X.n))
    tables = {
        "hills.csv": "x,y,elevation\n0,0,10\n0.9,0,10.1\n300,0,40\n600,0,20\n0,400,15",
        "labels.csv": "x,t,label\n300,0.19,point",
        "labels2.csv": "x,t,label\n300,0.19,edge",
        "layout.csv": "file,x0,y0,x1,y1\nline0.DZT,0,0,2,0\nline1.DZT,1,-1,1,1\nline2.DZT,0,1,2,1",
        "points.csv": "x,y,t\n200,170,0.13",
    }
    for name, text in tables.items():
        (folder / name).write_text(text)
    for target, source, line in [
        (
            "long.rsf",
            None,
            f"{small_surveys.RAYS} points=300,190:550,330 noise=0.01 nt=130 nx=64 dx=12.5",
        ),
        ("traces.rsf", None, "sfseisimport shots.sgy tfile=headers.rsf"),
        ("stack.sgy", "stack.rsf", "sfseisexport"),
        ("volume.sgy", "volume.rsf", "sfseisexport"),
        ("ready.rsf", "radar.rsf", "sfgprprep"),
        ("grid.rsf", None, "sfgridlines line0.DZT line1.DZT line2.DZT dy=0.1"),
        ("ac.rsf", "stack.rsf", "sfacsearch vel=2000"),
        ("ac2.rsf", "stack.rsf", "sfacsearch vel=2400"),
        ("ab.rsf", "gathers.rsf", "sfcosearch vel=2000 h=12.5"),
        ("ab2.rsf", "gathers.rsf", "sfcosearch vel=2400 h=12.5"),
        ("image.rsf", "stack.rsf", "sfkirchdepth vel=model.rsf"),
        ("dips.rsf", "stack.rsf", "sfdipgather vel=2000 da=5"),
        ("specular.rsf", "stack.rsf", "sfspecgather vel=model.rsf ns=21"),
        ("picked.rsf", "gathers.rsf", "sfvelscan v0=1000 dv=200 nv=11 scan=scan.rsf"),
        ("rms.rsf", "model.rsf", "sfvelconvert"),
        ("table.rsf", "model.rsf", "sftraveltime"),
        ("table2.rsf", "model.rsf", "sftraveltime eps=0.2"),
    ]:
        pipe_here(folder, source, line, target)
    line = edgewave.read(folder / "long.rsf")
    steep = np.arange(line.time.n) - 3.0 * np.arange(line.x.n)[:, None]
    waves = 0.3 * line.data.max() * ricker(steep, 0.1)
    edgewave.write(folder / "steep.rsf", line.like(line.data + waves))
    write("noisy.rsf", stack.data + 0.04 * stack.data.max() * noise(X.n, TIME.n), TIME, X)
    pipe_here(folder, "cube.rsf", "sfcmpsort dx=25", "roll.rsf")
    gathers = edgewave.read(folder / "roll.rsf")
    gathers.data[:, 0] += 3 * gathers.data.max() * ricker(TIME.values - 0.26, 10)
    edgewave.write(folder / "roll.rsf", gathers)
    usual = classifier.usual()
    swapped = classifier.Classifier(usual.features, np.array([0, 2, 1])[usual.labels])
    (folder / "swapped.json").write_bytes(swapped.to_bytes())
    edgewave.write(folder / "long.rsf", with_faults(edgewave.read(folder / "long.rsf")))
    (folder / "other.rsf").write_bytes((folder / "stack.rsf").read_bytes())
