"""Each public function gives what its filter gives, on every kind of data."""

import numpy as np
import pytest
import segyio

import edgewave as ew
import small_surveys
from edgewave.io.tables.targets import format_targets
from support import misfit, pipe_here

LINES = " ".join(f"line{k}.DZT" for k in range(5))
#: (what `read` is given, its options, the filters that do the same, a velocity)
KINDS = {
    "radar line": ("line0.DZT", {"separation": 0.1}, "sfseisimport line0.DZT separation=0.1", 0.1),
    "radar grid": (LINES.split(), {"dy": 0.1}, f"sfgridlines {LINES} dy=0.1", 0.1),
    "stack": ("stack.sgy", {}, "sfseisimport stack.sgy", 2000.0),
    "shots": ("shots.sgy", {}, "sfseisimport shots.sgy tfile=h.rsf | sfcmpsort", 2000.0),
    "volume": ("volume.sgy", {}, "sfseisimport volume.sgy", 2000.0),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    small_surveys.write_all(made := tmp_path_factory.mktemp("kinds"))
    for name in ("stack", "volume"):
        pipe_here(made, f"{name}.rsf", "sfseisexport", f"{name}.sgy")
    return made


@pytest.fixture(autouse=True)
def in_the_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


def filtered(line, source="in.rsf"):
    pipe_here(".", source, line)
    return ew.read("out.rsf")


def same(found, wanted, tolerance=1e-4):
    """In their samples and axes, and in all that a header carries."""
    assert found.data.any() and found.data.shape == wanted.data.shape
    assert misfit(found.data, wanted.data) < tolerance
    if hasattr(found, "acquisition"):
        assert found.time.matches(wanted.time) and found.x.matches(wanted.x)
        own, other = found.acquisition, wanted.acquisition
        assert (own.half_offset or 0) == (other.half_offset or 0)
        assert own.preparation == (other.preparation and pytest.approx(other.preparation))
        assert bool(own.corrections) == bool(other.corrections)
        assert own.map.is_placed == other.map.is_placed


def ready(kind):
    """The data in Python and as in.rsf; radar is prepared."""
    source, options, importing, velocity = KINDS[kind]
    data = ew.read(source, **options)
    pipe_here(".", None, importing + " | sfgprprep" * data.is_radar, "in.rsf")
    return ew.prepare(data) if data.is_radar else data, velocity


@pytest.mark.parametrize("kind", KINDS)
def test_read_and_prepare(kind):
    source, options, importing, _ = KINDS[kind]
    data = ew.read(source, **options)
    same(data, filtered(importing, None))
    preparing = "sfgprprep" if "radar" in kind else "sfseisprep"
    same(ew.prepare(data), filtered(f"{importing} | {preparing}", None))


@pytest.mark.parametrize("kind", KINDS)
def test_the_steps_and_the_report(folder, kind):
    data, speed = ready(kind)
    same(ew.find_velocity(data).field, filtered("sfdipvscan"))

    parts = ew.separate(data)
    same(parts.diffractions, filtered("sfdiffsep refl=r.rsf image=i.rsf vout=v.rsf"))
    for part, name in ((parts.reflections, "r"), (parts.image, "i"), (parts.velocity.field, "v")):
        same(part, ew.read(f"{name}.rsf"))
    assert np.median(parts.velocity.field.data) == pytest.approx(speed, rel=0.1)
    assert (
        abs(parts.noise.data).mean() < abs(parts.reflections.data + parts.diffractions.data).mean()
    )

    targets = ew.detect(parts)
    pipe_here(".", "in.rsf", "sfdiffdetect picks=a.csv")
    source, options, _, _ = KINDS[kind]
    words = [*np.atleast_1d(source), *(f"{key}={value}" for key, value in options.items())]
    pipe_here(".", None, f"sfdiffreport {' '.join(words)} picks=b.csv", "page.html")
    listed = [(folder / name).read_bytes() for name in ("a.csv", "b.csv")]
    assert len(targets) == 1 and listed == [format_targets(targets, "", data)] * 2


@pytest.mark.parametrize("kind", KINDS)
def test_the_functions_of_any_data(kind):
    data, v = ready(kind)
    same(ew.subtract_reflections(data, v), filtered(f"sfreflsub vel={v}"))
    same(ew.migrate_time(data, v), filtered(f"sfkirchtime vel={v}"))
    same(ew.diffraction_velocity(data, v), filtered(f"sfdipvscan vel={v}"))
    found = ew.separate_diffractions(data, v)
    pipe_here(".", "in.rsf", f"sfdiffsep vel={v}", "diff.rsf")
    same(found.diffractions, ew.read("diff.rsf"))
    image = filtered(f"sfkirchtime vel={v}", "diff.rsf")  # whose statics are rounded in the header
    same(ew.migrate_time(found.diffractions, v), image, 2e-3)
    same(ew.migrate_time(found.unbroken, v), image, 2e-3)
    pipe_here(".", "in.rsf", f"sfdiffdetect vel={v} picks=a.csv")
    assert ew.detect_diffractors(data, v).z == pytest.approx(ew.to_pandas("a.csv").z, rel=1e-3)
    if not data.is_radar:
        same(ew.condition(data).data, filtered("sfseisprep"))


@pytest.mark.parametrize("kind", ["radar line", "stack", "shots"])
def test_the_functions_of_lines(kind):
    data, v = ready(kind)
    stack = ew.nmo_stack(data, v) if kind == "shots" else data
    if kind == "shots":
        same(stack, filtered(f"sfnmostack vel={v}"))
        scan = ew.scan_velocity(data, ew.Axis(11, 1500, 100))
        assert misfit(scan.velocity.data, filtered("sfvelscan v0=1500 dv=100 nv=11").data) < 1e-4
    ew.write("s.rsf", stack)
    apm, aph = 10 * data.x.d, 5 * data.x.d
    attributes = ew.search_attributes(stack, v, apm)
    pipe_here(".", "s.rsf", f"sfacsearch vel={v} apm={apm}", "ac.rsf")
    same(attributes, ew.read("ac.rsf"))
    both = f"ac=ac.rsf apm={apm} aph={aph}"
    same(ew.refine_attributes(data, attributes, apm, aph), filtered(f"sfdsrrefine {both}"))
    weak = ew.dsr_stack(data, attributes, apm, aph)
    same(weak, filtered(f"sfdsrstack {both}"))
    ew.write("d.rsf", weak)
    same(
        ew.threshold_stack(weak, attributes.semblance), filtered("sfcohthresh semb=ac.rsf", "d.rsf")
    )
    same(ew.mix_stacks(stack, weak, 0.8), filtered("sfmixstack diff=d.rsf", "s.rsf"))

    dips = ew.dip_angle_gathers(data, v, 5)
    same(dips, filtered(f"sfdipgather vel={v} da=5"))
    wanted = filtered(f"sfdipgather vel={v} da=5 | sfdipstack")
    assert misfit(ew.diffraction_image(dips).data, wanted.data) < 1e-4
    modelled = ew.model_time(stack, v, half_offsets=data.x.d * np.arange(2))
    same(modelled, filtered(f"sfkirchtime vel={v} adj=n nh=2", "s.rsf"))

    h = float(np.min(abs(data.half_offsets)) if kind == "shots" else data.acquisition.half_offset)
    pipe_here(".", "in.rsf", f"sfcosearch vel={v} h={h} apm={apm}", "ab.rsf")
    wanted = filtered("sfcostack ab=ab.rsf method=stack | sfcohthresh semb=ab.rsf")
    same(ew.common_offset_diffractions(data, v, h, apm), wanted)

    depth = ew.Axis(32, 0, v * data.time.last / 64, "Depth", "m")
    ew.write("z.rsf", model := ew.Section(np.full((data.x.n, depth.n), v), depth, data.x))
    same(ew.migrate_depth(data, ew.Medium(model)), filtered("sfkirchdepth vel=z.rsf"))
    gathers = ew.specularity_gathers(data, ew.Medium(model), 11)
    same(gathers, filtered("sfspecgather vel=z.rsf ns=11"))


@pytest.mark.parametrize("kind", KINDS)
def test_files_and_xarray_keep_the_acquisition(kind):
    data, v = ready(kind)
    weak = ew.separate(data, v, focus=False, niter=1).diffractions
    weak = weak.with_acquisition(apexes=np.arange(10.0).reshape(2, 5) + 1)
    for one in (data, weak):
        ew.write("a.rsf", one)
        ew.write("b.rsf", ew.from_xarray(one.to_xarray()))
        for back in (ew.read("a.rsf"), ew.read("b.rsf")):
            same(back, one)
            own, other, x = back.acquisition, one.acquisition, one.x.values
            assert np.allclose(own.apexes, other.apexes) and set(own.map.numbers) == set(
                other.map.numbers
            )
            assert not other.map.is_placed or np.allclose(
                own.map.at(x, 30), other.map.at(x, 30), atol=1e-3
            )
            if other.corrections:
                assert np.allclose(own.corrections.values, other.corrections.values, atol=1e-3)


def test_a_section_is_migrated_at_its_own_half_offset():
    line = "sfraymodel vel=2000 points=300,190 nt=80 dt=0.004 nx=48 dx=12.5 h0=100 x0=-100"
    ew.write("copy.rsf", filtered(f"{line} shots=y | sfcmpsort", None))
    image = ew.migrate_time(ew.read("copy.rsf"), 2000.0, ew.MigrationOptions(phase="point"))
    i, k = np.unravel_index(abs(image.data).argmax(), image.data.shape)
    assert (image.x.values[i], image.time.values[k]) == pytest.approx((300, 0.19), abs=0.003)


def test_read_takes_what_segyio_has_open_and_was_told():
    with segyio.open("volume.sgy") as file:
        same(ew.read(file), ew.read("volume.sgy"))
    with segyio.open("volume.sgy", iline=193, xline=189) as file:
        numbers = ew.read(file).acquisition.map.numbers
    assert numbers["iline"] == pytest.approx(ew.read("volume.sgy").acquisition.map.numbers["xline"])


def test_an_option_with_no_use_draws_a_warning_and_those_for_rsf_are_honoured(caplog):
    line = ew.read("radar.rsf", dx=0.06, dt=0.1, separation=0.3, channel=2)
    assert (line.x.d, line.time.d, line.acquisition.half_offset) == (0.06, 0.1, 0.15)
    ew.detect(ew.read("stack.rsf"), 2000.0, radius=3)
    assert [one.message.split()[0] for one in caplog.records if "no effect" in one.message] == [
        "channel=",
        "radius=",
    ]
