"""The quantity of a record, through ObsPy's steps, files and relabelling."""

import warnings

import numpy as np
import obspy
import pytest
from metadata_cases import PULSE, RATES, T0, channel, flat, inventory, through, trace

import obspy_strain as ost
from obspy_strain import StrainError, StrainWarning, ground_motion, units_of
from obspy_strain.records.labels import label_for_sac

VELOCITY = inventory(channel("BHZ", flat(1e9, "M/S", 1.0), dip=-90))
METER = inventory(channel("BS1", flat(1e10, "M/M")))
AREA = 1e-6 * np.sqrt(2 * np.pi) * np.exp(-((2 * np.pi * 0.15) ** 2) / 2)  # at 0.15 Hz


def at_015_hz(record, **options):
    spectrum = ost.p_spectrum(record, T0 + 150, **options)
    return np.interp(0.15, spectrum.frequencies, spectrum.amplitudes)


def is_the_pulse(record, tolerance=1e-2, **options):
    (found,) = ground_motion(record, **options)
    return np.abs(found.data - found.data[1300] - PULSE)[1300:1700].max() < tolerance * 1e-6


def counts():
    return trace(np.rint(1e9 * RATES[1]).astype("i4"))


def ours(units="m"):
    return ground_motion(trace(PULSE, "BHZ" if units == "m" else "BS1"), units=units)[0]


@pytest.mark.parametrize(
    ("units", "order", "scale"),
    [
        ("nm", 0, 1e-9),
        ("cm/s", 1, 1e-2),
        ("gal", 2, 1e-2),
        ("microstrain", 0, 1e-6),
        ("M/M/S", 1, 1),
    ],
)
def test_any_unit_comes_to_si_by_its_label_or_by_the_callers_word(units, order, scale):
    data = RATES[order] / scale
    assert is_the_pulse(trace(data, units=units), 1e-5)
    assert is_the_pulse(trace(data, units="counts"), 1e-5, units={"XX.A": units})


def test_our_label_is_followed_and_the_users_is_put_in_its_place():
    record = ours().differentiate()
    assert units_of(record) == "m/s" and is_the_pulse(record)
    record.stats.units = "m/s"
    assert units_of(record) == "m/s" and is_the_pulse(record)
    assert units_of(record.differentiate()) == "m/s**2" and is_the_pulse(record)
    assert units_of(record.integrate().integrate()) == "m"
    assert units_of(ours("strain").differentiate()) == "strain/s"


def test_a_label_that_is_not_ours():
    assert units_of(trace(PULSE, units="m").differentiate()) == "m/s"
    assert is_the_pulse(trace(RATES[1], units="m/s").integrate())
    for record, units in [
        (trace(RATES[1]).integrate(), "m"),
        (trace(PULSE).differentiate(), "m/s"),
    ]:
        record.stats.units = units
        assert units_of(record.copy()) == units and is_the_pulse(record)
    with pytest.warns(StrainWarning, match="before or after"):
        assert is_the_pulse(trace(RATES[1], units="m/s").differentiate())
    with pytest.warns(StrainWarning, match="before it was differentiated"):
        assert is_the_pulse(trace(PULSE).differentiate())


@pytest.mark.parametrize("output", ["DISP", "VEL", "ACC", "DEF", None])
def test_what_obspy_corrected_is_not_corrected_again(output):
    done = counts()
    if output:
        done.remove_response(VELOCITY, output, water_level=None)
    else:
        done.remove_sensitivity(VELOCITY)
    assert is_the_pulse(done, inventory=VELOCITY)
    assert at_015_hz(done, instrument=VELOCITY) == pytest.approx(AREA, rel=0.01)
    with pytest.raises(StrainError, match="already removed"):
        ost.remove_instrument(done, "sts-2")


def test_obspys_default_velocity_is_not_taken_for_displacement():
    paper = ost.simulate_instrument(counts().remove_response(VELOCITY), "wwssn-lp")
    true = ost.simulate_instrument(trace(PULSE), "wwssn-lp")
    assert paper.max() == pytest.approx(true.max(), rel=0.01)


def test_obspys_strain_rate_and_a_normalised_record_are_refused():
    rate = trace(1e10 * PULSE, "BS1").remove_response(METER)
    with pytest.raises(StrainError, match="use remove_strain_response"):
        ost.rms_dynamic_strain(rate)
    with pytest.raises(StrainError, match="lost its amplitude"):
        ground_motion(ours().normalize())
    assert ground_motion(ours().normalize(1e-6), units="um")[0].max() == pytest.approx(1e-6)


