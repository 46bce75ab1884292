import numpy as np
import obspy
import pytest
from obspy import Trace

from obspy_strain import (
    KEEP_STATIC,
    StrainError,
    StrainWarning,
    coseismic_step,
    decimate_causal,
    instrument,
    p_spectrum,
    remove_instrument,
    rms_dynamic_strain,
    simulate_instrument,
)
from obspy_strain.records.history import units_of

ERIMO = instrument("erimo-1976")


def record(units):
    data = 1e-8 * (np.arange(1400) >= 700) + np.random.default_rng(0).normal(0, 1e-11, 1400)
    return Trace(data, {"units": units} if units else {})


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize("given", ["erimo-1976", ERIMO, instrument("erimo-1976", high_cut=2)])
def test_units_follow_the_filters(given, stated):
    trace = record("strain" if stated else "").filter("simulate_instrument", instrument=given)
    assert units_of(trace) == "counts"
    assert units_of(trace.filter("remove_instrument", instrument=given)) == "strain"
    assert units_of(trace.filter("simulate_instrument", instrument="ozawa-b")) == "m"


def test_units_follow_obspy_and_yield_to_the_user():
    trace = record("strain").simulate(paz_simulate=ERIMO, **KEEP_STATIC)
    assert units_of(trace) == "counts"
    assert units_of(remove_instrument(trace, ERIMO)) == "strain"
    with pytest.warns(StrainWarning, match="static level"):
        trace.simulate(paz_remove=ERIMO, paz_simulate=instrument("ozawa-b"))
    assert units_of(trace) == "m"
    trace.stats.units = "mm"
    assert units_of(trace) == "mm"
    assert units_of(record("counts").simulate(paz_remove=dict(ERIMO))) == ""
    seismogram = obspy.read()[0]
    seismogram.stats.units = "counts"
    assert units_of(seismogram.remove_response(obspy.read_inventory())) == "m/s"


def test_a_record_that_a_filter_made_strain_is_taken_as_strain():
    trace = simulate_instrument(record("strain"), ERIMO)
    trace.filter("remove_instrument", instrument="erimo-1976")
    time = trace.stats.starttime + 690
    assert coseismic_step(trace, time).units == "strain"
    assert p_spectrum(trace, time).units == "strain s"
    assert decimate_causal(trace, 10)[0].stats.units == "strain"
    assert rms_dynamic_strain(trace).max() < 2e-8
    with pytest.raises(StrainError, match="is in strain, but erimo-1976 gives counts"):
        remove_instrument(trace, ERIMO)


def test_a_record_that_a_filter_made_counts_is_not_taken_as_strain():
    trace = record("strain").filter("simulate_instrument", instrument="erimo-1976")
    with pytest.raises(StrainError, match="is in counts, not strain"):
        rms_dynamic_strain(trace)


def test_only_a_calibrated_sacks_evertson_record_is_called_strain():
    for name, options, units in [
        ("kmu-dt", {}, "strain"),
        ("kmu-dt", {"coupling": 3.5}, "counts"),
        ("kmu-sp", {}, "counts"),
    ]:
        recorded = simulate_instrument(record("strain"), instrument(name, **options))
        assert recorded.stats.units == units


def test_raw_counts_are_not_silently_taken_for_metres():
    with pytest.warns(StrainWarning, match="if it is in counts"):
        simulate_instrument(obspy.read()[0], "wwssn-lp")
