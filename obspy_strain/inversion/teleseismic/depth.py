"""Focal depth and rupture from teleseismic P spectra (Izutani & Hirasawa 1978, sections 7, 8)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from obspy import Stream

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, LimitError, warn
from obspy_strain.core.events import hypocentre_of
from obspy_strain.core.sources.nodal_plane import wrapped
from obspy_strain.core.sources.time_functions import Step, TimeFunction
from obspy_strain.core.stations import Stations
from obspy_strain.core.units import check_length, check_velocity, within
from obspy_strain.instruments.catalogue import InstrumentLike
from obspy_strain.inversion.fitting.estimates import check_range
from obspy_strain.inversion.teleseismic.crowding import station_shares
from obspy_strain.inversion.teleseismic.crust_errors import CrustErrors
from obspy_strain.inversion.teleseismic.depth_estimate import DepthEstimate
from obspy_strain.inversion.teleseismic.depth_scan import DepthScan, scan_depths
from obspy_strain.inversion.teleseismic.depth_search import Search
from obspy_strain.inversion.teleseismic.depth_window import HALF_WIDTH, half_widths, holds_only_p
from obspy_strain.inversion.teleseismic.intervals import Ranges
from obspy_strain.inversion.teleseismic.p_peaks import BAND, aligned
from obspy_strain.inversion.teleseismic.p_records import PRecord, covering, p_records
from obspy_strain.inversion.teleseismic.planes import as_plane
from obspy_strain.inversion.teleseismic.scan_waves import SCAN_TOP
from obspy_strain.inversion.teleseismic.spectral_misfit import MIN_FREQUENCIES, SpectralMisfit
from obspy_strain.inversion.teleseismic.spectral_model import DEPTH_UNIT, SpectralModel
from obspy_strain.inversion.teleseismic.summary import Fitted, fault_of, summarize, trial_medium
from obspy_strain.records.labels import Units
from obspy_strain.spectra.p_spectrum import p_spectrum
from obspy_strain.spectra.spectrum import PSpectrum
from obspy_strain.synthetics.rays import TeleseismicRays
from obspy_strain.synthetics.rays.deep_source import MAX_DEPTH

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
    half_width: float | None = None,
    band: tuple[float, float] = BAND,
    depth_range: tuple[float, float] = (1e3, MAX_DEPTH),
    length_range: tuple[float, float] = (1e3, 100e3),
    rupture_velocity_range: tuple[float, float] = (1e3, 4.5e3),
    aspect_ratio: float = 2.0,
    time_function: TimeFunction | None = None,
    max_t_star_change: float = 0.5,
    velocity_uncertainty: float = 0.05,
    moho_uncertainty: float = 12e3,
    units: Units = None,
) -> DepthEstimate:
    """Fit the depth, size and rupture of a `RectangularFault` to vertical P spectra.

    The records are displacement, velocity or acceleration, the counts of a response in an
    Inventory, or the output of `instrument` (or of their own gauge's). Those that carry no label
    are taken for displacement in m, unless `units` (such as "m/s") says otherwise. `stations` is an
    Inventory or Stations; without it, positions come from the SAC headers. Records that cannot be
    used are left out with a warning.

    `event` is an Event, an Origin or a source. It gives the epicentre, and the `mechanism` unless
    that is passed as (strike, dip, rake). Its depth is not used, and its time may be 10 s off. The
    auxiliary plane is tried too, unless `both_planes` is false. `onsets` maps trace ids, NET.STA or
    STA to P times, or lists Picks. A record without one takes the Event's pick or its SAC header's,
    if there is one.

    The waveforms of a point source first find P and the centroid's depth, from 1 to 700 km. The
    fault is then fitted around that depth, to the spectra of `p_spectrum` within `band` (Hz),
    wherever they stand above the noise. The window's `half_width` (s) is by default twice the delay
    of sP, and at least 45 s; below 200 km it holds the direct P alone. Each station has a free
    gain, and t* may differ from the medium's by up to `max_t_star_change` s.

    The search covers `depth_range` and `length_range` (m) and `rupture_velocity_range` (m/s). The
    width is the length over `aspect_ratio`, and each point slips as `time_function`, by default a
    step; both defaults are assumptions of Izutani & Hirasawa (1978, section 8).

    The intervals of depth and moment allow for standard deviations of `velocity_uncertainty` (a
    fraction) in the velocities of the crust at the source, and of `moho_uncertainty` (m) in its
    thickness. Lower them if the `medium` has a crust that is known better.
    """
    medium = TeleseismicRays() if medium is None else medium
    if not isinstance(time_function, TimeFunction | None):
        raise InputError(f"time_function must be such as Ramp(1.0), not {time_function!r}")
    origin, plane = hypocentre_of(event), as_plane(event if mechanism is None else mechanism)
    band = check_range("band", band)
    least = HALF_WIDTH if half_width is None else within("half_width", half_width, 10, 300)
    _frequencies(band, least)  # refuses a band that will not do, before the work starts
    ranges = _ranges(depth_range, length_range, rupture_velocity_range)
    bounds = _bounds(ranges, max_t_star_change)
    crust = CrustErrors(
        medium,
        within("velocity_uncertainty", velocity_uncertainty, 0, 0.5),
        check_length("moho_uncertainty", within("moho_uncertainty", moho_uncertainty, 0, 100e3)),
    )
    shape: dict[str, Any] = {
        "aspect": 1 / within("aspect_ratio", aspect_ratio, 1, 100),
        "time_function": Step() if time_function is None else time_function,
    }
    scanned = min(band[0], SCAN_TOP / 4), band[1]
    door: dict[str, Any] = {"instrument": instrument, "units": units, "band": scanned}
    records = p_records(
        stream, event, stations, medium, half_width=least, onsets=onsets, any_depth=True, **door
    )
    medium.source_layer(ranges.depth[1])  # refuses a depth that the rays do not reach

    scan = scan_depths(records, medium, plane, band, ranges.depth)
    if scan.reversed:
        plane = plane._replace(rake=wrapped(plane.rake + 180))
        warn(
            f"the records fit only with the opposite sense of slip, so {plane} is used; check the "
            "mechanism, and that up is positive"
        )
    records = [
        each if each.picked else replace(each, onset=scan.onsets[each.id]) for each in records
    ]
    records, most = covering(records, least), MAX_FREQUENCIES / (2 * band[1])
    widths = half_widths(scan, records, medium, most) if half_width is None else [least]
    records, misfit, half_width = _above_noise(records, band, widths, scan)
    frequencies = misfit.frequencies
    shape |= {"half_width": half_width, "depth": scan.depth}
    crust = replace(crust, directions=station_shares(records).sum())
    around = _centroids(scan, medium), len(records) / crust.directions
    searches = [
        Search(SpectralModel(records, medium, each, frequencies, **shape), misfit, bounds, *around)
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
    fitted = Fitted(event, origin, medium, records, spectra, band, half_width, scan, ranges, crust)
    _check_size(estimate := summarize(fitted, searches))
    return estimate


def _centroids(scan: DepthScan, medium: TeleseismicRays) -> tuple[float, float]:
    """Where the spectra may put the centroid, in m."""
    if holds_only_p(scan, medium):
        return scan.depth - 500, scan.depth + 500
    return scan.centroid_range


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


def _ranges(depths: Any, lengths: Any, velocities: Any) -> Ranges:
    depths, lengths = check_range("depth_range", depths), check_range("length_range", lengths)
    velocities = check_range("rupture_velocity_range", velocities)
    for name, top in (("the greatest depth", depths[1]), ("the greatest length", lengths[1])):
        if top < 1e3:
            raise InputError(f"{name} = {top:g} looks like km; give m ({top * 1e3:g})")
    check_velocity("rupture_velocity_range", velocities[0])
    return Ranges(depths, lengths, velocities)


def _bounds(ranges: Ranges, max_t_star_change: float) -> Floats:
    """The least and the greatest trial fault."""
    signs = np.array([-1.0, 1.0])
    turns = signs * math.pi, signs * _MAX_SKEW
    t_stars = signs * within("max_t_star_change", max_t_star_change, 0, 5)
    sizes = np.log(ranges.length), np.log(ranges.rupture_velocity)
    return np.column_stack([np.divide(ranges.depth, DEPTH_UNIT), *sizes, *turns, t_stars])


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
    records: list[PRecord], band: tuple[float, float], widths: list[float], scan: DepthScan
) -> tuple[list[PRecord], SpectralMisfit, float]:
    """The records with enough signal, their misfit, and the first half-width that gives them."""
    for half_width in widths:
        frequencies = _frequencies(band, half_width)
        misfit = SpectralMisfit.of(spectra := _spectra(records, half_width), frequencies)
        used, enough = misfit.used, misfit.has_signal
        if enough.sum() >= MIN_STATIONS:
            break
    else:
        raise InputError(
            f"P stands above the noise in {enough.sum()} of {len(records)} usable records, and "
            f"{MIN_STATIONS} are needed; check the origin time, the onsets, the band and the "
            f"window. The waveforms alone gave {scan!r}"
        )
    if weak := [record.id for record, good in zip(records, enough, strict=True) if not good]:
        warn(f"left out: P does not stand above the noise at {', '.join(weak)}")
    frequencies = frequencies[: np.flatnonzero(used[enough].any(0))[-1] + 1]
    misfit = SpectralMisfit.of(list(compress(spectra, enough)), frequencies)
    return list(compress(records, enough)), misfit, half_width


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


def _check_size(estimate: DepthEstimate) -> None:
    """Wrong units or a forgotten instrument show as a moment that is far too large."""
    least = estimate.stress_drop * (estimate.length / estimate.length_interval[1]) ** 3
    if least > _MAX_STRESS_DROP and estimate.event_magnitude is None:
        warn(
            f"Mw {estimate.magnitude:.1f} on so small a fault needs {least / 1e6:.0f} MPa or more; "
            "check the units of the records and their instrument"
        )
