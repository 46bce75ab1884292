"""A channel in pieces, and a Stream with one bad channel."""

import io

import numpy as np
import obspy
import pytest
from metadata_cases import T0, channel, flat, inventory, trace
from obspy import Stream

import obspy_strain as ost
from obspy_strain import StrainError, StrainWarning

RATE = np.rint(100 + np.random.default_rng(0).normal(0, 5, 2000)).astype("i4")
METER = inventory(channel("LS1", flat(1e12, "M/M/S")))


def pieces(gap=0, late=0.0):
    second = trace(RATE[1000 + gap :], "LS1", 1.0, T0 + 1000 + gap + late)
    return Stream([second, trace(RATE[:1000], "LS1", 1.0)])


@pytest.mark.parametrize(
    "convert",
    [
        lambda stream: ost.remove_strain_response(stream, METER),
        lambda stream: ost.ground_motion(stream, METER),
        lambda stream: ost.remove_instrument(stream, "kmu-sp", water_level=60),
        lambda stream: ost.simulate_instrument(stream, "kmu-sp", units="nanostrain"),
    ],
)
def test_abutting_pieces_give_what_the_merged_channel_gives(convert):
    apart, (whole,) = convert(pieces()), convert(pieces().merge())
    assert [piece.stats.starttime - T0 for piece in apart] == [1000, 0]
    np.testing.assert_array_equal(np.r_[apart[1].data, apart[0].data], whole.data)


def test_a_raw_piece_is_not_joined_to_a_corrected_one():
    meter, mixed = inventory(channel("LS1", flat(1e10, "M/M"))), pieces()
    mixed[0] = ost.remove_strain_response(mixed[0], meter)[0]
    assert max(piece.max() for piece in ost.ground_motion(mixed, meter)) == RATE.max() / 1e10


def test_a_rate_in_two_files_has_no_false_step():
    strain = ost.remove_strain_response(pieces(), METER)
    assert strain[0].data[-1] == pytest.approx(RATE.sum() / 1e12, rel=1e-3)
    assert abs(ost.coseismic_step(strain, T0 + 980).offset) < 1e-9


@pytest.mark.parametrize("late", [0.0, 0.4])
def test_a_gap_in_a_rate_is_no_step(late):
    with pytest.warns(StrainWarning, match="level is lost"):
        strain = ost.remove_strain_response(pieces(10, late), METER)
    assert strain[0].stats.unknown == [(T0 + 999, T0 + 1010 + late)]
    with pytest.raises(StrainError, match=r"unknown|fall between"):
        ost.coseismic_step(strain, T0 + 980)


def test_working_in_place_on_a_selection_leaves_no_raw_piece_behind():
    level = 3e-6 + 1e-9 * np.sin(np.arange(2000) / 5)
    stream = Stream([trace(level, code, 1.0, units="strain") for code in ("LS1", "LS2")])
    stream.cutout(T0 + 500, T0 + 600)
    stream.select(channel="LS1").strain.remove_pre_event_trend(T0 + 400)
    assert sum(np.ma.count(piece.data) for piece in stream.select(channel="LS1")) == 1901
    assert abs(stream.merge(method=1).select(channel="LS1")[0].data[1500]) < 1e-8


@pytest.mark.parametrize(
    "work",
    [
        lambda stream: ost.remove_strain_response(stream, METER),
        lambda stream: ost.decimate_causal(stream, 10),
        lambda stream: ost.remove_pre_event_trend(stream, T0 + 100),
        lambda stream: ost.coseismic_steps(stream, T0 + 900),
        lambda stream: ost.mask_clipping(stream),
        lambda stream: ost.unwrap_chart(stream, 1000),
        lambda stream: ost.p_spectra(stream, T0 + 900),
    ],
)
def test_one_unusable_channel_does_not_stop_the_rest(work):
    stream = pieces().merge() + trace(np.full(2000, np.nan), "LS2", 1.0)
    with pytest.warns(StrainWarning, match=r"left out.*XX\.A\.\.LS2"):
        assert [result.id for result in work(stream)] == ["XX.A..LS1"]
    with pytest.raises(StrainError, match=r"XX\.A\.\.LS2"):
        work(stream[1:])


def test_other_code_may_use_the_name_strain():
    with pytest.raises(TypeError):
        obspy.read(io.BytesIO(b"not a seismogram\n" * 20))
    stream, one = Stream(), obspy.Trace()
    stream.strain = one.strain = "theirs"
    assert stream.strain == one.strain == "theirs" != Stream().strain
