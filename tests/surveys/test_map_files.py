"""Plans and targets as GDAL reads them."""

import csv
import sys

import ezdxf
import numpy as np
import pyogrio
import pyproj
import pytest
import rasterio
import shapely

import edgewave
from edgewave import Volume
from edgewave.data.maps import Map
from edgewave.data.targets import Targets
from edgewave.io.tables.targets import format_targets
from pipe_sites import pipe_site, write_site
from support import QuickShell
from thin_beds import thin_beds

ORIGIN, CRS = 512000 + 6012000j, "EPSG:32632"
ODD = '=1+1 <b>"é"</b> & %%d \\P,;'


@pytest.fixture(scope="module")
def site():
    return pipe_site(0, count=9)


@pytest.fixture(scope="module")
def made(tmp_path_factory, site):
    sh = QuickShell(tmp_path_factory.mktemp("maps"))
    write_site(site, sh.folder, ORIGIN)
    sh(f"sfgridlines layout=layout.csv crs={CRS} | sfgprprep > ready.rsf")
    return sh


@pytest.fixture(scope="module")
def found(made):
    ready = made.read("ready.rsf")
    return edgewave.detect(ready), ready


def features(path):
    meta, _, geometry, fields = pyogrio.raw.read(path)
    return meta["crs"], shapely.from_wkb(geometry), dict(zip(meta["fields"], fields, strict=True))


def peak_near(file, east, north, depth):
    """(the cell's share of its band's peak, how far off in depth its own peak is)"""
    depths = np.array([float(file.tags(band)["depth"]) for band in file.indexes])
    bands, (i, k) = file.read(), file.index(east, north)
    band = int(abs(depths - depth).argmin())
    return bands[band, i, k] / np.nanmax(bands[band]), abs(depths[bands[:, i, k].argmax()] - depth)


def test_a_target_lies_on_its_own_anomaly(made, found, site):
    made("< ready.rsf sfplanmap > plan.tif")
    with rasterio.open(made.folder / "plan.tif") as file:
        assert file.crs.to_string() == CRS and file.transform.e < 0 == file.transform.b
        picks, thickness = found[0], float(file.tags(1)["thickness"])
        assert sorted(picks.kind) == ["line", "point"]
        for place in zip(picks.easting, picks.northing, picks.z, strict=True):
            share, off = peak_near(file, *place)
            assert share > 0.5 and off <= thickness
        assert np.nanmedian(file.read()) < 0.1 * np.nanmax(file.read())


def test_a_turned_seismic_volume_comes_north_up(sh):
    beds, turn = thin_beds(5, (40, 48, 110), -14, 2), np.exp(0.6j)
    frame = Map("m", CRS, frame=np.array([ORIGIN, turn, 1j * turn]))
    volume = Volume(beds.data, beds.time, *beds.across[::-1]).with_acquisition(map=frame)
    sh.write("in.rsf", volume)
    sh("< in.rsf sfplanmap vel=2100 > plan.tif")
    picks = edgewave.detect(volume, 2100.0)
    best = picks.where([picks.amplitude.argmax()])
    with rasterio.open(sh.folder / "plan.tif") as file:
        share, off = peak_near(file, best.easting[0], best.northing[0], best.z[0])
        assert (
            share > 0.6 and off <= float(file.tags(1)["thickness"]) and np.isnan(file.read(1)[0, 0])
        )


@pytest.mark.parametrize("suffix", ["gpkg", "kml", "geojson", "dxf"])
def test_gdal_finds_each_target_in_its_place_and_text_as_text(tmp_path, found, site, suffix):
    picks, ready = found
    picks = picks.with_columns(line=[ODD] * len(picks))
    (path := tmp_path / f"p.{suffix}").write_bytes(format_targets(picks, path.name, ready))
    crs, shapes, fields = features(path)
    if suffix == "dxf":
        drawing = ezdxf.readfile(path)
        crs, shapes = drawing.header.custom_vars.get("CRS"), shapes[fields["Layer"] != "labels"]
        assert (1000, f"line={ODD}") in drawing.modelspace().query("POINT")[0].get_xdata("EDGEWAVE")
    else:
        assert fields["line"].tolist() == [ODD] * 2 and fields["z"] == pytest.approx(
            picks.z, rel=1e-3
        )
    assert [shape.geom_type for shape in shapes] == ["LineString", "Point"]
    to_map = pyproj.Transformer.from_crs(crs, CRS, always_xy=True).transform
    for shape, truth in zip(shapes, (site.pipes[0], site.stones), strict=True):
        east, north = to_map(*shapely.get_coordinates(shape).T)
        apart = abs((east + 1j * north - ORIGIN)[:, None] - truth[:, :2] @ [1, 1j])
        assert apart.min(axis=1).max() < 0.5 * site.spacing
    assert suffix in ("kml", "geojson") or shapes[1].z == pytest.approx(-picks.z[1], abs=1e-3)


@pytest.mark.parametrize("suffix", ["gpkg", "kml", "dxf"])
def test_an_empty_list_opens(tmp_path, found, suffix):
    none = Targets(**{name: values[:0] for name, values in found[0].columns.items()})
    (path := tmp_path / f"p.{suffix}").write_bytes(format_targets(none, path.name, found[1]))
    assert suffix == "kml" and b"</kml>" in path.read_bytes() or not len(features(path)[1])


def test_a_path_holds_no_comma(found):
    text = format_targets(found[0], "p.csv", found[1]).decode()
    assert [row.split(",") for row in text.splitlines()] == list(csv.reader(text.splitlines()))


def test_what_cannot_be_written_is_refused_before_the_work(sh, site, made, monkeypatch):
    sh.write("line.rsf", site.lines[0])
    sh.refuses("< line.rsf sfdiffdetect picks=p.kml", "longitude", ".dxf")
    sh.refuses("< line.rsf sfplanmap", "needs a volume")
    made.refuses("< ready.rsf sfplanmap zmin=50", "zmin=")
    monkeypatch.setitem(sys.modules, "ezdxf", None)
    sh.refuses("< line.rsf sfdiffdetect picks=p.dxf", "edgewave[maps]")
    assert not list(sh.folder.glob("p.*"))
