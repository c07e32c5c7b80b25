"""Errors that name their argument and its true limit, and text that other programs can read."""

from decimal import Decimal

import pint
import pytest
from support import dielectric_lens

import skrf_lens as sl


def test_trials_are_told_their_own_limit():
    with pytest.raises(sl.LensError, match=r"trials=-1 .* from 0 to 100,000\."):
        sl.Design(sl.LensAntenna(dielectric_lens()), tolerances={"trials": -1})


def test_a_radome_in_the_wrong_unit_is_named():
    radome = sl.RoundBody.radome(diameter="120 m", thickness="2 mm", z="1 m", ep_r=3)
    with pytest.raises(sl.LensError, match=r"\(radome\) is past the limit of 1,000\."):
        sl.LensAntenna(dielectric_lens(), surroundings=radome)


def test_a_design_is_made_in_a_registry_of_decimals():
    usual = pint.get_application_registry().get()
    pint.set_application_registry(pint.UnitRegistry(non_int_type=Decimal))
    try:
        wishes = {"diameter": "2 m", "focal_length": "3 m", "index": 0.6, "zoned": True}
        assert sl.design_antenna(frequency="10 GHz", **wishes).lens.diameter.m == 2
    finally:
        pint.set_application_registry(usual)
