"""Outside data: where each file comes from, pinned by commit and checksum."""

import sys
from pathlib import Path
from urllib.parse import quote

from edgewave.data.errors import InputError
from edgewave.io.formats.records import size_of
from edgewave.io.formats.segy import segy_order

_RAW = "https://raw.githubusercontent.com/"
_AASPIP = _RAW + "aaspip/data/8f94e5bd2de539d997f438d4c6fd912d181796b2/"
_SIGSBEE = _RAW + "rsarkar-github/Lippmann-Schwinger/a1ca2838c123562a129c0497ca473daf7ec590d5/Data/"
_FHWA = (
    _RAW + "TFHRCFASTNDElab/CHARISMA/8735da127d902e2db8a6faef818d55f99947fd8e/"
    "ground-penetrating-radar/Rebar%20mapping/data/"
)
_GPRPY = _RAW + "NSGeophysics/GPRPy/0031b5ccefc8485c70c01a168b1da7f586c37933/gprpy/exampledata/"

#: Each file's place in a data folder: the folder of its URL, and its SHA-256.
FILES = {
    "northsea/masha_field_800_1000.bin": (
        _AASPIP,
        "d3fa624798a8fc1a95c520a6bc7ea617a6f517b4d8edab70f887adf19e2476cc",
    ),
    "northsea/real3d.bin": (
        _AASPIP,
        "ee8cd87bad3f9a43615fc0a7164b8a56563599e4fa1479b9e70be839599ef753",
    ),
    "marmousi-vti/marmvz.bin": (
        _AASPIP,
        "58d792988bef399be1424bf4852ec9bcb3b518b8c35c9c8c6bad67f28a61123d",
    ),
    "marmousi-vti/marmvx.bin": (
        _AASPIP,
        "532adab42ae8ac2400f42467902f45a49c922453397029e377d435fab9959f01",
    ),
    "marmousi-vti/marmeta.bin": (
        _AASPIP,
        "442ad312a7b19ef55ac6996760d076fe11fd72e41a985d0636bb3d89c1c39183",
    ),
    "sigsbee/sigsbee.npz": (
        _SIGSBEE,
        "0b233c56d25668a13a5d65ebc1642c570260329317987d6157ae0b0216d50a10",
    ),
    "gpr/Lab_specimen_data.DZT": (
        _FHWA,
        "e845a978da5f1d5235f35883d4de0d420265f42b754c4fb0be6385d111157b5b",
    ),
    "gpr/File____001.DZT": (
        _RAW + "quelopelo/iet-gpr/32fcb5afb5051d929eb5e2a2ef5a59544d6f4df1/src/examples/data/",
        "0f09133f287294010c763bceb09afb60f90eced2e10bb810c1497c371881f83a",
    ),
    "gpr/DZT_GDF001.mat": (
        _RAW + "Li0nMo0se/ground-penetrating-radar/d6ac12046933b87279ed6e6ec4141129b2d0b75f/",
        "f829bb0e3174db75612d3feab0b9875fa9ea6de19f68c8be9be9ca7dc55c30c9",
    ),
    "bridge/Arlington Memorial Bridge Specimen.zip": (
        _RAW + "TFHRCFASTNDElab/CHARISMA/c86c5dab951214efa029167ed8d8c47e667a26d0/"
        "ground-penetrating-radar/CHARISMA-GPR/data/",
        "9954e0b7b6b86efe64ac6d95ec0ff83735f2947b6b8911685aa45121c51720a6",
    ),
    "gpr/FILE____032.DZT": (
        _GPRPY + "GSSI/",
        "e7e1e9b087addebf27a55b2b62bff5180a560b4225a9e84b77f9de0abd48ff8a",
    ),
    "gpr/XLINE00.DT1": (
        _GPRPY + "SnS/ComOffs/",
        "054d2988cd132a77319020f3b8e1f51b03d6025ae80670a39f5729f8d7ecd940",
    ),
    "gpr/XLINE00.HD": (
        _GPRPY + "SnS/ComOffs/",
        "04b652c3edb98b6635f4c86ef19134a1919ffe06c2df3425a71bd72eda823046",
    ),
}


#: The official Sigsbee files have no published checksum, so their size and format are checked.
SIZES = {
    "sigsbee/sigsbee2a_nfs.sgy": 952_751_760,
    "sigsbee/sigsbee2a_stratigraphy.sgy": 3600 + 3201 * (240 + 4 * 1201),
    "sigsbee/sigsbee2a_migration_velocity.sgy": 3600 + 2133 * (240 + 4 * 1201),
}
FILES |= dict.fromkeys(SIZES, ("https://ahay.org/data/sigsbee/", ""))


def _check_segy(path: Path, size: int) -> None:
    """Remove a download that is not SEG-Y of this size, such as an error page or half a file."""
    with path.open("rb") as stream:
        found, is_segy = size_of(stream), segy_order(stream)
    if found != size or not is_segy:
        path.unlink()
        raise InputError(f"it has {found} bytes, not {size}" if is_segy else "it is not SEG-Y")


def fetch(name: str, target: Path, data: str | None) -> int:
    """Download one file; on failure say where to put it by hand. Returns an exit status."""
    import pooch

    folder, checksum = FILES[name]
    url = folder + quote(target.name)
    try:
        if data is not None:
            raise FileNotFoundError(f"not under DATA={data}")
        pooch.get_logger().setLevel("WARNING")
        pooch.retrieve(url, checksum or None, target.name, target.parent)
        if not checksum:
            _check_segy(target, SIZES[name])
    except (OSError, ValueError) as error:
        cause = "its checksum is wrong" if isinstance(error, ValueError) else "the download failed"
        cause = str(error) if isinstance(error, InputError) else cause
        where = f"{data}/{name}" if data else f"{target}, or as {name} under a folder DATA=DIR"
        print(
            f"{name}: {error if data else cause}; get {url} and save it as {where}", file=sys.stderr
        )
        return 1
    return 0
