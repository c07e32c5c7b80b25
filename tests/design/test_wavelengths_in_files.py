"""In a design file, "lambda" is the lens's wavelength in every table."""

import pytest

import skrf_lens as sl

# At this frequency a wavelength is 10 mm.
LENS = """[lens]
type = "dielectric"
frequency = "29.9792458 GHz"
diameter = "3 lambda"
focal_length = "2 lambda"
ep_r = 2.6
"""


def load(tmp_path, text):
    (tmp_path / "a.toml").write_text(LENS + text, "utf-8")
    return sl.load_design(tmp_path / "a.toml")


@pytest.mark.parametrize(
    "text",
    [
        '[feed]\ntype = "pipe"\ndiameter = "{0}"\nwall = "1 mm"',
        '[feed]\ntype = "gaussian"\nwaist = "{0}"',
        '[feed]\ntype = "horn"\na = "{0}"\nb = "3 mm"\nwidth = "1 cm"\nheight = "{0}"\nlength = "{0}"',
        '[feed]\ntype = "round-horn"\nradius = ["4 mm", "{0}"]\nz = "{2}"\nwall = "1 mm"',
        '[[surroundings]]\ntype = "radome"\ndiameter = "4 cm"\nthickness = "{0}"\nz = "{1}"\nep_r = 3',
    ],
    ids=range(5),
)
def test_feeds_and_bodies_take_the_lenss_wavelength(tmp_path, text):
    in_wavelengths = load(tmp_path, text.format("0.75 lambda", "4,5 λ", "[-2, 0] lambda"))
    assert in_wavelengths == load(tmp_path, text.format("7.5 mm", "45 mm", "[-20, 0] mm"))


def test_a_feed_keeps_its_own_frequency_and_a_name_stays_text(tmp_path):
    feed = '[feed]\ntype = "gaussian"\nwaist = "1 lambda"\nfrequency = "59.9584916 GHz"\n'
    body = '[[surroundings]]\ntype = "board"\ndiameter = "2 cm"\nthickness = "1 mm"\nz = "5 cm"\n'
    antenna = load(tmp_path, f'{feed}{body}name = "2 lambda"').antenna
    assert antenna.feed == sl.GaussianFeed(waist="5 mm")
    assert antenna.surroundings[0].arguments["name"] == "2 lambda"
