"""Whatever a refusal advises works, over random inputs."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import WAVELENGTH, degrees, flat_lens, hz, plate_lens, quiet

import skrf_lens as sl
from skrf_lens import formulas
from skrf_lens.quantities.units import quantity

LENGTH = r"([\d.e+-]+ mm)"
ADVICE = {
    rf"focal length of (?:at least )?{LENGTH}": lambda found: {"focal_length": found},
    rf"diameter of at most {LENGTH}": lambda found: {"diameter": found},
    r"or (zoned)=True": lambda found: {"zoned": True},
    r"or index=([\d.]*\d)": lambda found: {"index": float(found)},
    rf"Zoning needs {LENGTH}": lambda found: {"focal_length": found, "zoned": True},
    rf"depth of about {LENGTH}": lambda found: {"depth": found},
    rf"{LENGTH} with zoned=True": lambda found: {"depth": found, "zoned": True},
    rf"more than {LENGTH}": lambda found: {"spacing": found},
    rf"less than {LENGTH}": lambda found: {"spacing": found},
    rf"{LENGTH} is a good choice": lambda found: {"spacing": found},
}


def follow(make, arguments):
    """Build the lens in each way that its refusal advises, and count them."""
    with quiet():
        try:
            make(**arguments)
            return 0
        except sl.LensError as error:
            message = str(error)
        ways = [way(found[1]) for key, way in ADVICE.items() if (found := re.search(key, message))]
        assert ways or "tan_d" in message, message
        for way in ways:
            make(**arguments | way)
    return len(ways)


def cylinder_or_not(rng):
    lean = {"curvature": rng.choice(["h", "e"]), "height": "3 lambda"}
    return lean | {"tilt": f"{rng.uniform(0, 20)} deg"} if rng.random() < 0.5 else {}


def test_a_zone_further_out_may_be_the_one_that_falls_short():
    case = {"index": 0.5, "diameter": "12 lambda", "focal_length": "240 mm", "zoned": True}
    assert follow(plate_lens, case) == 3


def test_advice_on_a_short_focus():
    rng, followed = np.random.default_rng(1), 0
    for _ in range(40):
        diameter = rng.uniform(3, 30)
        arguments = cylinder_or_not(rng) | {
            "index": rng.uniform(0.4, 0.9),
            "diameter": f"{diameter} lambda",
            "focal_length": f"{diameter * rng.uniform(0.2, 1.2)} lambda",
            "zoned": bool(rng.integers(2)),
        }
        followed += follow(plate_lens, arguments)
    assert followed > 60


def test_advice_on_a_gap():
    rng, followed = np.random.default_rng(2), 0
    for _ in range(60):
        arguments = cylinder_or_not(rng) | {
            "spacing": f"{rng.choice([0.1, 0.45, 0.9, 12])} lambda",
            "ep_r": rng.choice([1, 1.05, 2.5]),
            "tan_d": rng.choice([0, 0.001, 0.2]),
            "rho": rng.choice([None, "copper"]),
            "diameter": "13 lambda",
            "focal_length": "400 lambda",
        }
        followed += follow(
            plate_lens, arguments | {"height": "13 lambda"} if "tilt" in arguments else arguments
        )
    assert followed > 100


def test_an_index_that_loss_puts_out_of_reach_is_refused():
    with pytest.raises(sl.LensError, match="No gap gives index"):
        plate_lens(index=0.4, ep_r=2.5, tan_d=0.3)


def test_advice_on_a_flat_lens():
    rng, followed = np.random.default_rng(3), 0
    for _ in range(6):
        arguments = {
            "index": rng.uniform(0.3, 0.85),
            "diameter": f"{rng.uniform(4, 7)} lambda",
            "focal_length": f"{rng.uniform(2, 8)} lambda",
            "depth": rng.choice([None, "0.5 lambda", "0.5 lambda"]),
            "zoned": bool(rng.integers(2)),
        }
        followed += follow(flat_lens, arguments)
    assert followed > 5


def test_the_limits_that_formulas_give_can_be_used():
    rng = np.random.default_rng(4)
    band, ep_r, order = (
        hz(rng.uniform(1e9, 3e11, 300)),
        rng.uniform(1, 12, 300),
        rng.integers(1, 4, 300),
    )
    guide = {"frequency": band, "ep_r": ep_r, "order": order}
    gap = formulas.spacing_for_cutoff(**guide)
    assert_allclose(formulas.plate_index(**guide, spacing=gap), 0, atol=3e-7)
    angle = degrees(np.append(rng.uniform(0, 90, 298), [0, 90]))
    pitch = formulas.largest_pitch(frequency=band, angle=angle)
    assert_allclose(formulas.grating_angle(frequency=band, pitch=pitch).m, angle.m, atol=1e-5)
    index = rng.uniform(0.05, 0.85, 300)
    critical = formulas.incidence_angle(index=index, angle="90 deg")
    assert_allclose(formulas.refraction_angle(index=index, angle=critical).m, 90, atol=1e-5)
    assert_allclose(formulas.apparent_index(index=index, angle=critical), 0, atol=1e-7)
    gap = formulas.spacing_for_index(frequency=band, index=index)
    lobe = formulas.grating_angle(frequency=band, pitch=gap)
    exact = formulas.plate_reflection(index=index, angle=lobe * 0.999)
    assert np.isfinite(formulas.constrained_reflection(index=index, angle=lobe)).all()
    assert_allclose(formulas.constrained_reflection(index=index, angle=lobe * 0.999), abs(exact))
    diameter = quantity(5 * WAVELENGTH, "m")
    for n in index[:10]:
        shortest = formulas.shortest_focal_length(index=n, diameter=diameter)
        assert not follow(plate_lens, {"index": n, "diameter": diameter, "focal_length": shortest})
