"""What sections, gathers and volumes offer a notebook: xarray, and a picture of themselves."""

import io
from typing import Any

import numpy as np

from edgewave.data.errors import InputError


def optional(module: str) -> Any:
    try:
        return __import__(module)
    except ImportError:
        raise InputError(f'{module} is not installed; pip install "edgewave[notebook]"') from None


class Labelled:
    """For data with `time` and `across` axes. Gathers also have `half_offsets`."""

    def to_xarray(self: Any) -> Any:
        """A DataArray over (y,) x, (trace,) and time, with `units` on each coordinate.

        Gathers have the coordinate `half_offset`, and data under a surface have `elevation`.
        """
        across, length = (
            dict(zip("yx"[-len(self.across) :], self.across, strict=True)),
            {"units": self.x.unit},
        )
        coordinates: dict[str, Any] = {
            name: (name, axis.values, {"units": axis.unit, "long_name": axis.label, "step": axis.d})
            for name, axis in (across | {"time": self.time}).items()
        }
        dims = [*across, "time"]
        if hasattr(self, "half_offsets"):
            dims.insert(1, "trace")
            coordinates["half_offset"] = ("x", "trace"), np.array(self.half_offsets), length
        if self.surface:
            places = np.meshgrid(*(axis.values for axis in self.across[::-1]))
            coordinates["elevation"] = tuple(across), self.surface.at(*places), length
        return optional("xarray").DataArray(self.window(slice(None)).data, coordinates, dims)

    def _repr_png_(self: Any) -> bytes:
        """A section; the middle line and time slice of a volume; the near traces and a gather."""
        from matplotlib.figure import Figure

        def title(axis: Any, name: str) -> str:
            return f"{axis.label or name} ({axis.unit})".removesuffix(" ()")

        data, down, along = (
            self.window(slice(None)).data,
            (self.time.values, title(self.time, "Time")),
            (self.x.values, title(self.x, "Distance")),
        )
        panels = [(data, along, down)]
        if hasattr(self, "y"):
            panels = [
                (data[self.y.n // 2], along, down),
                (data[..., self.time.n // 2].T, along, (self.y.values, title(self.y, "Y"))),
            ]
        elif hasattr(self, "half_offsets"):
            near = data[
                np.arange(self.x.n),
                np.where(self.live, abs(self.half_offsets), np.inf).argmin(axis=1),
            ]
            panels = [
                (near, along, down),
                (data[self.x.n // 2], (np.arange(self.width), "Trace of the middle gather"), down),
            ]
        figure, stream = Figure((4 + 3.5 * len(panels), 4), layout="constrained"), io.BytesIO()
        for axes, (values, (x, x_name), (y, y_name)) in zip(
            figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True
        ):
            clip = float(np.quantile(abs(values), 0.99)) or float(abs(values).max()) or 1.0
            colours: dict[str, Any] = (
                {"cmap": "gray", "vmin": -clip, "vmax": clip} if values.min() <= 0 else {}
            )
            axes.imshow(
                values.T, aspect="auto", extent=(x[0], x[-1] + 1e-9, y[-1] + 1e-9, y[0]), **colours
            )
            axes.set_xlabel(x_name, parse_math=False)
            axes.set_ylabel(y_name, parse_math=False)
        figure.savefig(stream, format="png")
        return stream.getvalue()
