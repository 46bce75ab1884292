"""The same ground motion in every form that people have it.

The forms are made with SciPy and ObsPy, and not with the code that they are to test.
"""

import warnings
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from metadata_cases import T0, flat, resp_text, stage, through
from obspy import Inventory, Stream
from obspy.core.inventory import Channel, Equipment, Network, Response, Station
from obspy.geodetics import gps2dist_azimuth
from scipy import interpolate, ndimage, signal

import obspy_strain as ost

MEDIUM = ost.FullSpace(6930, 4000, 3000, free_surface_factor=2)
PLANE = (30, 60, 70)
SOURCE = ost.PointSource(
    35, 135, 30e3, T0, ost.MomentTensor.from_strike_dip_rake(*PLANE, 1e18), ost.ParabolicRamp(3)
)
NEAR = [(35.7, 135.3), (34.6, 135.9), (34.8, 134.1)]
FAR = [(80, 150), (-10, 150), (25, 85), (42, -168)]
GAUGES = {"1": 197, "2": 137, "3": 77, "4": 47}
AXES = {"Z": (0, -90), "N": (0, 0), "E": (90, 0)}


@dataclass(frozen=True)
class Given:
    """What a user has. `stations` is an Inventory, a folder of metadata, or None."""

    stream: Stream
    stations: Any
    units: str | None = None

    @property
    def is_strain(self):
        return self.stream[0].stats.channel[1] == "S"


def _inventory(stream, response=None, **more):
    stations = {}
    for trace in stream:
        stats, place = trace.stats, trace.stats.place
        azimuth, dip = stats.direction
        station = stations.setdefault(stats.station, Station(stats.station, *place, 0))
        station.channels.append(
            Channel(
                stats.channel, "", *place, 0, 0, azimuth=azimuth, dip=dip, response=response, **more
            )
        )
    return Inventory([Network("XX", list(stations.values()))])


def _stations(places, strain, band="B"):
    gauges = [ost.Gauge.displacement(f"{band}H{name}", axis) for name, axis in AXES.items()]
    if strain:
        gauges = [ost.Gauge.linear(f"{band}S{name}", angle) for name, angle in GAUGES.items()]
    return [ost.Station(f"XX.S{number}", gauges, *place) for number, place in enumerate(places)]


@cache
def _truth(world):
    """Smooth records in SI units, with a little noise, at rest at their first sample."""
    stations = _stations(FAR if world == "far" else NEAR, world in ("strain", "tide"))
    if world == "tide":
        stations = _stations(NEAR[:1], True, "R")
        stream = ost.body_tide(stations, T0, 900, 16 * 86400)
    elif world == "far":
        rays = [ost.TeleseismicRays(phases=phase) for phase in ("P", "SH")]
        with warnings.catch_warnings(action="ignore", category=ost.StrainWarning):
            stream, late = (ost.synthesize(SOURCE, stations, each, 0.25, 950, 250) for each in rays)
        for trace, other in zip(stream, late, strict=True):
            trace.data += other.data
    else:
        stream = ost.synthesize(SOURCE, stations, MEDIUM, 0.2, 450, -200)
    random, gauges = np.random.default_rng(0), [(s, g) for s in stations for g in s.gauges]
    peak = max(np.abs(trace.data).max() for trace in stream)
    for trace, (station, gauge) in zip(stream, gauges, strict=True):
        rise = np.sin(np.pi / 2 * np.clip(np.arange(len(trace)) / 50 - 1, 0, 1)) ** 2
        noise = random.normal(0, (3e-2 if world == "tide" else 2e-3) * peak, len(trace))
        trace.data = ndimage.gaussian_filter1d(trace.data + noise * rise, 2.0, mode="nearest")
        trace.data -= trace.data[0]
        trace.stats.update({"place": (station.latitude, station.longitude)})
        trace.stats.direction = (gauge.azimuth, gauge.dip)
        for name in ("coordinates", "processing", "units", "labelled", "sac"):
            trace.stats.pop(name, None)
    return stream


def _changed(stream, change, units=None):
    stream = stream.copy()
    for trace in stream:
        trace.data = change(trace.data, trace.stats.delta)
        trace.stats.update({"units": units} if units else {})
    return stream


def _rate(data, delta, order=1):
    times = delta * np.arange(len(data))
    return interpolate.make_interp_spline(times, data, 7)(times, order)


def _base(stream):
    return "strain" if stream[0].stats.channel[1] == "S" else "m"


def _counts(stream):
    """A flat strainmeter or a flat velocity sensor, with its gain and its unit."""
    order, takes = (0, "M/M") if _base(stream) == "strain" else (1, "M/S")
    gain = 2.0 ** np.floor(
        np.log2(2e8 / max(np.abs(_rate(t.data, t.stats.delta, order)).max() for t in stream))
    )
    counts = _changed(
        stream, lambda data, delta: np.rint(gain * _rate(data, delta, order)).astype("i4")
    )
    return counts, gain, takes


def si(stream, _):
    return Given(_changed(stream, lambda data, _: data, _base(stream)), _inventory(stream))


def other_unit(stream, _):
    units = "nanostrain" if _base(stream) == "strain" else "nm"
    return Given(_changed(stream, lambda data, _: 1e9 * data, units), _inventory(stream))


