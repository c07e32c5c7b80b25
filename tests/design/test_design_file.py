import shutil
from functools import partial

import pattern_files
import pytest
from file_forms import FORMS
from support import ROOT, cylinder, dielectric_lens, flat_lens, plate_lens

import skrf_lens as sl
from skrf_lens.lenses.shaped import reshaped

DESIGN = """title = "Lens at 23 °C"
[lens]
type = "plate"
frequency = "10 GHz"
diameter = "300 mm"
focal_length = "12 lambda"
index = 0.6
[feed]
type = "gaussian"
waist = "18,5 mm"
offset = ["1 mm", 0, 0]
[sweep]
start = "9.5 GHz"
"""
NETWORK = "# GHz S RI R 50\n9 0.1 0\n10 0.2 0\n11 0.3 0\n"


def load(tmp_path, text):
    (tmp_path / "a.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return sl.load_design(tmp_path / "a.toml")


@pytest.mark.parametrize(
    "form", ["bom", "utf16", "utf16-unmarked", "latin1", "crlf", "cr", "blank-lines", "dos-end"]
)
def test_any_way_of_saving_reads_the_same(tmp_path, form):
    antenna = sl.LensAntenna(
        plate_lens(diameter="300 mm"), sl.GaussianFeed(waist="18.5 mm"), feed_offset=("1 mm", 0, 0)
    )
    assert load(tmp_path, FORMS[form](DESIGN)) == sl.Design(
        antenna, title="Lens at 23 °C", start="9.5 GHz"
    )


@pytest.mark.parametrize(
    "antenna",
    [
        sl.LensAntenna(cylinder(spacing="20 mm", tilt="12.3 deg", rho="1.1e-7 ohm*m", zoned=True)),
        sl.LensAntenna(
            flat_lens(thickness="10 mil"),
            sl.PyramidalHorn.optimum(gain="14 dB", frequency="10 GHz"),
            source="line",
        ),
        sl.LensAntenna(dielectric_lens(tan_d=1e-3), feed_offset=(0, "0.3 lambda", 0)),
    ],
    ids=range(3),
)
def test_a_design_saves_and_loads_unchanged(tmp_path, antenna):
    design = sl.Design(
        antenna, title='a "b"\n[c] \\n.txt', points=3, tolerances={"seed": 4, "depth": "0.1 mm"}
    )
    sl.save_design(design, tmp_path / "a.toml")
    loaded = sl.load_design(tmp_path / "a.toml")
    assert loaded == design and loaded.sweep().identical(design.sweep())


def test_pasted_spaces_are_spaces_and_an_unknown_code_page_is_not_guessed(tmp_path):
    assert load(tmp_path, DESIGN.replace(" ", "\u00a0")) == load(tmp_path, DESIGN)
    with pytest.raises(sl.LensError, match=r"line 1.*UTF-8"):
        load(tmp_path, DESIGN.replace("Lens", "ホーン、レンズ").encode("shift_jis"))


def test_paths_are_relative_to_the_file_so_a_project_can_move(tmp_path):
    project = tmp_path / "project"
    (project / "feeds").mkdir(parents=True)
    field = partial(pattern_files.sampled, sl.GaussianFeed(waist="20 mm"), 1e10)
    (project / "feeds/a.cut").write_text(pattern_files.cut(field), "utf-8")
    (project / "feeds/a.s1p").write_text(NETWORK)
    antenna = sl.LensAntenna(
        plate_lens(), sl.read_pattern(project / "feeds/a.cut", frequency="10 GHz")
    )
    design = sl.Design(
        antenna, feed_network=project / "feeds/a.s1p", delay="1 ns", start="10 GHz", stop="10 GHz"
    )
    sl.save_design(design, project / "a.toml")
    moved = sl.load_design(shutil.move(project, tmp_path / "moved") / "a.toml")
    assert moved.sweep().input_reflection == design.sweep().input_reflection
    assert moved.sweep().attrs["feed_network"] == "a"


@pytest.mark.parametrize(
    "path",
    [
        r'"data\new\tuned.s1p"',
        r"'data\new\tuned.s1p'",
        r'"data\\new\\tuned.s1p"',
        r'".\data\new\tuned.s1p"',
    ],
)
def test_windows_paths_work(tmp_path, path):
    (tmp_path / "data/new").mkdir(parents=True)
    (tmp_path / "data/new/tuned.s1p").write_text(NETWORK)
    design = load(tmp_path, f"{DESIGN}[feed_network]\npath = {path}\n")
    assert design.sweep().feed_reflection.values.tolist() == [0.2, 0.3]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "diameter",
            "diamter",
            r"line 5: \[lens\] has no key 'diamter'. Did you mean 'diameter'\?",
        ),
        ("[sweep]", "[sweeps]", "line 12.*Did you mean 'sweep'"),
        ("offset", "ofset", "line 11.*Did you mean 'offset'"),
        ('type = "plate"', 'tpye = "plate"', "line 3.*Did you mean 'type'"),
        ('"plate"', '"plates"', "line 3.*Did you mean 'plate'"),
        ('diameter = "300 mm"', "", "line 2.*needs the key 'diameter'"),
        ('"300 mm"', "300", 'line 5.*diameter="300 mm"'),
        ('"300 mm"', "300 mm", "line 5.*straight quotes"),
        ('"300 mm"', "“300 mm”", "line 5.*straight quotes"),
        ("0.6", "0,6", "line 7.*numbers take a point"),
        ('"12 lambda"', '"5 lambda"', "line 6.*too short"),
        ('"9.5 GHz"', '"12 GHz"', "must rise"),
        ('["1 mm", 0, 0]', '"1 mm"', "line 11.*three lengths"),
        ("title", "format_version = 5\ntitle", "line 1: the format version is 5"),
        ("[sweep]", '[feed_network]\npath = "none.s1p"\n[sweep]', r"none\.s1p: cannot be read"),
    ],
)
def test_a_mistake_names_its_line_and_the_way_out(tmp_path, old, new, message):
    with pytest.raises(sl.LensError, match=rf"a\.toml.*{message}"):
        load(tmp_path, DESIGN.replace(old, new))


