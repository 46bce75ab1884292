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
from obspy_strain.inversion.teleseismic.depth_search import Search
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
from obspy_strain.synthetics.rays.teleseismic_rays import MAX_DEPTH

_QUANTITIES = tuple(results.TOLERANCES)
_ACCEPTED = [(name, float) for name in (*_QUANTITIES, "misfit")]
_OUTSIDE = 0.1  # of a fault's area


class Fitted(NamedTuple):
    """What a search was fitted to."""

    origin: Any
    medium: TeleseismicRays
    records: Sequence[PRecord]
    spectra: Sequence[PSpectrum]
    band: tuple[float, float]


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
    needed = stats.t.ppf(0.975, len(worse) - 1) * worse.std(ddof=1) / math.sqrt(len(worse))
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


def _intervals(planes: Sequence[results.PlaneFit]) -> dict[str, results.Interval]:
    intervals = {}
    for name in _QUANTITIES:
        counted = planes[:1] if name == "rupture_direction" else planes
        values = np.concatenate([plane.accepted[name] for plane in counted])
        best = getattr(planes[0].fault, name)
        intervals[name] = float(values.min(initial=best)), float(values.max(initial=best))
    return intervals


def _resolved(
    planes: Sequence[results.PlaneFit], intervals: dict[str, results.Interval], bounds: Any
) -> set[str]:
    edges = {
        "depth": bounds[:, DEPTH] * DEPTH_UNIT,
        "length": np.exp(bounds[:, LENGTH]),
        "rupture_velocity": np.exp(bounds[:, VELOCITY]),
    }
    alone = not any(len(plane.accepted) for plane in planes[1:])
    found = {"plane"} if alone and len(planes) > 1 else set()
    for name, ends in intervals.items():
        if name == "rupture_direction" and not alone:
            continue
        share, margin = results.TOLERANCES[name]
        misses = np.abs(np.subtract(ends, getattr(planes[0].fault, name)))
        near = misses <= margin + share * np.array(ends)
        # An interval that the bounds of the search cut short says nothing.
        cut = name in edges and np.isclose(ends, edges[name], rtol=0.01).any()
        if near.all() and not cut:
            found.add(name)
    # The hypocentre is a corner. Without the rupture's direction it might be the opposite one.
    steepest = max(plane.fault.dip for plane in (planes[:1] if alone else planes))
    reach = intervals["length"][1] / 2 * math.sin(math.radians(steepest))
    if "rupture_direction" not in found and reach > results.TOLERANCES["depth"][1]:
        found -= {"depth"}
    if np.isclose(planes[0].fault.depth, edges["depth"], rtol=0.02).any():
        found -= {"centroid_depth"}
        warn("the best depth lies at an end of those that were tried; widen the depth range")
    return found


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
            spectrum.troughs(*band), hertz, modelled, echoes, spectrum.half_width
        )
        modelled *= moment / fault.moment
        fits.append(results.StationFit(spectrum, modelled, float(moment), band, troughs))
    return fits


def _point_depth(fault: RectangularFault, medium: TeleseismicRays) -> float:
    """The centroid's depth, kept in the layer of the hypocentre as the fault's rays are."""
    tops = [*layer_tops(medium.source_crust), MAX_DEPTH]
    here = layer_number(medium.source_crust, fault.depth)
    return float(np.clip(fault.centroid_depth, tops[here], min(tops[here + 1], MAX_DEPTH) - 1))


class _TrialRays(TeleseismicRays):
    """Rays that do not warn of each trial fault that reaches into another layer."""

    def elements_of(self, source: Source) -> Elements:
        return source.elements(rays=True)


def _check_layers(fault: RectangularFault, medium: TeleseismicRays) -> None:
    outside = np.mean(medium.rigidity(fault.elements().depth) != medium.rigidity(fault.depth))
    if outside > _OUTSIDE:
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
    pairs = _plane_fits(searches, fitted.origin)
    search, planes = pairs[0][0], [plane for _, plane in pairs]
    fault, t_star_change = planes[0].fault, float(search.best[T_STAR])
    medium = trial_medium(fitted.medium, t_star_change, fitted.records)
    stations = _station_fits(fitted._replace(medium=medium), search, fault)
    spectral_moment, uncertainty = mean_moment([station.moment for station in stations])
    if (peaks := peak_moment(fitted.records, fault, medium, fitted.band)) is None:
        warn("no station has a first P peak away from the nodes; the moment is that of the spectra")
    else:
        fault, uncertainty = replace(fault, moment=peaks.moment), peaks.moment_uncertainty
        planes[0] = replace(planes[0], fault=fault)
    _check_layers(fault, medium)
    intervals, rock = _intervals(planes), medium.source_layer(fault.depth)
    resolved = _resolved(planes, intervals, search.bounds)
    sought = (*_QUANTITIES, "plane") if len(planes) > 1 else _QUANTITIES
    return results.DepthEstimate(
        tuple(planes),
        **{f"{name}_interval": ends for name, ends in intervals.items()},
        resolved=tuple(name for name in sought if name in resolved),
        unresolved=tuple(name for name in sought if name not in resolved),
        t_star_change=t_star_change,
        moment_uncertainty=uncertainty,
        spectral_moment=spectral_moment,
        peaks=peaks,
        slip=fault.slip(float(medium.rigidity(fault.depth))),
        stress_drop=fault.stress_drop(0.5 - 0.5 / ((rock.vp / rock.vs) ** 2 - 1)),
        stations=tuple(stations),
    )
