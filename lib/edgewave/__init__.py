"""Separate and image diffractions in seismic and radar data.

The names in `__all__`, with `edgewave.flows.recipes`, are the public Python surface. They are
imported on first use, so that filters start fast, and each method gets its checks then.
"""

import importlib
from types import FunctionType
from typing import Any

__version__ = "0.1.0"

_PUBLIC = {
    "steps": "detect fault_attribute find_velocity prepare separate",
    "workflows.parts": "Parts",
    "data.targets": "Targets",
    "data.velocity": "Velocity",
    "data.acquisition": "Acquisition",
    "data.axes": "Attributes Axis Gathers Panels Section Volume",
    "data.errors": "InputError",
    "data.geometry": "Geometry",
    "data.medium": "Medium",
    "data.surface": "Surface",
    "io.arrays": "from_xarray to_pandas",
    "io.whole_files": "read write",
    "operators.summation": "MigrationOptions",
    "operators.for_scipy": "DepthKirchhoff ReflectionRemoval TimeKirchhoff WaveEquation "
    "WaveletFilter",
    "operators.wave": "WaveOptions",
    "methods.separation.inversion": "Settings",
    "methods.stacking.combine": "mix_stacks threshold_stack",
    "methods.stacking.nmo": "nmo_stack",
    "workflows.interactive": "common_offset_diffractions condition diffraction_image "
    "diffraction_velocity dip_angle_gathers migrate_depth reflection_slopes specularity_gathers "
    "subtract_reflections",
    "compatibility": "Operator detect_diffractors dsr_stack migrate_time model_time "
    "refine_attributes scan_velocity search_attributes separate_diffractions",
}
_MODULE = {name: module for module, names in _PUBLIC.items() for name in names.split()}
__all__ = sorted(_MODULE)


def __getattr__(name: str) -> Any:
    if name not in _MODULE:
        raise AttributeError(f"module 'edgewave' has no attribute {name!r}")
    found = getattr(importlib.import_module(f"edgewave.{_MODULE[name]}"), name)
    if isinstance(found, FunctionType) and not _MODULE[name].startswith("io."):
        found = importlib.import_module("edgewave.data.checks").with_checks(found)
        found.__module__ = __name__  # so that it can be pickled
    globals()[name] = found
    return found


def __dir__() -> list[str]:
    return __all__
