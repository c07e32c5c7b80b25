import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pint
import pytest
import skrf as rf
from hypothesis import given
from hypothesis import strategies as st
from support import plate_lens

import skrf_lens as sl
from skrf_lens.quantities import units
from skrf_lens.quantities.units import ANGLE, FREQUENCY, LENGTH, LEVEL, RESISTIVITY, TIME

Q = pint.UnitRegistry().Quantity


@pytest.mark.parametrize(
    ("kind", "expected", "texts"),
    [
        (
            LENGTH,
            0.5e-3,
            ["0,5 mm", ",5mm", ".5 mm", "5e-1 mm", "½ mm", "500 µm", "500 um", "500 microns"],
        ),
        (
            LENGTH,
            1.5e-3,
            ["1,5 mm", "1,50 mm", "1.500 mm", "1,5000 mm", " 1.5\u00a0mm\n", "１.５ mm"],
        ),
        (LENGTH, 0.0381, ["1 1/2 in", "1-1/2 in", '1½"', "3/2 inches", "1.5 IN.", "1.5″", "1.5”"]),
        (
            LENGTH,
            0.01,
            ["010 mm", "10 MM", "10 Mm", "10 Millimetres", "1 cm", "+10 mm", "1×10¹ mm"],
        ),
        (LENGTH, 1.0, ["1 000 mm", "1'000 mm", "1\u202f000 mm", "1,000.0 mm", "1.000,0 mm", "1 M"]),
        (LENGTH, 254e-6, ["10 mil", "10 mils", "10 thou", '0.01"']),
        (LENGTH, 0.018, ["0.6 lambda", "0.6 λ", "0,6λ", "0.6 Wavelengths", "0.6 λ₀"]),
        (LENGTH, -5e-3, ["−5 mm", "–5 mm", "- 5 mm"]),
        (FREQUENCY, 9e8, ["900 mhz", "900 MHZ", "0.9 ghz", "900 megahertz", "900,000,000 Hz"]),
        (ANGLE, math.pi / 6, ["30 deg", "30°", "30º", "30 Degrees", "0.5235987755982988 rad"]),
        (LEVEL, -10, ["-10 dB", "−10 DB", "-10 dBi"]),
        (TIME, 1.5e-9, ["1,5 ns", "1500 PS"]),
        (
            RESISTIVITY,
            1.7e-8,
            ["1.7e-8 ohm*m", "1.7e-8 Ω·m", "1.7 µΩ cm", "17 nOhm m", "1.7e-8 ohm-m"],
        ),
    ],
)
def test_text_reads_as_the_person_meant(kind, expected, texts):
    for text in texts:
        assert units.scalar(text, "x", kind, 0.03) == pytest.approx(expected, rel=1e-14), text


@pytest.mark.parametrize(
    ("value", "kind", "cause"),
    [
        ("1,500 mm", LENGTH, "ambiguous"),
        ("10,368 GHz", FREQUENCY, "ambiguous"),
        ("1.2.3 mm", LENGTH, "not one number"),
        ("1 5 mm", LENGTH, "not one number"),
        ("mm", LENGTH, "does not start with a number"),
        ("nan mm", LENGTH, "does not start with a number"),
        ("8 GHz - 12 GHz", FREQUENCY, "not a unit"),
        ("8-12 GHz", FREQUENCY, "not a unit"),
        ("5 ft 3 in", LENGTH, "not a unit"),
        ("9**9**9", LENGTH, "not a unit"),
        ("1 m**9**9**9", LENGTH, "not a unit"),
        ("1e999999999 mm", LENGTH, "exponent"),
        ("1/0 in", LENGTH, "fraction"),
        ("1" * 200 + " mm", LENGTH, "100 characters"),
        ("10 GHz", LENGTH, "not a unit"),
        ("0.6 lambda", LENGTH, "no design frequency"),
        ("60 rpm", FREQUENCY, "not a unit"),
        ("30", ANGLE, "no unit"),
        ("10 dBm", LEVEL, "not a unit"),
        (Q(6e10, "rad/s"), FREQUENCY, "radian"),
        (Q(30, ""), ANGLE, "missing"),
        (Q(0.6, "lambda"), LENGTH, "lambda"),
        (Q(1j, "m"), LENGTH, "complex"),
        (Q(np.nan, "m"), LENGTH, "not finite"),
        (True, LENGTH, "bool"),
        (None, LENGTH, "NoneType"),
    ],
)
def test_what_pint_would_misread_is_refused(value, kind, cause):
    with pytest.raises(sl.LensError, match=cause):
        units.scalar(value, "x", kind)


