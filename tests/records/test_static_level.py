"""Stream.simulate, its cure, and the steps that need the level afterwards."""

import numpy as np
import obspy
import pytest
from metadata_cases import T0, trace

import obspy_strain as ost
from obspy_strain import KEEP_STATIC, StrainError, StrainWarning

TRUE = 3e-6 + 1e-8 * (1 + np.tanh((np.arange(6000) - 2000) / 40)) / 2
ERIMO = ost.instrument("erimo-1976")


def strain():
    noise = np.random.default_rng(0).normal(0, 1e-13, len(TRUE))
    return trace(TRUE + noise, "BS1", 0.05, units="strain")


def step_of(record):
    return ost.coseismic_step(record, T0 + 80, before=70, settle=50, after=150).offset


@pytest.mark.parametrize("name", ["kmu-dt", "sebs", "extensometer", "erimo-1978"])
def test_plain_simulate_warns_at_the_users_line_and_so_does_a_later_step(name):
    stream = obspy.Stream([strain()])
    with pytest.warns(StrainWarning, match=r"static level.*stream\.strain\.simulate") as caught:
        stream.simulate(paz_simulate=ost.instrument(name))
    assert caught[0].filename == __file__
    with pytest.warns(StrainWarning, match="Stream.simulate removed or changed it"):
        step_of(stream[0])


def test_obspy_is_as_before_for_everyone_else():
    with pytest.warns(StrainWarning):
        ours = strain().simulate(paz_simulate=ERIMO)
    np.testing.assert_array_equal(ours.data, strain().simulate(paz_simulate=dict(ERIMO)).data)
    obspy.read().simulate(paz_simulate=ost.instrument("wwssn-lp"))
    assert obspy.Trace.simulate.__module__ == "obspy.core.trace"


def test_removing_with_keep_static_warns_of_the_ringing():
    counts = ost.simulate_instrument(strain(), ERIMO)
    with pytest.warns(StrainWarning, match="pads with zeros"):
        counts.simulate(paz_remove=ERIMO, **KEEP_STATIC)


def test_the_accessors_simulate_keeps_the_level_and_both_ends():
    stream = obspy.Stream([strain()])
    assert stream.strain.simulate(paz_simulate=ERIMO) is stream
    assert stream[0].data[[0, -1]] == pytest.approx(TRUE[[0, -1]] / 0.785e-9, rel=1e-6)
    stream.strain.simulate(ERIMO, "kmu-dt")
    np.testing.assert_allclose(stream[0].data, TRUE, atol=2e-12)
    assert stream[0].stats.units == "strain" and step_of(stream[0]) == pytest.approx(1e-8, 1e-3)


def test_the_accessors_simulate_takes_obspys_arguments():
    paz = {"poles": [-2.0], "zeros": [], "gain": 2.0, "sensitivity": 1e9}
    record = strain().strain.simulate(paz_simulate=paz, simulate_sensitivity=False, nfft_pow2=True)
    assert record.data[-1] == pytest.approx(TRUE[-1])
    record = strain().strain.simulate(None, paz)
    record.stats.paz = paz
    assert record.strain.simulate("self", water_level=100).data[-1] == pytest.approx(TRUE[-1])
    assert abs(strain().strain.simulate(None, "kmu-dt", zero_mean=True).data.mean()) < 1e-15
    with pytest.raises(StrainError, match="paz_remove"):
        strain().strain.simulate()


@pytest.mark.parametrize(
    "step",
    [
        lambda record: record.detrend("linear"),
        lambda record: record.taper(0.05),
        lambda record: record.filter("highpass", freq=0.001),
        lambda record: record.differentiate().detrend("demean").integrate(),
        lambda record: ost.remove_instrument(record, "kmu-dt", pre_filt=(0.001, 0.002, 2, 4)),
    ],
)
def test_steps_that_change_the_level_are_remembered(step):
    with pytest.warns(StrainWarning, match="static level is needed"):
        step_of(ost.decimate_causal(step(strain()), 0.1))


@pytest.mark.parametrize(
    "step",
    [
        lambda record: record.detrend("demean"),
        lambda record: record.detrend("pre_event", fraction=0.2),
        lambda record: record.differentiate(),
        lambda record: ost.remove_pre_event_trend(record, T0 + 80),
        lambda record: ost.remove_instrument(record, "kmu-dt", pre_filt=(0, 0, 2, 4)),
    ],
)
def test_steps_that_keep_it_are_not(step):
    assert step_of(step(strain())) == pytest.approx(1e-8, rel=0.01)
