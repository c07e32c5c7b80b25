"""A feed network takes a solved horn's place, so one that lacks the horn is warned of."""

import numpy as np
import pytest
import skrf as rf
from support import plate_lens

import skrf_lens as sl

HORN = sl.RoundHorn.pipe(diameter="23 mm", wall="1 mm")
ANTENNA = sl.LensAntenna(plate_lens(), HORN)
THROUGH = 10 ** (-0.1 / 20)
PAD = rf.Network(f=[10, 10.1], f_unit="GHz", s=[[[0, THROUGH], [THROUGH, 0]]] * 2, z0=50)
CURE = "give it as adapter="


def sweep(network):
    return ANTENNA.sweep(PAD.frequency, feed_network=network, method="rays")


@pytest.mark.parametrize("pad", [PAD, sl.feed_two_port(PAD)])
def test_a_pad_by_itself_gives_its_own_loss_and_the_cure(pad):
    with pytest.warns(sl.ValidityWarning, match=CURE):
        result = sweep(pad)
    assert np.allclose(result.realized_gain, result.gain - 0.1) and result.valid.all()


def test_the_cure_and_a_measured_horn_are_not_warned_of():
    horn = HORN.network(PAD.frequency)
    assert np.allclose(sweep(PAD**horn).realized_gain, sweep(None).realized_gain - 0.1)
    measured = rf.Network(frequency=PAD.frequency, s=[0.2, 0.3j], z0=50)
    labelled_50 = rf.Network(frequency=PAD.frequency, s=horn.s, z0=50)
    for network in (measured, sl.feed_two_port(measured), labelled_50):
        assert "warnings" not in sweep(network).attrs


def test_a_design_file_is_warned_of_in_its_summary_and_takes_the_cure(tmp_path):
    PAD.write_touchstone(tmp_path / "pad.s2p")
    with pytest.warns(sl.ValidityWarning, match=CURE):
        sl.summary(sl.Design(ANTENNA, feed_network=tmp_path / "pad.s2p"), method="rays")
    whole = PAD ** HORN.network(PAD.frequency)
    whole.write_touchstone(str(tmp_path / "whole.ts"), version="2.0")
    result = sl.Design(ANTENNA, feed_network=tmp_path / "whole.ts").sweep(method="rays")
    assert np.allclose(result.realized_gain, sweep(whole).realized_gain)
