"""From finished searches to the estimate: intervals, moment and the fit at each station."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from obspy_strain.core.errors import warn
from obspy_strain.core.sources.nodal_plane import wrapped
from obspy_strain.core.sources.point_source import Elements, PointSource, Source
from obspy_strain.core.sources.rectangular_fault import RectangularFault
from obspy_strain.inversion.teleseismic import depth_estimate as results
from obspy_strain.inversion.teleseismic.crowding import station_shares
from obspy_strain.inversion.teleseismic.crust_errors import CrustErrors
from obspy_strain.inversion.teleseismic.depth_scan import DepthScan
from obspy_strain.inversion.teleseismic.depth_search import Search
from obspy_strain.inversion.teleseismic.depth_window import outlasts
from obspy_strain.inversion.teleseismic.intervals import (
    DEPTHS,
    TOLERANCES,
    Ranges,
    agrees,
    intervals_of,
    own_magnitude,
    resolved_in,
)
from obspy_strain.inversion.teleseismic.p_peaks import mean_moment, peak_moment, synthetic
from obspy_strain.inversion.teleseismic.p_records import PRecord
from obspy_strain.inversion.teleseismic.spectral_model import (
    DEPTH,
    DEPTH_UNIT,
    DIRECTION,
    LENGTH,
    SKEW,
    T_STAR,
    VELOCITY,
)
from obspy_strain.inversion.teleseismic.trough_labels import label_troughs
from obspy_strain.spectra.spectrum import PSpectrum
from obspy_strain.synthetics.rays import TeleseismicRays
from obspy_strain.synthetics.rays.crust import layer_number, layer_tops
from obspy_strain.synthetics.rays.deep_source import MAX_DEPTH

_ACCEPTED = [(name, float) for name in (*TOLERANCES, "misfit")]
_OUTSIDE = 0.1  # of a fault's area
_OUTLASTING = math.log(3)  # the error of the logarithm of a moment that the window cuts short


class Fitted(NamedTuple):
    """What a search was fitted to."""

    event: Any
    origin: Any
    medium: TeleseismicRays
    records: Sequence[PRecord]
    spectra: Sequence[PSpectrum]
    band: tuple[float, float]
    half_width: float
    scan: DepthScan
    ranges: Ranges
    crust: CrustErrors


def _station_moments(search: Search) -> Any:
    """The moment that each station's spectrum calls for, in N m."""
    gains = search.misfit.gains(search.best_amplitudes())
    return gains * search.misfit.scales / search.model.scales


def fault_of(search: Search, origin: Any) -> RectangularFault:
    """A search's best fault, at the epicentre of `origin`, with the moment of the spectra."""
    best, model = search.best, search.model
    length, along = math.exp(best[LENGTH]), math.degrees(best[DIRECTION])
    return RectangularFault(
        origin.latitude,
        origin.longitude,
        float(max(best[DEPTH] * DEPTH_UNIT, model.sides(best[None]).rise[0])),
        origin.time,
        **model.plane._asdict(),
        moment=mean_moment(_station_moments(search))[0],
        length=length,
        width=length * model.aspect,
        rupture_velocity=math.exp(best[VELOCITY]),
        rupture_direction=wrapped(along + math.degrees(best[SKEW])),
        length_direction=along,
        time_function=model.time_function,
    )


def _limits(best: Search, other: Search) -> tuple[float, float]:
    """The sum of squares up to which faults are accepted, on the better plane and on the other.

    A few ill-modelled stations can favour the wrong plane, so the other is also kept unless the
    stations agree that it is worse (a paired t test).
    """
    tolerance, worse = best.tolerance(), other.station_costs() - best.station_costs()
    count = len(worse) / best.crowding
    needed = stats.t.ppf(0.975, max(count - 1, 0.5)) * worse.std(ddof=1) / math.sqrt(count)
    rival = best if worse.mean() > needed else other
    return best.costs.min() * tolerance, rival.costs.min() * tolerance


def _plane_fits(searches: Sequence[Search], origin: Any) -> list[tuple[Search, results.PlaneFit]]:
    """Each search with its fit, the best first."""
    curves = {search: search.profile() for search in searches}
    ranked = sorted(searches, key=lambda search: search.costs.min())
    fits, relative = [], ranked[0].misfit.relative
    for search, limit in zip(ranked, _limits(ranked[0], ranked[-1]), strict=False):
        search.spread(limit)
        fault, inside = fault_of(search, origin), search.costs <= limit
        values = search.quantities(search.trials[inside])
        values[-1] = fault.rupture_direction + np.degrees(values[-1])
        accepted = np.rec.fromarrays([*values, relative(search.costs[inside])], dtype=_ACCEPTED)
        least, most = (float(relative(cost)) for cost in (search.costs.min(), limit))
        depths, costs = curves[search]
        # Spreading may have found a better fault than the curve holds.
        at = np.searchsorted(depths, fault.depth)
        depths, costs = np.insert(depths, at, fault.depth), np.insert(costs, at, search.costs.min())
        fits.append(
            (search, results.PlaneFit(fault, least, most, depths, relative(costs), accepted))
        )
    return sorted(fits, key=lambda pair: pair[1].misfit)


