"""What sections, gathers and volumes offer a notebook: xarray, and a picture of themselves."""

import io
from typing import Any

import numpy as np

from edgewave.data.acquisition import FLAGS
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

        The surface and the acquisition become further coordinates, so that they follow whatever
        xarray selects: `half_offset`, `elevation`, `easting`, `northing`, `cdp`, `iline`, `xline`,
        `static` and `gain`, as far as the data have them, and the scalar `acquisition`.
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
        places = np.meshgrid(*(axis.values for axis in self.across[::-1]))
        if self.surface:
            coordinates["elevation"] = tuple(across), self.surface.at(*places), length
        known, place = self.acquisition, self.acquisition.map
        each = {name: place.number(name, *places).round(6) for name in place.numbers}
        if place.is_placed:
            each |= {"easting": place.at(*places).real, "northing": place.at(*places).imag}
        if known.corrections:
            table = known.corrections.at(*(axis.values for axis in self.across[::-1]))
            each |= {"static": table[..., 0], "gain": table[..., 1]}
        coordinates |= {name: (tuple(across), values) for name, values in each.items()}
        if known.half_offset is not None and "half_offset" not in coordinates:
            coordinates["half_offset"] = (), known.half_offset, length
        notes = {"wave": known.wave, "datum": known.datum, "apexes": known.apexes.ravel()}
        notes |= {"mapunit": place.unit, "crs": place.crs}
        notes |= known.preparation._asdict() if known.preparation else {}
        notes["reflectors_removed"] = int(known.reflectors_removed)  # NetCDF has no booleans
        notes |= {name: int(getattr(known, name)) for name in FLAGS}
        notes["marine"] = None if known.marine is None else int(known.marine)
        coordinates["acquisition"] = (), 0, {k: v for k, v in notes.items() if v is not None}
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
