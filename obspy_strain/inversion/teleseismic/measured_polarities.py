"""P first motions and S polarisation angles, read from records."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from obspy import Stream, UTCDateTime
from scipy import signal

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.events import hypocentre_of
from obspy_strain.core.units import check_velocity, positive
from obspy_strain.instruments.catalogue import InstrumentLike
from obspy_strain.inversion.fitting.estimates import check_range
from obspy_strain.inversion.fitting.stretches import unbroken
from obspy_strain.inversion.teleseismic.first_rays import first_ray
from obspy_strain.inversion.teleseismic.seismometers import component, seismometers, verticals
from obspy_strain.records.by_channel import each_usable
from obspy_strain.records.gauge_records import GaugeRecord
from obspy_strain.records.labels import Units
from obspy_strain.records.onsets import picked_onsets

_NEAR, _LOCAL, _DISTANT = 10.0, (0.5, 8.0), (0.1, 1.5)  # degrees, and P's bands (Hz) on each side
_CLEAR, _DOUBTFUL = 5.0, 3.0  # standard deviations of the noise, for a swing and the one before
_BACKSWING = 0.2  # the share of a swing that the one before must not reach
_SKS = 80.0  # degrees, from which SKS comes with S
_CRITICAL = 0.6  # sine of the angle of incidence; about vs / vp
_FIRST_SWING = 0.4  # of the largest motion in the window
_ABOVE_NOISE, _LINEAR = 3.0, 0.6


def _filtered(
    channel: GaugeRecord, onset: UTCDateTime, span: tuple[float, float], band: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Times from `onset` and samples up to the end of `span` (s), through a causal band-pass."""
    start, end = onset + span[0], onset + span[1]
    trace = unbroken(channel.traces, start - 1 / band[0], end, 10 / band[0]).slice(endtime=end)
    rate, times = trace.stats.sampling_rate, trace.times(reftime=onset)
    if times[0] > span[0] - 1 / band[0] + 1 / rate or times[-1] < span[1] - 2 / rate:
        raise InputError(f"{channel.id} does not cover {start - 1 / band[0]} to {end}")
    if band[0] > 0.2 * rate:
        raise InputError(f"{channel.id} is sampled too slowly for a band above {band[0]:g} Hz")
    sections = signal.butter(2, (band[0], min(band[1], 0.4 * rate)), "band", fs=rate, output="sos")
    return times, signal.sosfilt(sections, trace.data, zi=signal.sosfilt_zi(sections) * trace[0])[0]


def _leeway(travel_time: float, picked: bool) -> float:
    """Seconds by which the wave may come before or after its onset."""
    return min(0.3 + 0.005 * travel_time, 2.0) if picked else min(1 + 0.08 * travel_time, 6.0)


@dataclass(frozen=True, repr=False)
class FirstMotions:
    """The first motion of P at each of `ids`: +1 for up, -1 for down and 0 for unclear.

    `azimuths` and `takeoff_angles` (from straight down) are in degrees. As an array it has rows of
    azimuth, take-off angle and sign, and so it serves as ``first_motions``. `waveforms` has for
    each id the times (s) from the swing that was read, and the filtered upward velocity.
    """

    ids: tuple[str, ...]
    azimuths: Floats
    takeoff_angles: Floats
    signs: Floats
    waveforms: tuple[tuple[Floats, Floats], ...]
    units: tuple[str, ...]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.column_stack([self.azimuths, self.takeoff_angles, self.signs]).astype(dtype)

    def plot(self, ax: Any = None) -> Any:
        """Each record around the swing that was read; returns the Figure."""
        from obspy_strain.inversion.teleseismic.polarity_figure import plot_swings

        return plot_swings(self, ax)

    def __repr__(self) -> str:
        up, down, unclear = (int((self.signs == sign).sum()) for sign in (1, -1, 0))
        return f"FirstMotions({up} up, {down} down, {unclear} unclear)"


