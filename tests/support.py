"""What tests and benchmarks share: a shell, analytic data and scores."""

import contextlib
import io
import logging
import os
import re
import shlex
import subprocess
import sys
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import edgewave
from edgewave import Axis, Gathers, Section
from edgewave.io.rsf.reader import open_rsf
from edgewave.methods.modelling.wavelets import ricker
from edgewave.numerics.spectra import envelope

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("EDGEWAVE_DATA", ROOT.parent / "shared" / "data"))
RSFROOT = Path(os.environ.get("RSFROOT", "/nonexistent"))
HAS_MADAGASCAR = (RSFROOT / "bin" / "sfwindow").exists()
PATH = os.pathsep.join([os.path.dirname(sys.executable), str(RSFROOT / "bin"), os.environ["PATH"]])

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="set EDGEWAVE_DATA to the example data")
needs_madagascar = pytest.mark.skipif(not HAS_MADAGASCAR, reason="set RSFROOT to a Madagascar")

TIME, X = Axis(251, 0, 0.004, "Time", "s"), Axis(161, 0, 10, "Midpoint", "m")
V, FREQUENCY = 2000.0, 25.0


class Shell:
    """Runs command lines in one folder."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.env = os.environ | {"PATH": PATH, "DATAPATH": "./"}

    def run(self, line, **env):
        return subprocess.run(
            ["bash", "-e", "-o", "pipefail", "-c", line],
            cwd=self.folder,
            env=self.env | env,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )

    def __call__(self, line, **env):
        done = self.run(line, **env)
        assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr[-2000:]
        return done

    def get(self, line, **env):
        """What a pipeline writes."""
        self(f"{line} > result.rsf", **env)
        return self.read("result.rsf")

    def refuses(self, line, *words):
        """One line with these words, a failure, and nothing in the output."""
        done = self.run(f"{line} > refused.rsf")
        assert done.returncode == 1 and done.stderr.count("\n") == 1, done.stderr[-2000:]
        assert all(word in done.stderr for word in words), done.stderr
        assert not (self.folder / "refused.rsf").read_bytes()
        assert not list(self.folder.glob("*refused.rsf?*"))

    def read(self, name, **options):
        return edgewave.read(self.folder / name, **options)

    def write(self, name, line, **keys):
        edgewave.write(self.folder / name, line, **keys)


class QuickShell(Shell):
    """Runs plain pipelines of our filters in this process, which saves starting Python for each.

    Anything else goes to bash. Tests of what a process does, and not of its result, use `Shell`.
    """

    _PLAIN = re.compile(r"(?:< *(\S+) +)?(sf[^<>]+?) *> *(\S+)")

    def run(self, line, **env):
        commands = [self._PLAIN.fullmatch(one.strip()) for one in re.split("[;\n]", line)]
        if re.search(r"[$*?&'\"(){}[\]\\]|2>|\b(out|datapath|scheduler)=", line) or not all(
            commands
        ):
            return super().run(line, **env)
        names = {stage.split()[0] for command in commands for stage in command[2].split("|")}
        if not all((ROOT / "filters" / f"{name}.py").exists() for name in names):
            return super().run(line, **env)
        status, said = 0, ""
        for command in commands:
            with mock.patch.dict(os.environ, {"DATAPATH": "./"} | env):
                status, more = _piped(self.folder, *command.groups(), packed=False)
            said += more
            if status:
                break
        return subprocess.CompletedProcess(line, status, "", said)


def point_gathers(x=800, z=400, half_offsets=(0, 50, 100, 150, 200, 250), time=TIME, line=X):
    """A zero-phase wavelet along the exact times of a point in constant velocity."""
    h, m = np.array(half_offsets, float), line.values[:, None]
    t = (np.hypot(m - h - x, z) + np.hypot(m + h - x, z)) / V
    return Gathers(ricker(time.values - t[..., None], FREQUENCY), time, line, h)


def plane_gathers(z=300, dip=0.0, half_offsets=(0, 50, 100, 150, 200, 250), time=TIME, line=X):
    """The same for a plane that is `z` deep at x = 0 and dips by `dip` degrees."""
    h, angle = np.array(half_offsets, float), np.radians(dip)
    normal = z * np.cos(angle) + line.values[:, None] * np.sin(angle)
    t = 2 * np.hypot(normal, h * np.cos(angle)) / V
    return Gathers(ricker(time.values - t[..., None], FREQUENCY), time, line, h)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape, np.float32)


def noise_section(time=TIME, x=X, seed=0):
    return Section(noise(x.n, time.n, seed=seed), time, x)


def dot(a, b):
    return float(np.vdot(np.asarray(a, float), np.asarray(b, float)))


def score(found, truth):
    """(−10 log10(1 − ρ²) in dB, the gain that fits `found` to the truth)."""
    cross, own = dot(found, truth), dot(found, found) + 1e-300
    return -10 * np.log10(max(1 - max(cross, 0) ** 2 / own / dot(truth, truth), 1e-12)), cross / own


def misfit(found, truth):
    return float(np.linalg.norm(np.asarray(found, float) - truth) / np.linalg.norm(truth))


def peak(image, near=None, reach=None):
    """(x, time) of the envelope's top, within `reach` = (dx, dt) of `near` if that is given."""
    size = envelope(image.data)
    if near:
        size *= abs(image.x.values - near[0])[:, None] <= reach[0]
        size *= abs(image.time.values - near[1]) <= reach[1]
    i, k = np.unravel_index(size.argmax(), size.shape)
    return image.x.values[i], image.time.values[k]


