"""Focal depth and rupture from teleseismic P spectra (Izutani & Hirasawa 1978, sections 7, 8)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from obspy import Stream

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, LimitError, warn
from obspy_strain.core.sources.time_functions import Step, TimeFunction
from obspy_strain.core.stations import Stations
from obspy_strain.core.units import check_velocity, within
from obspy_strain.instruments.catalogue import InstrumentLike
from obspy_strain.inversion.fitting.estimates import check_range
from obspy_strain.inversion.teleseismic.depth_estimate import DepthEstimate
from obspy_strain.inversion.teleseismic.depth_search import Search
from obspy_strain.inversion.teleseismic.p_peaks import BAND, aligned
from obspy_strain.inversion.teleseismic.p_records import PRecord, p_records
from obspy_strain.inversion.teleseismic.planes import as_plane
from obspy_strain.inversion.teleseismic.spectral_misfit import MIN_FREQUENCIES, SpectralMisfit
from obspy_strain.inversion.teleseismic.spectral_model import DEPTH_UNIT, SpectralModel
from obspy_strain.inversion.teleseismic.summary import Fitted, fault_of, summarize, trial_medium
from obspy_strain.records.predicted_onsets import hypocentre_of
from obspy_strain.spectra.p_spectrum import p_spectrum
from obspy_strain.spectra.spectrum import PSpectrum
from obspy_strain.synthetics.rays import TeleseismicRays

MIN_STATIONS = 2
MAX_FREQUENCIES = 400
_MAX_STRESS_DROP = 3e8  # Pa
_MAX_SKEW = math.radians(45)  # beyond which the front would be crossing the long side


def depth_from_p_spectra(
    stream: Stream,
    event: Any,
    stations: Stations | None = None,
    medium: TeleseismicRays | None = None,
    *,
    mechanism: Any = None,
    both_planes: bool = True,
    instrument: InstrumentLike | None = None,
    onsets: Any = None,
    half_width: float = 45.0,
    band: tuple[float, float] = BAND,
    depth_range: tuple[float, float] = (1e3, 70e3),
    length_range: tuple[float, float] = (1e3, 100e3),
    rupture_velocity_range: tuple[float, float] = (1e3, 4.5e3),
    aspect_ratio: float = 2.0,
    time_function: TimeFunction | None = None,
    max_t_star_change: float = 0.5,
) -> DepthEstimate:
    """Fit the depth, size and rupture of a `RectangularFault` to vertical P spectra.

    The records are ground displacement in m, or the output of `instrument` (or of their own
    gauge's), or the counts or paper amplitudes of a response in an Inventory. `stations` is an
    Inventory or Stations; without it, positions come from the SAC headers. Records that cannot be
    used are left out with a warning.

    `event` is an Event, an Origin or a source. It gives the epicentre, and the `mechanism` unless
    that is passed as (strike, dip, rake). Its depth and time serve only to predict P. The auxiliary
    plane is tried too, unless `both_planes` is false.

    `onsets` maps trace ids, NET.STA or STA to P times, or lists Picks. A record without one takes
    the Event's P pick, or else a predicted time that is then corrected by up to 5 s. Spectra are
    those of `p_spectrum` with this `half_width` (s), and are fitted within `band` (Hz) wherever
    they stand above the noise. Each station has a free gain, and t* may differ from the medium's by
    up to `max_t_star_change` s.

    The search covers `depth_range` and `length_range` (m) and `rupture_velocity_range` (m/s). The
    width is the length over `aspect_ratio`, and each point slips as `time_function`, by default a
    step; both defaults are assumptions of Izutani & Hirasawa (1978, section 8).
    """
    medium = TeleseismicRays() if medium is None else medium
    if not isinstance(time_function, TimeFunction | None):
        raise InputError(f"time_function must be such as Ramp(1.0), not {time_function!r}")
    origin, plane = hypocentre_of(event), as_plane(event if mechanism is None else mechanism)
    frequencies = _frequencies(check_range("band", band), within("half_width", half_width, 10, 300))
    bounds = _bounds(depth_range, length_range, rupture_velocity_range, max_t_star_change)
    records = p_records(
        stream, event, stations, medium, half_width=half_width, instrument=instrument, onsets=onsets
    )
    medium.source_layer(depth_range[1])  # refuses a depth that the rays do not reach
    if origin.depth > depth_range[1]:
        warn(f"the event is at {origin.depth / 1e3:g} km, below all depths tried; search deeper")
    records, frequencies = _above_noise(records, frequencies, half_width)
    shape: dict[str, Any] = {
        "half_width": half_width,
        "aspect": 1 / within("aspect_ratio", aspect_ratio, 1, 100),
        "time_function": Step() if time_function is None else time_function,
    }
    misfit = SpectralMisfit.of(_spectra(records, half_width), frequencies)
    searches = [
        Search(SpectralModel(records, medium, each, frequencies, **shape), misfit, bounds)
        for each in [plane, plane.auxiliary()][: 1 + both_planes]
    ]
    for search in searches:
        search.explore()

    # A first fit shows where P really is in each record, and how well any model can do.
    best = min(searches, key=lambda search: search.costs.min())
    fault, rays = fault_of(best, origin), trial_medium(medium, 0.0, records)
    records = [_centred(record, fault, rays, band, half_width) for record in records]
    spectra = _spectra(records, half_width)
    misfit = SpectralMisfit.of(spectra, frequencies).calibrated(best.best_amplitudes())
    for search in searches:
        search.restart(misfit)
    estimate = summarize(Fitted(origin, medium, records, spectra, band), searches)
    _check_size(event, estimate)
    return estimate


def _frequencies(band: tuple[float, float], half_width: float) -> Floats:
    """Those in the band that the window tells apart."""
    first, last = (math.floor(2 * half_width * edge + 1e-9) for edge in band)
    if last > MAX_FREQUENCIES:
        raise LimitError(
            f"a window of {half_width:g} s each way has {last} frequencies up to {band[1]:g} Hz, "
            f"and the limit is {MAX_FREQUENCIES}; lower the band or shorten the window"
        )
    if last - first < MIN_FREQUENCIES:
        raise InputError(f"the band {band} Hz is too narrow to show troughs; widen it")
    return np.arange(first + 1, last + 1) / (2 * half_width)


def _bounds(depths: Any, lengths: Any, velocities: Any, max_t_star_change: float) -> Floats:
    """The least and the greatest trial fault."""
    depths, lengths = check_range("depth_range", depths), check_range("length_range", lengths)
    velocities = check_range("rupture_velocity_range", velocities)
    for name, top in (("the greatest depth", depths[1]), ("the greatest length", lengths[1])):
        if top < 1e3:
            raise InputError(f"{name} = {top:g} looks like km; give m ({top * 1e3:g})")
    check_velocity("rupture_velocity_range", velocities[0])
    signs = np.array([-1.0, 1.0])
    turns = signs * math.pi, signs * _MAX_SKEW
    t_stars = signs * within("max_t_star_change", max_t_star_change, 0, 5)
    return np.column_stack(
        [np.divide(depths, DEPTH_UNIT), np.log(lengths), np.log(velocities), *turns, t_stars]
    )


def _spectra(records: Sequence[PRecord], half_width: float) -> list[PSpectrum]:
    return [
        replace(
            p_spectrum(each.trace, each.onset, half_width, each.instrument),
            azimuth=each.azimuth,
            distance_degrees=each.degrees,
        )
        for each in records
    ]


def _above_noise(
    records: list[PRecord], frequencies: Floats, half_width: float
) -> tuple[list[PRecord], Floats]:
    """The records that have enough signal, and the frequencies up to the last that is needed."""
    misfit = SpectralMisfit.of(_spectra(records, half_width), frequencies)
    used, enough = misfit.used, misfit.has_signal
    if enough.sum() < MIN_STATIONS:
        raise InputError(
            f"P stands above the noise in {enough.sum()} of {len(records)} usable records, and "
            f"{MIN_STATIONS} are needed; check the origin time, the onsets, the band and the window"
        )
    if weak := [record.id for record, good in zip(records, enough, strict=True) if not good]:
        warn(f"left out: P does not stand above the noise at {', '.join(weak)}")
    kept = [record for record in records if record.id not in weak]
    return kept, frequencies[: np.flatnonzero(used[enough].any(0))[-1] + 1]


def _centred(
    record: PRecord, fault: Any, medium: TeleseismicRays, band: Any, half_width: float
) -> PRecord:
    """The record with a predicted onset moved to its P wave, as far as its ends allow."""
    if record.picked:
        return record
    stats, onset = record.trace.stats, record.onset
    shift = aligned(record, fault, medium, band).shift
    shift = min(
        max(shift, stats.starttime + half_width - onset), stats.endtime - half_width - onset
    )
    return replace(record, onset=onset + shift)


def _check_size(event: Any, estimate: DepthEstimate) -> None:
    """Wrong units or a forgotten instrument show as a moment that is far too large or small."""
    cure, magnitude = "check the units of the records and their instrument", estimate.magnitude
    listed = [each.mag for each in getattr(event, "magnitudes", ()) if each.mag is not None]
    least = estimate.stress_drop * (estimate.length / estimate.length_interval[1]) ** 3
    if listed and min(abs(magnitude - each) for each in listed) > 1:
        warn(f"Mw {magnitude:.1f} is far from the event's magnitude of {listed[0]:.1f}; {cure}")
    elif least > _MAX_STRESS_DROP:
        warn(f"Mw {magnitude:.1f} on so small a fault needs {least / 1e6:.0f} MPa or more; {cure}")
