import contextlib
import math

import numpy as np
import pytest
from obspy import Stream, Trace
from obspy.core.event import Pick, WaveformStreamID
from obspy.geodetics import gps2dist_azimuth
from strain_cases import MANTLE, TIME, erimo, noisy, random_angles, source, through_quakeml

import obspy_strain as ost
from obspy_strain.inversion.moment.s_cycle import NoCycleError

S_TIME = TIME + math.hypot(90e3, 60e3) / MANTLE.vs
QUAKE = source((30, 60, 70), history=ost.ParabolicRamp(3))


def records(station=None):
    return ost.synthesize(QUAKE, station or erimo(), MANTLE, 1 / 6.15, 60)


def test_eq_5_gives_table_2():
    table = ost.paper_table("kasahara-sasatani-2")
    distance = 1e3 * np.hypot(table["distance_km"], table["depth_km"])
    moment = ost.moment_from_s_wave(
        table["amplitude_nanostrain"] * 1e-9, table["period_s"], distance
    )
    off = np.abs(moment / (table["moment_dyne_cm"] * 1e-7) - 1) > 0.11
    assert len(table) == 55
    assert table["event"][off].tolist() == [11, 36]
    assert moment[off] == pytest.approx([5.6e17, 2.1e16], rel=0.03)
    assert off.tolist() == ["misprint" in note for note in table["note"]]


def test_table_2_puts_the_station_at_erimo():
    table = ost.paper_table("kasahara-sasatani-2")
    places = zip(table["latitude_deg"], table["longitude_deg"], strict=True)
    distance = [gps2dist_azimuth(42.017, 143.156, *place)[0] / 1e3 for place in places]
    assert np.median(np.abs(distance - table["distance_km"])) < 1


def test_eq_4_returns_the_moment_of_a_far_field_s_wave():
    # Due north of a vertical north-south fault SH is greatest, and a gauge at 45 degrees sees half.
    station = ost.Station("XX.A", [ost.Gauge.linear("BS1", 45)], distance=2000e3, azimuth=0)
    quake = source((0, 90, 0), depth=0, history=ost.ParabolicRamp(2))
    stream = ost.synthesize(quake, station, MANTLE, 0.02, 30, 490)
    constant = ost.s_wave_constant(3000, 4000, radiation=0.5)
    found = ost.moment_from_s_cycles(stream, quake, station, onsets=TIME + 500, constant=constant)
    assert (found.moment, found.process_time) == pytest.approx((1e17, 2), rel=0.03)


@pytest.mark.parametrize("shape", [np.sin, lambda x: -np.sign(np.sin(x))])
@pytest.mark.parametrize("period", [0.4, 3.0, 14.0])
def test_the_first_cycle_is_read_and_not_a_larger_later_one(shape, period):
    times = np.arange(-10, 40, 0.02)
    size = np.select([times < 0, times < period, times < 3 * period], [0, 1e-8, 2.5e-8])
    noise = np.random.default_rng(0).normal(0, 2e-10, len(times))
    data = 3e-6 + size * shape(2 * np.pi * times / period) + noise
    cycle = ost.measure_s_cycle(Trace(data, {"delta": 0.02, "starttime": TIME - 10}), TIME)
    assert cycle.amplitude == pytest.approx(2e-8, rel=0.05)
    assert cycle.period == pytest.approx(period, rel=0.06)
    assert abs(cycle.onset - TIME) < 0.08 * period


@pytest.mark.filterwarnings("ignore:left out one gauge")
def test_the_factor_of_two_mostly_holds_over_random_mechanisms():
    random, ratios = np.random.default_rng(0), []
    for _ in range(40):
        quake = source(random_angles(random), history=ost.ParabolicRamp(2))
        stream = noisy(ost.synthesize(quake, erimo(), MANTLE, 1 / 6.15, 50), 0.05, random)
        with contextlib.suppress(NoCycleError):
            ratios.append(
                ost.moment_from_s_cycles(stream, quake, erimo(), onsets=S_TIME).moment / 1e17
            )
    assert np.sum(np.abs(np.log2(ratios)) < 1) > 0.7 * 40