def layers(diffractions=1.0, noisy=0.0):
    """The layers set as (gathers, zero-offset diffractions); noisy=1 is its stated noise."""
    parts = (DATA / "layers" / f"{name}.rsf" for name in ("reflections", "diffractions"))
    strong, weak = (edgewave.read(path, half=False) for path in parts)
    sigma = noisy * 0.5 * np.percentile(abs(weak.data[:, 0]), 99.9)
    data = strong.data + diffractions * (weak.data + sigma * noise(*weak.data.shape, seed=1))
    return strong.like(data), weak.like(diffractions * weak.data).plane(0)


def layers_points():
    """Rows of x, z and t."""
    return np.loadtxt(DATA / "layers" / "diffractors.csv", delimiter=",", skiprows=1)


def layers_focus_errors(image):
    """How far each diffractor's focus is from its place, in wavelengths."""
    errors = []
    for x, z, t in layers_points():
        speed = 1900 + 0.5 * z
        wavelength, scale = speed / 25, 1 if image.time.unit == "m" else speed / 2
        down = z if scale == 1 else t
        at = peak(image, (x, down), (wavelength, wavelength / 2 / scale))
        errors.append(np.hypot(at[0] - x, (at[1] - down) * scale) / wavelength)
    return np.array(errors)


def run_here(folder, name, *arguments, stdin=os.devnull, stdout="out.rsf", packed=True):
    """(exit status, stderr) of a filter run in this process, for tests of many small files."""
    import edgewave_filters

    said = io.StringIO()
    log, handler = logging.getLogger("edgewave"), logging.StreamHandler(said)
    log.addHandler(handler)
    try:
        with (
            contextlib.chdir(folder),
            open(stdin) as source,
            open(stdout, "w") as out,
            mock.patch.multiple(sys, stdout=out, stdin=source, stderr=said),
            mock.patch.object(log, "propagate", False),
            warnings.catch_warnings(action="error"),
        ):
            warnings.simplefilter("ignore", ResourceWarning)  # inputs stay open until the exit
            return edgewave_filters.load(name).run(
                [*arguments, *["out=stdout"] * packed]
            ), said.getvalue()
    finally:
        log.removeHandler(handler)


def _piped(folder, source, line, target, packed=True):
    stages, said = [shlex.split(stage) for stage in line.split("|")], ""
    for k, stage in enumerate(stages, 1):
        made = target if k == len(stages) else f"stage{k}.rsf"
        status, more = run_here(
            folder, *stage, stdin=source or os.devnull, stdout=made, packed=packed
        )
        source, said = made, said + more
        if status:
            break
    return status, said


def pipe_here(folder, source, line, target="out.rsf"):
    """What the filters of `line` say, as in `< source line > target` but in this process."""
    status, said = _piped(folder, source, line, target)
    assert status == 0, said
    return said


def imported(folder, name, *options):
    """(the section, stderr) of sfseisimport."""
    status, said = run_here(folder, "sfseisimport", str(name), *options)
    assert status == 0, said
    file = open_rsf(folder / "out.rsf")
    return Section(
        file.samples.reshape(file.header.count("n2"), file.header.count("n1"))[:],
        file.header.axis(1),
        file.header.axis(2),
    ), said


def header_of(path):
    return open_rsf(path).header