def measure_first_motions(
    stream: Stream,
    event: Any,
    stations: Any = None,
    *,
    onsets: Any = None,
    band: tuple[float, float] | None = None,
    model: str = "ak135",
    instrument: InstrumentLike | None = None,
    units: Units = None,
) -> FirstMotions:
    """Whether the ground first moves up or down in P, on each vertical record.

    Records, `stations`, `onsets`, `instrument` and `units` are as in `depth_from_p_spectra`. The
    velocity passes a causal `band` (Hz), by default 0.5 to 8 within 10 degrees and 0.1 to 1.5
    beyond. The first swing near the onset that reaches 5 times the noise gives the sign. It is
    unclear if there is none, or if the swing before it reaches 3 times the noise or a fifth of it.
    Take-off angles, and onsets without a pick, are those of the TauP `model` for the event's depth.
    """
    origin, given = hypocentre_of(event), None if band is None else check_range("band", band)
    door = {"instrument": instrument, "units": units, "band": given or (_DISTANT[0], _LOCAL[1])}
    channels = {
        each.id: each for each in verticals(stream, event, stations, keep_rate=True, **door)
    }
    picks = picked_onsets(onsets, event, {name: c.traces for name, c in channels.items()}, "P")

    def read(channel: GaugeRecord) -> tuple[Any, ...]:
        ray = first_ray(origin, channel.station, "P", model)
        used = given or (_LOCAL if ray.degrees < _NEAR else _DISTANT)
        leeway, onset = _leeway(ray.time, channel.id in picks), origin.time + ray.time
        span = -leeway, leeway + 0.5 / used[0]
        times, samples = _filtered(channel, picks.get(channel.id, onset), span, used)
        samples *= -np.sign(channel.gauge.dip) * _polarity(channel)
        if not channel.order:
            samples = np.diff(samples, prepend=samples[0]) / (times[1] - times[0])
        sign, at = _first_swing(samples, np.searchsorted(times, [span[0] - 4 / used[0], span[0]]))
        shown = times > times[at] - 1 / used[0]
        seen = times[shown] - times[at], samples[shown]
        unit = f"{channel.units}/s" + "**2" * (channel.order == 2)
        return ray.azimuth, ray.takeoff_angle, sign, seen, unit

    found = dict(sorted(each_usable(channels, read).items(), key=lambda item: item[1][0]))
    azimuths, takeoffs, signs, waveforms, names = zip(*found.values(), strict=True)
    rays = np.array(azimuths), np.array(takeoffs)
    return FirstMotions(tuple(found), *rays, np.array(signs, float), waveforms, names)


def _polarity(channel: GaugeRecord) -> float:
    """The sign of the first swing that the instrument makes of a step: that at a large real s."""
    used = channel.instrument
    return 1.0 if used is None else float(np.sign(used.transfer(np.array([1e3 + 0j]))[0].real))


def _first_swing(samples: Floats, quiet: np.ndarray) -> tuple[int, int]:
    """The sign and the index of the first clear swing after the `quiet` samples."""
    size = np.abs(samples)
    # The precursors of a digital filter must not count, however quiet the record is.
    noise = max(math.sqrt(np.mean(size[quiet[0] : quiet[1]] ** 2)), 0.01 * size[quiet[1] :].max())
    if not (loud := size[quiet[1] :] > _CLEAR * noise).any():
        return 0, int(quiet[1])
    at = int(quiet[1] + loud.argmax())
    turns = np.flatnonzero(np.diff(np.sign(samples))) + 1
    before, after = np.append([0, 0], turns[turns <= at]), np.append(turns[turns > at], len(size))
    # Velocity swings back further than it first went, so a weak first swing may hide in the noise.
    hidden = min(_DOUBTFUL * noise, _BACKSWING * size[at : after[0]].max())
    doubtful = size[before[-2] : before[-1]].max(initial=0) > hidden
    return 0 if doubtful else int(np.sign(samples[at])), at


@dataclass(frozen=True, repr=False)
class SPolarizations:
    """The direction of the first S motion at each of `ids`. Angles are in degrees.

    `angles` are ``atan2(SH, SV)`` over the full circle, with the signs of
    `mechanism_from_s_polarization`. `linearities` are 1 less the ratio of the axes of the motion.
    `motions` has for each id the incident wave's SV and SH in the window, in `units`, and the index
    of the sample at which the first swing ends.
    """

    ids: tuple[str, ...]
    azimuths: Floats
    takeoff_angles: Floats
    angles: Floats
    linearities: Floats
    motions: tuple[tuple[Floats, Floats, int], ...]
    units: tuple[str, ...]

    def plot(self, ax: Any = None) -> Any:
        """Each station's particle motion, with the direction that was read; returns the Figure."""
        from obspy_strain.inversion.teleseismic.polarity_figure import plot_particle_motions

        return plot_particle_motions(self, ax)

    def __repr__(self) -> str:
        return f"SPolarizations({len(self.ids)} angles, linearity {self.linearities.mean():.2f})"