def _station_fits(fitted: Fitted, search: Search, fault: RectangularFault) -> list[Any]:
    """The modelled spectra are those of whole synthetic records, treated as the real ones."""
    fits, misfit = [], search.misfit
    point = PointSource(
        fault.latitude,
        fault.longitude,
        _point_depth(fault, fitted.medium),
        fault.time,
        fault.moment_tensor,
    )
    for record, spectrum, moment, used in zip(
        fitted.records, fitted.spectra, _station_moments(search), misfit.used, strict=True
    ):
        times, hertz = spectrum.window.times, spectrum.frequencies
        modelled, echoes = (
            spectrum.amplitudes_of(
                synthetic(record, source, fitted.medium, times[0], len(times)).data
            )
            for source in (fault, point)
        )
        band = float(misfit.frequencies[used][0]), float(misfit.frequencies[used][-1])
        troughs = label_troughs(
            _up_to(spectrum, 2 * band[1]).troughs(*band),
            hertz,
            modelled,
            echoes,
            spectrum.half_width,
        )
        modelled *= moment / fault.moment
        fits.append(results.StationFit(spectrum, modelled, float(moment), band, troughs))
    return fits


def _up_to(spectrum: PSpectrum, top: float) -> PSpectrum:
    """Without the frequencies above `top` (Hz), which would take most of a search for troughs."""
    count = np.searchsorted(spectrum.frequencies, top)
    arrays = {name: x for name, x in vars(spectrum).items() if isinstance(x, np.ndarray)}
    return replace(spectrum, **{name: x[:count] for name, x in arrays.items()})  # type: ignore[arg-type]


def _point_depth(fault: RectangularFault, medium: TeleseismicRays) -> float:
    """The centroid's depth, kept in the layer of the hypocentre as the fault's rays are."""
    tops = [*layer_tops(medium.source_crust), math.inf]
    here = layer_number(medium.source_crust, fault.depth)
    return float(np.clip(fault.centroid_depth, tops[here], min(tops[here + 1] - 1, MAX_DEPTH)))


class _TrialRays(TeleseismicRays):
    """Rays that do not warn of each trial fault that reaches into another layer."""

    def elements_of(self, source: Source) -> Elements:
        return source.elements(rays=True)


def _check_layers(fault: RectangularFault, medium: TeleseismicRays) -> None:
    contrasts = medium.rigidity(fault.elements().depth) / medium.rigidity(fault.depth) - 1
    if (outside := np.mean(np.abs(contrasts) > 0.05)) > _OUTSIDE:
        warn(
            f"{outside:.0%} of the best fault lies outside the hypocentre's layer, which the "
            "search takes for all of it, so its size and moment may be off; check the Moho's depth"
        )


def trial_medium(
    medium: TeleseismicRays, change: float, records: Sequence[PRecord]
) -> TeleseismicRays:
    """The medium for P alone, with `change` s more of t* at the stations' mean distance."""
    ray = medium.ray(float(np.mean([record.distance for record in records])))
    t_star = max(ray.t_star + change, 1e-3)
    loss: Any = {"t_star": (t_star,) * 2} if medium.q0 is None else {"q0": (ray.time / t_star,) * 2}
    crusts = medium.source_crust, medium.station_crust
    return _TrialRays(*crusts, **loss, causal=medium.causal, phases="P", model=medium.model)


def summarize(fitted: Fitted, searches: Sequence[Search]) -> results.DepthEstimate:
    """Map the misfit around the best faults, and measure the moment of the best."""
    pairs, scan, records = _plane_fits(searches, fitted.origin), fitted.scan, fitted.records
    search, planes = pairs[0][0], [plane for _, plane in pairs]
    fault, t_star_change = planes[0].fault, float(search.best[T_STAR])
    medium = trial_medium(fitted.medium, t_star_change, records)
    stations = _station_fits(fitted._replace(medium=medium), search, fault)
    spectral = mean_moment([station.moment for station in stations], station_shares(records))
    if (peaks := peak_moment(records, fault, medium, fitted.band)) is None:
        warn("no station has a first P peak away from the nodes; the moment is that of the spectra")
    moment, spread = spectral if peaks is None else (peaks.moment, peaks.moment_uncertainty)
    planes[0] = replace(planes[0], fault=(fault := replace(fault, moment=moment)))
    _check_layers(fault, medium)

    intervals, rock = intervals_of(planes, scan, fitted.ranges), medium.source_layer(fault.depth)
    resolved, half_width = resolved_in(planes, intervals, scan, fitted.ranges), fitted.half_width
    for name in DEPTHS:
        intervals[name] = fitted.crust.widened(intervals[name], getattr(fault, name))
    own = own_magnitude(fitted.event)
    magnitude = None if own is None else own[0]
    if too_long := outlasts(scan, records, medium, half_width, magnitude):
        warn(
            f"the source outlasts the window of {half_width:g} s, or its coda is as large as P, so "
            "nothing is resolved: the moment may be far too small, and the fault only one part"
        )
        resolved.clear()
    if agrees(fault.magnitude, own) and "centroid_depth" in resolved and peaks is not None:
        resolved.add("moment")
    errors = spread / moment, fitted.crust.of_moment(fault.depth), _OUTLASTING * too_long
    sought = (*TOLERANCES, "plane", "moment") if len(planes) > 1 else (*TOLERANCES, "moment")
    return results.DepthEstimate(
        tuple(planes),
        **{f"{name}_interval": ends for name, ends in intervals.items()},
        resolved=tuple(name for name in sought if name in resolved),
        unresolved=tuple(name for name in sought if name not in resolved),
        t_star_change=t_star_change,
        moment_uncertainty=moment * math.hypot(*errors, math.log(spectral[0] / moment) / 2),
        spectral_moment=spectral[0],
        peaks=peaks,
        slip=fault.slip(float(medium.rigidity(fault.depth))),
        stress_drop=fault.stress_drop(0.5 - 0.5 / ((rock.vp / rock.vs) ** 2 - 1)),
        stations=tuple(stations),
        scan=scan,
        outlasts_window=too_long,
        event_magnitude=magnitude,
    )