def rate(stream, _):
    return Given(_changed(stream, _rate, f"{_base(stream)}/s"), _inventory(stream))


def rate_by_the_callers_word(stream, _):
    units, scale = ("microstrain/s", 1e6) if _base(stream) == "strain" else ("cm/s", 1e2)
    return Given(_changed(stream, lambda *given: scale * _rate(*given)), _inventory(stream), units)


def acceleration(stream, _):
    return Given(_changed(stream, lambda *given: _rate(*given, 2), "m/s**2"), _inventory(stream))


def counts(stream, _):
    raw, gain, takes = _counts(stream)
    return Given(raw, _inventory(stream, flat(gain, takes, 1.0)))


def counts_of_a_broadband_sensor(stream, _):
    poles = list(2 * np.pi / 120 * np.array([-0.707 + 0.707j, -0.707 - 0.707j]))
    raw, gain, _ = _counts(stream)
    response = Response(
        response_stages=[stage(1, gain, "M/S", hertz=1.0, zeros=[0, 0], poles=poles)]
    )
    digital = signal.bilinear_zpk([0, 0], poles, 1, stream[0].stats.sampling_rate)
    raw = _changed(
        raw, lambda data, _: np.rint(signal.sosfilt(signal.zpk2sos(*digital), data)) + 5e3
    )
    return Given(raw, _inventory(stream, response))


def counts_of_a_gladwin_gauge(stream, _):
    def gauge(data, _):
        ratio = 0.7 + data * 0.087 / 1e-4
        return 1e8 * ratio / (1 + ratio)  # Rounding would be as large as the noise of a tide.

    inventory = _inventory(stream, flat(2e10, "M/M"), sensor=Equipment(type="Gladwin"))
    return Given(_changed(stream, gauge, "counts"), inventory)


def counts_and_a_folder(stream, folder):
    given = counts(stream, folder)
    for station in given.stations[0]:
        given.stations.select(station=station.code).write(folder / station.code, "STATIONXML")
    return replace(given, stations=folder)


def _as_sac(stream):
    for trace in (stream := stream.copy()):
        (stla, stlo), (cmpaz, dip) = trace.stats.place, trace.stats.direction
        trace.stats.sac = {"stla": stla, "stlo": stlo, "cmpaz": cmpaz, "cmpinc": dip + 90}
    return Stream([through("SAC", trace) for trace in stream])


def counts_and_resp_files(stream, folder):
    raw, gain, takes = _counts(stream)
    for trace in raw:
        text = resp_text(trace.stats.channel, takes, gain, trace.stats.station)
        (folder / f"RESP.{trace.id}").write_text(text)
    return Given(_as_sac(raw), folder)


def corrected_by_obspy(stream, folder):
    given = counts(stream, folder)
    given.stream.remove_response(given.stations, water_level=None, taper=False, zero_mean=False)
    return given


def sac_headers_alone(stream, _):
    return Given(_as_sac(stream), None)


def _turned(stream, letters, azimuth_of):
    stream = stream.copy()
    for north, east in zip(stream[1::3], stream[2::3], strict=True):
        first, pair = azimuth_of(north.stats.place), (north.data.copy(), east.data.copy())
        for trace, letter, angle in zip((north, east), letters, (first, first + 90), strict=True):
            trace.data = pair[0] * np.cos(np.radians(angle)) + pair[1] * np.sin(np.radians(angle))
            trace.stats.channel, trace.stats.direction = f"BH{letter}", (angle % 360, 0)
    return stream


def z_1_2(stream, folder):
    return counts(_turned(stream, "12", lambda _: 37), folder)


def z_r_t(stream, _):
    def radial(place):
        return gps2dist_azimuth(SOURCE.latitude, SOURCE.longitude, *place)[2] + 180

    return Given(
        _changed(_turned(stream, "RT", radial), lambda data, _: data, "m"), _inventory(stream)
    )


def pieces(stream, folder):
    """Counts, cut in the middle of the waves, with the later part first."""
    given, parts = counts(stream, folder), Stream()
    for trace in given.stream:
        cut = trace.stats.starttime + np.abs(np.diff(trace.data)).argmax() * trace.stats.delta
        parts.extend([trace.slice(cut + trace.stats.delta).copy(), trace.slice(None, cut).copy()])
    return replace(given, stream=parts)


def one_unusable_channel(stream, _):
    bad = stream[0].copy()
    bad.stats.channel, bad.data = bad.stats.channel[:2] + "9", np.full(len(bad), np.nan)
    return si(stream + bad, None)


ANY = [si, other_unit, rate, rate_by_the_callers_word, counts, counts_and_a_folder]
ANY += [counts_and_resp_files, corrected_by_obspy, sac_headers_alone, pieces, one_unusable_channel]
OF_MOTION = [*ANY, acceleration, counts_of_a_broadband_sensor, z_1_2, z_r_t]
OF_STRAIN = [*ANY, counts_of_a_gladwin_gauge]
FORMS = {"strain": OF_STRAIN, "tide": OF_STRAIN, "near": OF_MOTION, "far": OF_MOTION}


def given(world, form, folder):
    """The records of "strain", "tide", "near" or "far" in one of their forms."""
    folder.mkdir(parents=True)
    return form(_truth(world), folder)