def test_a_bare_number_is_refused_with_the_fix_unless_it_is_zero():
    with pytest.raises(sl.LensError, match=r'diameter="300 mm"'):
        plate_lens(diameter=300)
    assert plate_lens(thickness=0).thickness.magnitude == 0


def test_quantities_of_any_registry_work_and_mix_with_the_users_own():
    lens = plate_lens(
        diameter=Q(30, "cm"), thickness=Q(10, "mil"), frequency=pint.Quantity(10, "GHz")
    )
    assert (lens.diameter + pint.Quantity(1, "m")).m_as("m") == pytest.approx(1.3)
    assert lens.thickness.m_as("mm") == pytest.approx(0.254)
    assert units.scalar(Q(-10, "dB"), "x", LEVEL) == -10


def test_a_quantity_sweep_keeps_its_unit_whatever_the_default_of_scikit_rf(monkeypatch):
    monkeypatch.setattr(rf.constants, "FREQ_UNIT_DEFAULT", "MHz", raising=False)
    plates = sl.MetalPlates(Q(np.array([8.5, 12]), "GHz"), spacing="18.7 mm")
    assert plates.slab("50 mm").f.tolist() == [8.5e9, 12e9]


@pytest.mark.parametrize("sweep", [[], ["2 GHz", "1 GHz"], ["1 GHz", "1 GHz"], "-1 GHz", [1e9]])
def test_a_sweep_must_rise_and_have_units(sweep):
    with pytest.raises(sl.LensError, match="frequency"):
        sl.MetalPlates(sweep, spacing="18.7 mm")


@given(st.floats(1e-12, 1e15), st.sampled_from([LENGTH, FREQUENCY, TIME, RESISTIVITY]))
def test_our_own_text_reads_back_to_the_same_float(value, kind):
    assert units.scalar(units.text(value, kind), "x", kind) == value


@pytest.fixture(scope="module", params=[Decimal, Fraction])
def exact(request):
    return pint.UnitRegistry(non_int_type=request.param)


@pytest.fixture(params=["own", "application"])
def registry(request, exact):
    usual = pint.get_application_registry().get()
    if request.param == "application":
        pint.set_application_registry(exact)
    units._unit_size.cache_clear()
    yield exact
    pint.set_application_registry(usual)
    units._unit_size.cache_clear()


def test_a_registry_of_decimals_or_fractions_is_read(registry):
    cases = [
        ("12.5", "GHz", FREQUENCY, 12.5e9),
        ("1.5", "inch", LENGTH, 0.0381),
        ("10", "mil", LENGTH, 254e-6),
        ("22.5", "degree", ANGLE, math.pi / 8),
        ("-10.5", "dB", LEVEL, -10.5),
        ("0.6", "ns", TIME, 0.6e-9),
        ("2.5", "ohm*cm", RESISTIVITY, 0.025),
    ]
    for figure, unit, kind, expected in cases:
        given = [registry.Quantity(of(figure), unit) for of in (registry.non_int_type, float)]
        assert units.array([*given, f"{figure} {unit}"], "x", kind) == pytest.approx(expected)
    number = registry.non_int_type("2.5")
    for given in number, registry.Quantity(number), registry.Quantity(100 * number, "percent"):
        assert units.number(given, "ep_r") == 2.5
    with pytest.raises(sl.LensError, match="its unit is gigahertz"):
        units.scalar(registry("12 GHz"), "diameter", LENGTH)
    with pytest.raises(sl.LensError, match="its unit is millimeter"):
        units.number(registry("2.5 mm"), "ep_r")


def test_a_lens_is_made_and_solved_in_such_a_registry(registry):
    lens = plate_lens(frequency=registry("10 GHz"), diameter=registry("300 mm"))
    assert lens == plate_lens(frequency="10 GHz", diameter="300 mm")
    assert float(lens.diameter.m_as("mm")) == pytest.approx(300)
    assert float(lens.tilt.m_as("radian")) == 0
    band = units.quantity(np.array([9.9, 10.1]), "GHz")
    antenna = sl.LensAntenna(sl.ShapedPlateLens(frequency=lens.frequency, **lens.plates()))
    assert antenna.lens.plates().z_front.values == pytest.approx(lens.plates().z_front.values)
    assert sl.LensAntenna(lens).sweep(band).frequency.values == pytest.approx([9.9e9, 10.1e9])
    assert "dBi" in sl.summary(lens)