def test_picks_the_events_picks_and_a_predicted_time_agree():
    picked = ost.moment_from_s_cycles(records(), QUAKE, erimo(), onsets={"EGO": S_TIME})
    predicted = ost.moment_from_s_cycles(records(), QUAKE, erimo())
    event, late = QUAKE.to_event(), records()
    for trace in late:
        trace.stats.starttime += 100
    where = WaveformStreamID("XX", "EGO")
    event.picks.append(Pick(time=S_TIME + 100, phase_hint="S", waveform_id=where))
    assert ost.moment_from_s_cycles(late, event, erimo()).moment == pytest.approx(picked.moment)
    assert predicted.moment == pytest.approx(picked.moment, rel=0.03)
    assert picked.process_time == pytest.approx(3, rel=0.06)
    solution = through_quakeml(picked).preferred_focal_mechanism().moment_tensor
    assert solution.scalar_moment == pytest.approx(picked.moment)
    assert solution.source_time_function.duration == pytest.approx(picked.process_time)
    assert len(picked.plot().axes[0].patches) == 3


def test_an_instruments_sensitivity_is_divided_out_and_its_filter_is_warned_of():
    plain = ost.moment_from_s_cycles(records(), QUAKE, erimo(), onsets=S_TIME)
    station = erimo("erimo-high-gain")
    counted = ost.moment_from_s_cycles(records(station), QUAKE, station, onsets=S_TIME)
    assert counted.moment == pytest.approx(plain.moment, rel=0.25)
    with pytest.raises(ost.StrainError, match="is in counts"):
        ost.moment_from_s_cycles(records(station), QUAKE, erimo(), onsets=S_TIME)
    slow = ost.extensometer(high_cut=0.2)
    with pytest.warns(ost.StrainWarning, match="distort a cycle"):
        ost.measure_s_cycle(records(erimo(slow))[0], S_TIME, instrument=slow)


def test_noise_alone_gives_no_cycle():
    stream = records()
    stream[0].data = np.random.default_rng(0).normal(0, 1e-9, len(stream[0]))
    with pytest.warns(ost.StrainWarning, match="BS1 shows no whole cycle"):
        assert len(ost.moment_from_s_cycles(stream, QUAKE, erimo(), onsets=S_TIME).cycles) == 2
    with pytest.raises(ost.StrainError, match="no whole cycle"):
        ost.moment_from_s_cycles(Stream([stream[0]]), QUAKE, erimo(), onsets=S_TIME)
    with pytest.raises(ost.StrainError, match="UTC"):
        ost.measure_s_cycle(stream[1], S_TIME + 9 * 3600)


def test_the_papers_own_units_are_caught():
    with pytest.raises(ost.StrainError, match=r"give 3\.8e-08"):
        ost.moment_from_s_wave(38, 4.1, 74e3)
    with pytest.warns(ost.StrainWarning, match="74 km"):
        ost.moment_from_s_wave(38e-9, 4.1, 74)
    with pytest.raises(ost.StrainError, match="period"):
        ost.moment_from_s_wave(38e-9, math.nan, 74e3)
    with pytest.raises(ost.StrainError, match="vs = 4 looks like km/s"):
        ost.s_wave_constant(3000, 4, 0.14)


def test_the_scaling_lines_pass_through_table_3():
    table = ost.paper_table("kasahara-sasatani-3")
    for mode in ("unilateral", "bilateral"):
        rows = table[table["mode"] == mode]
        line = ost.process_time_from_moment(rows["moment_dyne_cm"] * 1e-7, bilateral=mode[0] == "b")
        assert 0.5 < np.median(rows["process_time_s"] / line) < 1.4
    # A fault of 20 by 10 km has the area of a crack of radius 7979 m.
    assert ost.process_time_from_moment(16 / 7 * 3e6 * 7979.0**3) == pytest.approx(8, rel=1e-3)
    lines = ost.plot_process_times([(1e17, 3)]).axes[0].lines
    assert sum(len(line.get_xdata()) for line in lines[2:]) == 55 + 22 + 1
