from contextlib import nullcontext

import numpy as np
import pytest
from hypothesis import given, strategies as st
from obspy import Stream
from obspy.signal.rotate import rotate_ne_rt
from strain_records import AZIMUTHS, START, flat_response, gauges, inventory_of, record

from obspy_strain import (
    Calibration,
    FullSpace,
    Gauge,
    MomentTensor,
    PointSource,
    Ramp,
    Station,
    StrainError,
    StrainWarning,
    rms_dynamic_strain,
    strain_tensor,
    synthesize,
)

TRUTH = EE, NN, NE = np.random.default_rng(0).normal(size=(3, 200)) * 1e-8


def close(actual, expected, atol=1e-19):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=atol)


def calibration():
    """From Hodgkinson et al. (2013): angles counterclockwise from east, C = 1.5 and D = 3."""
    theta = np.radians(90 - np.array(list(AZIMUTHS.values())))
    return np.column_stack([np.full(4, 1.5), 3 * np.cos(2 * theta), 3 * np.sin(2 * theta)]) / 2


@pytest.mark.parametrize(
    "way",
    [
        {"azimuths": AZIMUTHS},
        {"azimuths": list(AZIMUTHS.values())},
        {"stations": inventory_of(flat_response(1e10))},
    ],
)
def test_components(way):
    ambiguous = isinstance(way.get("azimuths"), list)
    with pytest.warns(StrainWarning, match="not the stream's") if ambiguous else nullcontext():
        tensor = strain_tensor(gauges(*TRUTH)[::-1], **way)
    close(tensor.to_stream(), TRUTH)
    close([tensor.areal, tensor.gamma1, tensor.gamma2], [EE + NN, EE - NN, 2 * NE])
    close(tensor.dilatation(0.25), (EE + NN) * 2 / 3)
    assert tensor.areal.id == "XX.A..LSA"
    assert tensor.misfit < 1e-12
    for names in ((), ("areal", "gamma1", "gamma2")):
        close(strain_tensor(tensor.to_stream(*names)).to_stream(), TRUTH)


def test_calibration_matrix_and_coupling():
    read = calibration() @ [EE + NN, EE - NN, 2 * NE]
    stream = Stream([record(row, code) for row, code in zip(read, AZIMUTHS, strict=True)])
    matrix = np.linalg.pinv(calibration())
    close(strain_tensor(stream, calibration=matrix).to_stream(), TRUTH)
    close(strain_tensor(stream, azimuths=AZIMUTHS, coupling=(1.5, 3)).to_stream(), TRUTH)
    columns = dict(zip(AZIMUTHS, matrix.T, strict=True))
    close(strain_tensor(stream[1:], calibration=columns).to_stream(), TRUTH)
    any_matrix = np.random.default_rng(1).normal(size=(3, 4)) * [1, 0, 1, 1]
    close(strain_tensor(stream, calibration=any_matrix).areal, any_matrix[0] @ read)


@given(st.floats(0, 360))
def test_rotation_follows_obspy(back_azimuth):
    (rn, re), (tn, te) = rotate_ne_rt(np.array([1.0, 0]), np.array([0, 1.0]), back_azimuth)
    axes = np.array([[re, rn], [te, tn]])
    turned = np.einsum("ai,ijt,bj->abt", axes, [[EE, NE], [NE, NN]], axes)
    tensor = strain_tensor(gauges(*TRUTH), azimuths=AZIMUTHS)
    close(tensor.rotate(back_azimuth), [turned[0, 0], turned[1, 1], turned[0, 1]])
    close(tensor.extension(back_azimuth), turned[0, 0])


def test_principal_strains_are_the_eigenvalues():
    principal = strain_tensor(gauges(*TRUTH), azimuths=AZIMUTHS).principal()
    values, vectors = np.linalg.eigh(np.transpose([[EE, NE], [NE, NN]]))
    close([principal.least, principal.greatest], values.T)
    close(principal.azimuth, np.degrees(np.arctan2(*vectors[:, :, 1].T)) % 180, atol=1e-8)
    isotropic = strain_tensor(gauges(EE, EE, 0 * EE), azimuths=AZIMUTHS).principal()
    assert isotropic.azimuth.data.mask.all()


