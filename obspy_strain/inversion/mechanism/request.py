"""From a caller's records and options to the linear problem for the tensor, at its centroid."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from obspy import Stream

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.events import hypocentre_of
from obspy_strain.core.geometry import bearings
from obspy_strain.core.sources.point_source import PointSource
from obspy_strain.core.units import check_length, within
from obspy_strain.inversion.fitting.estimates import check_range, point_of
from obspy_strain.inversion.fitting.long_period import default_windows
from obspy_strain.inversion.fitting.matching import Matched, Span, Window, match_pairs
from obspy_strain.inversion.fitting.noise import LinearFit, fit_linear
from obspy_strain.inversion.fitting.stretches import distances
from obspy_strain.inversion.mechanism.centroid.alignment import Alignment
from obspy_strain.inversion.mechanism.centroid.centroid_errors import errors_of
from obspy_strain.inversion.mechanism.centroid.centroid_limits import (
    Limits,
    crust_delays,
    first_depths,
    in_rock,
    ladder,
)
from obspy_strain.inversion.mechanism.centroid.centroid_search import CentroidSearch
from obspy_strain.inversion.mechanism.centroid.shapes import Shape, for_network
from obspy_strain.inversion.mechanism.centroid.trials import Responses, station_numbers
from obspy_strain.inversion.mechanism.solution import Searched, Solution
from obspy_strain.inversion.mechanism.trace_fits import given_weights
from obspy_strain.inversion.mechanism.weighting import first_weights, rough_moment, typical_power
from obspy_strain.processing.tensor.calibrations import Calibrations, with_calibration
from obspy_strain.records.gauge_records import GaugeRecord, gauge_records
from obspy_strain.records.ground import corners_of
from obspy_strain.records.labels import Units
from obspy_strain.synthetics.medium import Medium
from obspy_strain.synthetics.recording import check_medium

MAX_SEARCHED = 200_000  # gauges times samples; a search holds some 300 numbers for each


@dataclass(frozen=True)
class Request:
    """The arguments that `search_mechanism` and `invert_moment_tensor` share, and their shape."""

    stream: Stream
    event: Any
    stations: Any
    medium: Medium
    shape: Shape
    poles: int
    window: Window
    baseline: str
    model_error: float
    hold_time: bool
    hold_depth: bool
    depth_range: Span | None
    max_shift: float | None
    weights: Mapping[str, float] | None
    units: Units
    calibration: Calibrations | None

    def __post_init__(self) -> None:
        check_medium(self.medium)
        within("model_error", self.model_error, 0, 1)
        for name in ("hold_time", "hold_depth"):
            if not isinstance(held := getattr(self, name), bool | np.bool_):
                raise InputError(
                    f"{name} must be True or False, not {held!r}; what is held is the event's own"
                )
        if self.max_shift is not None:
            within("max_shift", self.max_shift, 0, math.inf)
        if self.depth_range is not None:
            check_length("depth_range", check_range("depth_range", self.depth_range)[1])
            if self.hold_depth:
                raise InputError("give hold_depth or depth_range, not both")

    @property
    def linear(self) -> bool:
        """Whether nothing but the tensor is unknown."""
        return self.hold_time and self.hold_depth and not self.max_shift

    @cached_property
    def source(self) -> PointSource:
        """The place, time and time function from which the search starts."""
        return point_of(self.event)

    def records(self, band: Span | None) -> list[GaugeRecord]:
        """The usable records, fit for this band."""
        stations = with_calibration(self.stations, self.calibration)
        return gauge_records(
            self.stream, stations, self.event, units=self.units, band=corners_of(band)
        )

    def matched(self, records: list[GaugeRecord], band: Span | None) -> Matched:
        """Windowed and filtered."""
        window = default_windows(records, self.source, band) if self.window is None else self.window
        options: dict[str, Any] = {"poles": self.poles, "baseline": self.baseline}
        options["curved"] = not self.linear
        return match_pairs(
            records, self.source.time, band=band, window=window, leave_out=True, **options
        )

    def highest(self, records: list[GaugeRecord]) -> float:
        """The highest corner in Hz that the records and the medium allow."""
        usual = np.median([record.traces[0].stats.delta for record in records])
        return float(min(0.25 / usual, 0.7 * getattr(self.medium, "max_frequency", math.inf)))

    def places(self, matched: Matched) -> Floats:
        """A row of epicentral distance (m) and azimuth for each gauge."""
        return np.hstack(bearings(self.source, [pair.station for pair in matched.pairs])[:2])

    def typical(self, matched: Matched) -> Floats:
        """`typical_power` for a source at the given depth, or at the nearest that is searched."""
        depths = self._depths(matched)
        nearest = replace(self.source, depth=depths[np.abs(depths - self.source.depth).argmin()])
        return typical_power(matched, self._design(matched, nearest))

    def solve(self, band: Span | None) -> Solution:
        """The fit in this band."""
        matched, (low, high) = self.matched(self.records(band), band), corners_of(band)
        given, places = given_weights(self.weights, matched.ids), self.places(matched)
        used = low, min(high, 1 / (2 * matched.delta))
        how: LinearFit | Searched
        if self.linear or _too_large(matched):
            design = self._design(matched, self.source)
            how = fit_linear(matched, design.T, self.model_error, given)
            source, weights, tensor = self.source, how.weights, how.solution
        else:
            how = self._searched(matched, used, given, places)
            responses, first = how.alignment.responses, how.trials.take([0])
            source, design = responses.source_at(first), responses.designs(first)[0]
            weights, tensor = how.alignment.weights, first.tensor[0]
        return Solution(
            matched,
            origin=hypocentre_of(self.event),
            source=source,
            band=used,
            highest=self.highest(matched.pairs),
            given=given,
            places=places,
            basis=self.shape.basis,
            design=design,
            weights=weights,
            tensor=tensor,
            how=how,
        )

    def _design(self, matched: Matched, source: PointSource) -> Floats:
        """The response to each tensor of the basis, shaped (basis, data)."""
        greens = matched.greens(source, self.medium, tensors=self.shape.basis)
        design: Floats = matched.project(greens.samples(source.time_function))[0]
        if not design.any():
            raise InputError(
                "no wave reaches the gauges in this window; check it and the origin time"
            )
        return design

    def _depths(self, matched: Matched) -> Floats:
        source, pairs = self.source, matched.pairs
        if self.hold_depth:
            return np.array([source.depth])
        if self.depth_range is None:
            farthest = max(distances(source, pair.station)[1] for pair in pairs)
            depths = first_depths(source.depth, farthest, self.medium.floor)
        else:
            depths = ladder(*self.depth_range, source.depth)
        if not len(solid := in_rock(depths, self.medium)):
            raise InputError(
                f"all depths from {depths[0]:g} to {depths[-1]:g} m are in water; give depth_range"
            )
        return solid

    def _searched(self, matched: Matched, band: Span, given: Floats, places: Floats) -> Searched:
        source, typical, delta = self.source, self.typical(matched), matched.delta
        moment = rough_moment(matched, typical, given)
        paths = places[np.unique(station_numbers(matched)[1], return_index=True)[1], 0]
        shape = for_network(self.shape, places[given > 0, 1])
        period = 2 / (band[0] + band[1]) if band[0] else 1 / band[1]
        limits = Limits.of(source, moment, paths, period, delta, self.hold_time, self.max_shift)
        responses = Responses(
            matched, source, self.medium, self.shape.basis, limits.reach(delta), limits.max_duration
        )
        weights = first_weights(matched, moment**2 * typical, given)
        alignment = Alignment(responses, shape, limits, weights)
        search = CentroidSearch(alignment, given, typical, self.model_error)
        trials, weighting = search.run(self._depths(matched), extend=self.depth_range is None)
        alignment = replace(search.alignment, weights=weighting.for_errors)
        delay = float(crust_delays(paths, self.model_error).mean())
        errors = errors_of(alignment, trials, self.model_error, delay)
        return Searched(alignment, trials, errors, search.status)


def _too_large(matched: Matched) -> bool:
    if (size := len(matched.ids) * round(matched.duration / matched.delta)) > MAX_SEARCHED:
        warn(
            f"the event's time and depth are held, as {size} samples in this band are beyond the "
            f"{MAX_SEARCHED} of a search for the centroid; lower the band or shorten the window"
        )
    return size > MAX_SEARCHED
