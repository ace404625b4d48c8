"""Depth slices as a GeoTIFF."""

import warnings

import numpy as np

from edgewave.data.axes import Volume
from edgewave.io.maps.extra import library


def geotiff(plan: Volume, crs: str) -> bytes:
    """A band for each depth of a `plan` whose x and y rise to the east and the north."""
    rasterio, x, y, depth = library("rasterio"), plan.x, plan.y, plan.time
    corner = rasterio.Affine(x.d, 0, x.o - x.d / 2, 0, -y.d, y.last + y.d / 2)
    shape = {"width": x.n, "height": y.n, "count": depth.n, "dtype": "float32", "nodata": np.nan}
    with warnings.catch_warnings(), rasterio.MemoryFile() as memory:
        warnings.simplefilter("ignore")  # of a survey's own frame, which is on no map
        form = {"driver": "GTiff", "compress": "deflate", "interleave": "band"}
        with memory.open(crs=crs or None, transform=corner, **shape, **form) as file:
            file.write(plan.data[::-1].transpose(2, 0, 1))
            for band, z in enumerate(depth.values, 1):
                top, bottom = z - depth.d / 2, z + depth.d / 2
                file.set_band_description(band, f"{top:.4g} to {bottom:.4g} {depth.unit}".strip())
                file.update_tags(
                    band, depth=f"{z:.6g}", thickness=f"{depth.d:.6g}", unit=depth.unit
                )
        return bytes(memory.read())