def test_what_obspy_does_not_scale_is_refused():
    micro = inventory(channel("BS1", flat(1e4, "MICROSTRAIN")))
    with warnings.catch_warnings(action="ignore"):
        done = trace(1e7 * PULSE, "BS1").remove_response(micro, "DISP")
    with pytest.raises(StrainError, match="does not scale MICROSTRAIN"):
        ground_motion(done, micro)
    upside_down = trace(1e10 * PULSE, "BS1").remove_sensitivity(
        inventory(channel("BS1", flat(1e-10, "M/M")))
    )
    with pytest.raises(StrainError, match="cannot be plain strain"):
        ost.rms_dynamic_strain(upside_down)


def test_doubts_that_the_history_leaves_are_told():
    paz = {"poles": [], "zeros": [], "gain": 1, "sensitivity": 1e9}
    with pytest.warns(StrainWarning, match="if it is velocity"):
        ground_motion(counts().simulate(paz_remove=paz))
    with pytest.warns(StrainWarning, match="history is full"):
        ground_motion(trace(PULSE, units="m", processing=["a step"] * 100))
    with pytest.warns(StrainWarning, match="positive downward"):
        ground_motion(trace(PULSE), inventory(channel("BHZ", dip=90)))


def test_counts_that_were_differentiated_or_demeaned_are_still_counts():
    assert is_the_pulse(counts().differentiate(), 0.02, inventory=VELOCITY)
    assert is_the_pulse(counts().detrend("demean"), inventory=VELOCITY)
    with pytest.raises(StrainError, match="is in counts, not m; give an inventory"):
        ground_motion(counts())


def test_a_file_that_lost_its_label_is_known_by_its_size():
    strain = through("MSEED", ours("strain"))
    with pytest.warns(StrainWarning, match="removed already"):
        ost.remove_instrument(strain, "erimo-1976")
    with pytest.warns(StrainWarning, match="corrected already"):
        assert at_015_hz(strain, instrument=METER) == pytest.approx(AREA, rel=0.01)


def test_a_unit_test_signal_still_runs():
    step = trace(np.arange(600) > 100, "BS1").copy()
    for kind in (float, int):
        step.data = step.data.astype(kind)
        recorded = ost.simulate_instrument(step, "kmu-dt")
        assert recorded.data[-1] == 1
    assert ost.remove_instrument(step, "erimo-1976").data[-1] == pytest.approx(0.785e-9, rel=1e-3)


@pytest.mark.parametrize(
    "units", ["m", "m/s", "m/s**2", "strain", "strain/s", "nanostrain", "counts"]
)
def test_sac_files_carry_the_label(units):
    record = trace(1 + PULSE, units=units, sac={"kuser0": "mine", "idep": 7})
    label_for_sac(record)
    back = through("SAC", record)
    assert (units_of(back), back.stats.sac.kuser0, back.stats.sac.idep) == (units, "mine", 5)


def test_no_header_of_the_counts_outlives_them():
    raw = through("SAC", trace(np.rint(1e10 * PULSE), "BS1", calib=1e-10))
    raw.stats.response = flat(1e10, "M/M")
    (strain,) = ost.remove_strain_response(raw, METER)
    back = through("SAC", strain, apply_calib=True)
    assert back.max() == pytest.approx(1e-6) and back.stats.calib == 1
    assert "response" not in strain.stats
    with pytest.raises(StrainError, match="is in strain"):
        ost.remove_instrument(back, "erimo-1976")


def test_a_label_that_obspy_left_stale_is_no_evidence():
    raw = ost.simulate_instrument(ours(), "sts-2")
    raw.stats.response = ost.instrument("sts-2").to_response()
    assert units_of(through("SAC", raw)) == "counts"
    assert units_of(through("SAC", raw.remove_response(output="DISP"))) == ""


def test_sacs_own_field_means_nanometres_unless_the_size_forbids():
    assert is_the_pulse(through("SAC", trace(1e9 * RATES[1], sac={"idep": 7})))
    with pytest.warns(StrainWarning, match="taken as m/s"):
        assert is_the_pulse(through("SAC", trace(RATES[1], sac={"idep": 7})))
    raw = counts()
    raw.stats.sac = {"idep": 7}
    assert is_the_pulse(through("SAC", raw), inventory=VELOCITY)


def test_the_factor_of_a_file_serves_where_there_is_no_response():
    raw = counts()
    raw.stats.calib = 1e9
    with pytest.warns(StrainWarning, match="file's factor to m/s"):
        assert is_the_pulse(through("SAC", raw))


def test_removing_twice_with_the_command(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    VELOCITY.write("inv.xml", "STATIONXML")
    counts().write("0.mseed")
    for kind, status, words in [("mseed", 0, "removed already"), ("sac", 1, "is in m")]:
        assert command("remove", "0.mseed", "--inventory", "inv.xml", "-o", f"1.{kind}")[::2] == (
            0,
            "",
        )
        assert np.ptp(obspy.read(f"1.{kind}")[0].data) == pytest.approx(1e-6, rel=0.02)
        again = command("remove", f"1.{kind}", "--inventory", "inv.xml", "-o", f"2.{kind}")
        assert again[0] == status and words in again[2]