def test_agrees_with_the_gauges_of_the_synthetics():
    linear = [Gauge.linear(code, azimuth) for code, azimuth in AZIMUTHS.items()]
    others = [Gauge.tensor("LSX", "NE"), Gauge.displacement("LXZ", "Z"), Gauge.volume("LV1")]
    station = Station("XX.A", linear + others, distance=40e3, azimuth=62)
    mechanism = MomentTensor.from_strike_dip_rake(10, 50, 70, 1e17)
    source = PointSource(0, 0, 10e3, START, mechanism, Ramp(2.0))
    stream = synthesize(source, station, FullSpace(6000, 3400, 2700), delta=0.5, duration=30)
    tensor = strain_tensor(stream, station)
    assert len(tensor.gauges) == 5
    assert tensor.misfit < 1e-9


def test_weights_and_misfit():
    stream = gauges(*TRUTH)
    stream[3].data += np.random.default_rng(2).normal(size=200) * 1e-8
    assert strain_tensor(stream, azimuths=AZIMUTHS).misfit > 0.1
    weighted = strain_tensor(stream, azimuths=AZIMUTHS, weights={"LS4": 1e-8})
    close(weighted.to_stream(), TRUTH, atol=1e-14)
    close(weighted.residuals[3], stream[3].data - gauges(*TRUTH)[3].data, atol=1e-14)
    without = strain_tensor(stream, azimuths=AZIMUTHS, weights=[1, 1, 1, 0])
    close(without.to_stream(), TRUTH)
    assert without.misfit is None


@pytest.mark.parametrize("value", [3e-5, np.nan])
def test_a_dead_gauge_is_left_out(value):
    stream = gauges(*TRUTH)
    stream[1].data[:] = value
    with pytest.warns(StrainWarning, match="LS2 shows no signal"):
        close(strain_tensor(stream, azimuths=AZIMUTHS).to_stream(), TRUTH)
    with pytest.raises(StrainError, match="fewer than three"):
        strain_tensor(stream[:3], azimuths=AZIMUTHS)


def test_the_tensor_does_not_jump_when_a_gauge_drops_out():
    stream = gauges(*TRUTH)
    for trace, level in zip(stream, (1e-4, -2e-4, 5e-5, 3e-4), strict=True):
        trace.data += level
    whole = strain_tensor(stream, azimuths=AZIMUTHS).areal.data
    stream[1].data[100:105] = stream[2].data[103:110] = np.nan
    stream += stream[0].slice(START + 60, START + 190)
    stream[0].trim(endtime=START + 40)
    areal = strain_tensor(stream, azimuths=AZIMUTHS).areal.data
    assert areal.mask.nonzero()[0].tolist() == [103, 104]
    close(areal.compressed(), whole[~areal.mask], atol=1e-17)


def test_dominant_azimuth_of_a_plane_wave():
    east, north = np.sin(np.radians(128)), np.cos(np.radians(128))
    stream = gauges(EE * east**2 + 1e-4, EE * north**2, EE * east * north)
    tensor = strain_tensor(stream, azimuths=AZIMUTHS)
    assert tensor.dominant_azimuth(START + 20, START + 90) == pytest.approx(128)
    with pytest.raises(StrainError, match="record runs from"):
        tensor.dominant_azimuth(START + 500)


@pytest.mark.parametrize(
    ("header", "options", "words"),
    [
        ({}, {"azimuths": [0, 90, 180, 270]}, "three different directions"),
        ({}, {"azimuths": [0, 60, 120]}, "one entry for each"),
        ({}, {"azimuths": AZIMUTHS, "weights": {"LS5": 0}}, "not in the stream"),
        ({}, {"azimuths": AZIMUTHS, "calibration": np.eye(3, 4)}, "only one"),
        ({}, {"calibration": np.eye(4, 3)}, "three rows"),
        ({}, {}, "not tensor components"),
        ({"station": "B"}, {"azimuths": AZIMUTHS}, "2 stations"),
        ({"delta": 2.0}, {"azimuths": AZIMUTHS}, "sampled every"),
        ({"starttime": START + 0.5}, {"azimuths": AZIMUTHS}, "fall between"),
        ({"starttime": START + 1e9}, {"azimuths": AZIMUTHS}, "limit"),
    ],
)
def test_refusals(header, options, words):
    stream = gauges(*TRUTH)
    stream[0].stats.update(header)
    with pytest.raises(StrainError, match=words):
        strain_tensor(stream, **options)


