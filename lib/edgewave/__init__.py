"""Separate and image diffractions in 2-D seismic and radar lines.

The names in `__all__`, with `edgewave.flows.recipes`, are the public Python surface. They are
imported on first use, so that filters start fast.
"""

import importlib
from typing import Any

__version__ = "0.1.0"

_PUBLIC = {
    "data.axes": "Attributes Axis Gathers Panels Section",
    "data.errors": "InputError",
    "data.medium": "Medium",
    "methods.detection.detect": "detect_diffractors",
    "io.whole_files": "read write",
    "operators.depth": "migrate_depth",
    "operators.summation": "Operator",
    "operators.time": "migrate_time model_time",
    "workflows.separation": "separate_diffractions subtract_reflections",
    "methods.stacking.combine": "mix_stacks threshold_stack",
    "methods.stacking.nmo": "nmo_stack",
    "methods.stacking.refine": "refine_attributes",
    "methods.stacking.search": "search_attributes",
    "methods.stacking.surface": "dsr_stack",
    "methods.velocity.scan": "scan_velocity",
}
_MODULE = {name: module for module, names in _PUBLIC.items() for name in names.split()}
__all__ = sorted(_MODULE)


def __getattr__(name: str) -> Any:
    if name not in _MODULE:
        raise AttributeError(f"module 'edgewave' has no attribute {name!r}")
    return getattr(importlib.import_module(f"edgewave.{_MODULE[name]}"), name)


def __dir__() -> list[str]:
    return __all__
