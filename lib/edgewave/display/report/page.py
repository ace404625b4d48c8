"""One HTML file that holds its own data and script."""

import base64
import json
import math
import re
import zlib
from dataclasses import replace
from importlib import resources
from typing import Any

import numpy as np

from edgewave.data.axes import ALL, Axis, Stack, Volume
from edgewave.display.panels import caption
from edgewave.numerics.threads import spans

#: Samples in each of the four pictures, which keep the page under 15 MB.
MOST_SAMPLES = 3_000_000
#: In the order in which they need each other.
_SCRIPTS = "base plot geometry pictures targets table plan spectrum keeping pointing page"
#: Samples a period that a picture keeps before it gives up traces.
_PER_PERIOD = 5
#: Amplitudes are stored as 127 steps of asinh(amplitude / knee), so that gain still finds detail.
_STEPS, _KNEE = 63, 0.03
#: What is stored reaches this many times the clip.
_HEADROOM = 8.0
_SCALE = _STEPS / np.arcsinh(_HEADROOM / _KNEE)
#: The amplitude of each step, over the clip.
LEVELS = (_KNEE * np.sinh(np.arange(-_STEPS, _STEPS + 1) / _SCALE)).round(5).tolist()


def strides_for(stack: Stack, period: float, most: int = MOST_SAMPLES) -> list[int]:
    """Every how many lines, traces and samples the pictures keep."""
    counts = np.array(stack.data.shape)
    strides = np.ones(len(counts), int)
    coarsest = period / stack.time.d / _PER_PERIOD
    while math.prod((kept := -(-counts // strides)).tolist()) > most:
        strides[-1 if strides[-1] + 1 <= coarsest else kept.argmax()] += 1
    return strides.tolist()  # type: ignore[no-any-return]


def thinned(stack: Stack, strides: list[int], peaks: bool = False) -> np.ndarray:
    """With `peaks`, the strongest trace of each group stands for it, so that no focus is lost."""
    rows, step = [], strides[0]
    for part in spans(stack.data.shape[0], step * (1 if isinstance(stack, Volume) else 256)):
        block = stack.window(part).data[(ALL, *(slice(None, None, s) for s in strides[1:]))]
        if peaks and step > 1:
            block = np.concatenate([block, np.zeros((-len(block) % step, *block.shape[1:]), "f4")])
            groups = block.reshape(-1, step, *block.shape[1:])
            rows.append(np.take_along_axis(groups, abs(groups).argmax(1)[:, None], 1)[:, 0])
        else:
            rows.append(block[::step])
    return np.concatenate(rows)


def clip_of(data: np.ndarray, quantile: float) -> float:
    some = abs(data.ravel()[:: data.size // 300_000 * 2 + 1])
    return float(max(np.quantile(some, quantile), 0.02 * some.max())) or 1.0


def picture(name: str, data: np.ndarray, clip: float, migrated: bool = False) -> dict[str, Any]:
    steps = np.round(np.arcsinh(data / np.float32(clip * _KNEE)) * np.float32(_SCALE))
    packed = zlib.compress(steps.clip(-_STEPS, _STEPS).astype(np.int8).tobytes(), 1)
    return {"name": name, "migrated": migrated, "data": base64.b64encode(packed).decode()}


def described(axis: Axis, stride: int, label: str) -> dict[str, Any]:
    axis = replace(axis, n=-(-axis.n // stride), d=axis.d * stride)
    return {
        "n": axis.n,
        "o": float(axis.o),
        "d": float(axis.d),
        "unit": axis.unit,
        "title": caption(axis.label or label, axis.unit),
    }


def page(content: dict[str, Any]) -> bytes:
    """All text of the user's is in `content`, which the script shows as text and
    never as markup.
    """
    own = resources.files(__package__)
    parts = {
        "content": json.dumps(content | {"levels": LEVELS}, allow_nan=False).replace(
            "<", r"\u003c"
        ),
        "style": (own / "page.css").read_text("utf-8"),
        "script": "\n".join((own / f"{name}.js").read_text("utf-8") for name in _SCRIPTS.split()),
    }
    frame = (own / "page.html").read_text("utf-8")
    return re.sub(r"\{\{(\w+)\}\}", lambda found: parts[found[1]], frame).encode()