def test_an_unusable_gauge_is_left_out_only_if_three_remain():
    stream = gauges(*TRUTH)
    stream[0].stats.units = "counts"
    with pytest.warns(StrainWarning, match="LS1 is in counts, not strain"):
        close(strain_tensor(stream, azimuths=AZIMUTHS).to_stream(), TRUTH)
    with pytest.raises(StrainError, match="LS1 is in counts, not strain"):
        strain_tensor(stream[:3], azimuths=AZIMUTHS)


def test_gauges_that_are_turned_within_the_record():
    """All four at one time, and then one again, which also has no epoch for the last samples."""
    plan = [(0, 80, 0, 0), (80, 150, 30, 30), (150, 190, 75, 30), (190, 200, None, 30)]
    inventory, stream = inventory_of(flat_response(1e10), {}), gauges(*TRUTH)
    for start, stop, first, others in plan:
        turned = {code: a + others for code, a in AZIMUTHS.items()}
        turned["LS1"] = AZIMUTHS["LS1"] + (first or 0)
        for trace, part in zip(stream, gauges(*TRUTH, turned), strict=True):
            trace.data[start:stop] = part.data[start:stop]
        for channel in inventory_of(flat_response(1e10), turned)[0][0][first is None :]:
            channel.start_date, channel.end_date = START + start - 0.5, START + stop - 0.5
            inventory[0][0].channels.append(channel)
    stream[0].data[190:] = 1.0e-6
    with pytest.warns(StrainWarning, match="LS1: the inventory has no epoch"):
        tensor = strain_tensor(stream, inventory)
    close(tensor.to_stream(), TRUTH)
    assert tensor.misfit < 1e-12
    close(strain_tensor(stream.slice(START + 80, START + 140), inventory).areal, (EE + NN)[80:141])


def test_counts_rates_and_sac_azimuths():
    counts, micro = gauges(*TRUTH * 1e14, units="counts"), gauges(*TRUTH * 1e6, units=None)
    inventory = inventory_of(flat_response(1e14))
    close(strain_tensor(counts, inventory).to_stream(), TRUTH)
    close(strain_tensor(counts, inventory, calibration=np.eye(3, 4)).areal, micro[0].data / 1e6)
    for trace in micro:
        trace.stats.sac = {"cmpaz": AZIMUTHS[trace.stats.channel], "cmpinc": 90}
    close(strain_tensor(micro, units="microstrain").to_stream(), TRUTH)
    rates = gauges(*np.array([[1e-9], [2e-9], [-1e-9]]) * np.ones(50), units="strain/s")
    close(np.diff(strain_tensor(rates, azimuths=AZIMUTHS).areal.data), 3e-9)


def test_an_inventory_carries_a_calibration(tmp_path):
    read = calibration() @ [EE + NN, EE - NN, 2 * NE]
    stream = Stream([record(row, code) for row, code in zip(read, AZIMUTHS, strict=True)])
    plain = inventory_of(flat_response(1e10))
    Calibration("A", list(AZIMUTHS), calibration()).attach(plain).write(
        tmp_path / "a.xml", "STATIONXML"
    )
    assert plain == inventory_of(flat_response(1e10))
    close(strain_tensor(stream, tmp_path / "a.xml").to_stream(), TRUTH)
    with pytest.raises(StrainError, match="holds the coupling already"):
        strain_tensor(stream, tmp_path / "a.xml", coupling=(1.5, 3))


def test_rms_dynamic_strain():
    t = np.arange(4000) * 0.1
    wave = np.where(t > 100, np.sin(2 * np.pi * t), 0)
    sizes = {"BS1": 1e-8, "BS2": -2e-8, "BS3": 2e-8, "BS4": 4e-8}
    stream = Stream([record(a * wave + 1e-4 + 1e-12 * t, c, 0.1) for c, a in sizes.items()])
    exact = rms_dynamic_strain(stream, onset=START + 100, corner_period=None)
    close(exact, 2.5e-8 * np.abs(wave), atol=1e-16)
    filtered = rms_dynamic_strain(stream)
    close(filtered, exact, atol=3e-10)
    assert filtered.id == "XX.A..BSM"


def test_principal_axes_of_an_arbitrary_level_are_flagged():
    tensor = strain_tensor(gauges(EE + 3e-4, NN - 1e-4, NE), azimuths=AZIMUTHS)
    with pytest.warns(StrainWarning, match="arbitrary zeros"):
        tensor.principal()