def measure_s_polarization(
    stream: Stream,
    event: Any,
    stations: Any = None,
    *,
    onsets: Any = None,
    band: tuple[float, float] = (0.02, 0.2),
    window: float = 15.0,
    vs: float = 3500.0,
    model: str = "ak135",
    instrument: InstrumentLike | None = None,
    units: Units = None,
) -> SPolarizations:
    """Polarisation angles from three-component records (Izutani & Hirasawa 1978, section 3).

    Records, `stations`, `instrument` and `units` are as in `depth_from_p_spectra`, and `onsets` are
    those of S. The displacement passes a causal `band` (Hz). The free surface's effect is taken
    out for rock of S velocity `vs` (m/s), which leaves the incident SV and SH. The angle is that of
    their principal axis up to the top of the first swing within `window` s of the onset, so that sS
    has little part in it. Take-off angles are those of the TauP `model` for the event's depth.

    A station is left out with a warning if it lies beyond 80 degrees (SKS), if S meets the surface
    past the critical angle, or if the motion is weak or far from a line.
    """
    origin, band = hypocentre_of(event), check_range("band", band)
    speed, window = check_velocity("vs", vs), positive("window", window)
    sensors = seismometers(stream, event, stations, instrument=instrument, units=units, band=band)
    picks = picked_onsets(
        onsets, event, {own[0].id: own[0].traces for own in sensors.values()}, "S"
    )

    def read(own: list[GaugeRecord]) -> tuple[Any, ...]:
        ray, name = first_ray(origin, own[0].station, "S", model), own[0].id
        if ray.degrees > _SKS:
            raise InputError(f"at {ray.degrees:.0f} degrees SKS comes with S")
        if (sine := ray.slowness * speed) > _CRITICAL:
            raise InputError(f"at {ray.degrees:.1f} degrees S comes up past the critical angle")
        span = -_leeway(ray.time, name in picks), window
        onset = picks.get(name, origin.time + ray.time)
        (times, away), *others = (
            _filtered(component(own, origin, letter), onset, span, band) for letter in "RTZ"
        )
        across, up = (np.interp(times, *other) for other in others)
        # The inverse of the free surface's response to plane P and SV, which also removes P.
        sv = sine * up - (1 - 2 * sine**2) / (2 * math.sqrt(1 - sine**2)) * away
        motion = np.array([sv, across / 2]) * _polarity(own[0])
        quiet = (times < span[0]) & (times > span[0] - 1 / band[0])
        angle, linearity, end = _first_direction(
            wave := motion[:, times >= span[0]], motion[:, quiet]
        )
        return ray.azimuth, ray.takeoff_angle, angle, linearity, (*wave, end), own[0].units

    named = {f"{name}?": own for name, own in sensors.items()}
    found = dict(sorted(each_usable(named, read).items(), key=lambda item: item[1][0]))
    azimuths, takeoffs, angles, linearities, motions, names = zip(*found.values(), strict=True)
    columns = np.array(azimuths), np.array(takeoffs), np.array(angles), np.array(linearities)
    return SPolarizations(tuple(found), *columns, motions, names)


def _first_direction(wave: Floats, before: Floats) -> tuple[float, float, int]:
    """The angle and the linearity of the first swing of (SV, SH), and the index of its top."""
    size, noise = np.hypot(*wave), math.sqrt(np.mean(before**2) * 2)
    least = max(_FIRST_SWING * size.max(), _ABOVE_NOISE * noise)
    if not len(tops := signal.find_peaks(size, height=least)[0]):
        raise InputError("S does not stand above the noise; check the onset and the band")
    swing = wave[:, : tops[0] + 1]
    powers, axes = np.linalg.eigh(swing @ swing.T)
    if (linearity := 1 - math.sqrt(max(powers[0], 0) / powers[1])) < _LINEAR:
        raise InputError(f"the first S motion is far from a line (linearity {linearity:.2f})")
    sv, sh = axes[:, 1] * np.sign(axes[:, 1] @ swing[:, -1])
    return math.degrees(math.atan2(sh, sv)), linearity, int(tops[0])
