"""The earth and the survey that the parameters of sfraymodel describe."""

from dataclasses import replace
from typing import Any

import numpy as np

from edgewave.cli import params as p
from edgewave.cli import survey
from edgewave.cli.params import REQUIRED, Param
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError
from edgewave.io.rsf.offsets import staggered
from edgewave.methods.modelling.earth import Earth
from edgewave.methods.modelling.rays import direct_wave, model_rays
from edgewave.methods.modelling.wavelets import add_noise

PARAMS = [
    Param("vel", p.FLOATS, "the velocity of each layer, top first", REQUIRED, "x/t"),
    *survey.RECORD,
    Param("nx", p.COUNT, "the number of midpoints, or of shots", REQUIRED),
    Param("dx", p.POSITIVE, "their spacing", REQUIRED, "x"),
    Param("x0", p.FLOAT, "the first of them", 0.0, "x"),
    Param("t0", p.FLOAT, "the first time", 0.0, "t"),
    Param("nh", p.COUNT, "the number of offsets", 1),
    Param("h0", p.FLOAT, "the first offset", 0.0, "x"),
    Param("dh", p.FLOAT, "the offset step", None, "x", "dx"),
    Param("half", p.BOOL, "h0 and dh are half-offsets", True),
    Param("CDPtype", p.COUNT, "stagger the offsets over this many midpoints", 1),
    Param("shots", p.BOOL, "write shot gathers, not CMP gathers", False),
    Param("interfaces", p.CURVES, "the layers' boundaries; one point makes a level one", unit="x"),
    Param("gx", p.FLOAT, "the velocity gradient along the line, for one layer", 0.0, "1/t"),
    Param("gz", p.FLOAT, "the velocity gradient with depth, for one layer", 0.0, "1/t"),
    Param("reflectors", p.CURVES, "reflectors with diffracting ends", unit="x"),
    Param("coef", p.FLOATS, "their reflection coefficients", otherwise="0.1"),
    Param("points", p.CURVES, "point diffractors", unit="x"),
    Param("strength", p.FLOATS, "their apex amplitudes, as coefficients", otherwise="0.01"),
    Param("direct", p.BOOL, "add the direct wave", False),
    Param("xunit", p.TEXT, "the length unit", "m"),
    Param("tunit", p.TEXT, "the time unit", "s"),
    Param("refl", p.OUTPUT, "the reflections alone, without noise"),
    Param("diff", p.OUTPUT, "the diffractions alone, without noise"),
    Param("model", p.OUTPUT, "the interval velocity in depth"),
    Param("dz", p.POSITIVE, "the model's grid step", None, "x", "dx"),
    Param("nz", p.whole(1, 1e5), "the model's depth samples", otherwise="past the deepest feature"),
    Param("radius", p.NONNEGATIVE, "draw the points in the model as discs this large", 0.0, "x"),
    Param("contrast", p.between(-0.9, 10), "the discs' relative change of velocity", 0.1),
]


class Survey:
    """`sources` and `receivers` are positions, `[midpoint or shot, trace]`."""

    def __init__(self, par: Any) -> None:
        survey.check_size(par.nt, par.nh, par.nx)
        self._par, points = par, [point for curve in par.points or [] for point in curve]
        curves = par.interfaces or [], (par.gx, par.gz), par.reflectors or []
        coefficients, strengths = par.reflectors and par.coef, points and par.strength
        self.earth = Earth(par.vel, *curves, coefficients or [0.1], points, strengths or [0.01])
        lines = [*self.earth.interfaces, *self.earth.reflectors, points]
        self.depths = [z for curve in lines for _, z in curve]
        if not self.depths and not par.noise:
            raise InputError("the model is empty; give interfaces=, reflectors= or points=")
        self.time, self.frequency = (
            Axis(par.nt, par.t0, par.dt, "Time", par.tunit),
            survey.frequency(par),
        )
        self.x = x = Axis(par.nx, par.x0, par.dx, "Shot" if par.shots else "Midpoint", par.xunit)
        step = ((par.nh > 1 or par.CDPtype > 1) and par.dh) or par.dx
        across = Axis(par.nh, par.h0, step, unit=x.unit)
        h = staggered(across, np.arange(x.n), par.CDPtype)
        if par.shots or h.any():
            h = h * (1 if par.half else 0.5)
            self.axes = [
                self.time,
                replace(across, label="Half-offset" if par.half else "Offset"),
                x,
            ]
        else:
            self.axes = [self.time, x]
        self.sources = x.values[:, None] - (0 if par.shots else h) + 0 * h
        self.receivers = self.sources + 2 * h

    def waves(self) -> tuple[np.ndarray, np.ndarray]:
        """(the reflections, the diffractions)"""
        return model_rays(self.earth, self.time, self.sources, self.receivers, self.frequency)

    def recorded(self, reflections: np.ndarray, diffractions: np.ndarray) -> np.ndarray:
        """Their sum, in the place of the first, with the direct wave and noise if asked for."""
        par, data = self._par, reflections
        data += diffractions
        if par.direct:
            data += direct_wave(self.earth, self.time, self.sources, self.receivers, self.frequency)
        if par.noise:
            add_noise(data, par.noise * (max(data.max(), -data.min()) or 1), par.seed)
        return data