EXAMPLES = pytest.mark.parametrize(
    "path", sorted((ROOT / "examples").glob("*.toml")), ids=lambda path: path.stem
)


@EXAMPLES
def test_the_examples_are_sound(path):
    point = sl.load_design(path).antenna.sweep()
    assert point.valid.all() and point.aperture_efficiency.max() > 0.35


@pytest.mark.large
@EXAMPLES
def test_the_examples_hold_over_their_bands(path):
    assert sl.load_design(path).sweep().valid.all()


def test_files_of_format_version_one_still_open():
    """Never rewrite these two files: they stand for what users have stored."""
    design = sl.load_design(ROOT / "tests/stored/design_v1.toml")
    assert design.title == "Stored design" and design.antenna.lens.zoned
    assert (
        design.antenna.lens.spacing.m_as("m") == 0.0187
        and design.antenna.feed.width.m_as("m") == 0.076
    )
    assert design.sweep().feed_reflection.values.tolist() == [0.1 - 0.05j, 0.02j]
    result = sl.load(ROOT / "tests/stored/sweep_v1.nc")
    assert result.feed_reflection.values.tolist() == [0.1 - 0.05j, 0.02j]
    assert (
        result.gain.units == "dB" and result.valid.dtype == bool and result.cause[0] == "spillover"
    )
    assert len(result.data_vars) == 17 and result.attrs["method"] == "rays"
    assert sl.to_network(result).f.tolist() == [9.8e9, 10e9]


@pytest.mark.parametrize(
    "start",
    [
        plate_lens(zoned=True, thickness="0.3 mm", rho="copper"),
        cylinder(),
        dielectric_lens(form="zone-plate", levels=3, matching="layer"),
    ],
    ids=range(3),
)
def test_a_shaped_lens_saves_and_loads_to_the_last_bit(tmp_path, start):
    bent = [
        o.moved(-1e-3 / 3, 0.1 * (o.y**2 if start.curvature == "both" else 0.1))
        for o in start.model.shape.outlines
    ]
    design = sl.Design(sl.LensAntenna(reshaped(start, bent)), mount=True)
    sl.save_design(design, tmp_path / "a.toml")
    loaded = sl.load_design(tmp_path / "a.toml")
    assert (
        loaded == design and loaded.antenna.lens.start == start and loaded.arguments["mount"] == {}
    )
    for ours, theirs in zip(loaded.antenna.model.shape.outlines, bent, strict=True):
        assert (ours.corners == theirs.corners).all()


def test_a_design_crops_its_feed_network_before_judging_it_and_takes_a_port(tmp_path):
    cases = ROOT / "tests" / "cases"
    antenna = sl.LensAntenna(cylinder())
    cropped = sl.Design(
        antenna, feed_network=cases / "from_below_cutoff.s1p", start="10 GHz", stop="10 GHz"
    )
    direct = antenna.sweep("10 GHz", feed_network=sl.read_network(cases / "from_below_cutoff.s1p"))
    for result in (cropped.sweep(), direct):
        assert abs(result.feed_reflection.item()) == pytest.approx(0.1118, abs=1e-4)
    sl.save_design(
        sl.Design(antenna, feed_network=cases / "horn_on_port_1.s2p", port=1), tmp_path / "a.toml"
    )
    one_port = sl.Design(antenna, feed_network=cases / "horn.s1p")
    assert sl.load_design(tmp_path / "a.toml").sweep().equals(one_port.sweep())
