"""The search for the centroid: align at each depth, reweight, set aside bad traces, and refine."""

from dataclasses import dataclass, replace

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.inversion.mechanism.centroid.alignment import Alignment
from obspy_strain.inversion.mechanism.centroid.centroid_limits import DEEPEST, in_rock
from obspy_strain.inversion.mechanism.centroid.trials import Trials
from obspy_strain.inversion.mechanism.trace_fits import OK, REVERSED, faults, likeness
from obspy_strain.inversion.mechanism.weighting import Weighting, expected_power, power_of

NO_POSITIVE_MOMENT = (
    "no positive moment fits with these held angles; check the rake, that extension is "
    "positive in the records, and that they show the earthquake above the noise"
)
_PASSES, _REWEIGHTINGS, _HALVINGS = 4, 2, 3
_SLIGHT = 0.005  # an error of the crust at which the depth that fits best is simply taken
_FINER = 10  # depths to which chi-square is interpolated, for each that was tried
_FEW = range(3, 9)  # stations
_SUSPICIOUS, _CONVINCING = 0.05, 0.5  # a misfit, and the share of it that a change of sign leaves
_CLOSE = 0.5  # chi-square: depths that differ by less need none between them


@dataclass
class CentroidSearch:
    """The state of a search. `given` and `typical` have an element for each gauge."""

    alignment: Alignment
    given: Floats
    typical: Floats
    model_error: float

    def __post_init__(self) -> None:
        self.matched = self.alignment.responses.matched
        self.status = np.full(len(self.given), OK, dtype=object)

    def run(self, depths: Floats, extend: bool) -> tuple[Trials, Weighting]:
        """The trials, best first, and their weights. If `extend`, go beyond these `depths`."""
        for count in range(_PASSES):
            table = self.alignment.table(depths)
            trials = self.alignment.scanned(depths, table)
            if not count:
                trials = self._without_reversed_station(trials, depths, table)
            trials = self.alignment.settled(trials, 2 if count else 1)
            if extend:
                trials = self._extended(trials)
            before, depths = self.status.copy(), np.unique(trials.depth)
            if count:
                trials = self._refined(trials)
            weighting = self._reweighted(trials.best())
            if count and (self.status == before).all():
                break
        trials = self._refined(self.alignment.settled(trials, 2))
        return self._with_likeliest(trials, weighting.evident * self.model_error), weighting

    def _refined(self, trials: Trials) -> Trials:
        """With more depths around the best."""
        for _ in range(_HALVINGS):
            if not len(between := _between(trials)):
                break
            trials = trials.joined(self.alignment.at_depths(trials.best(), between))
        return trials.ranked()

    def _without_reversed_station(self, trials: Trials, depths: Floats, table: Floats) -> Trials:
        """Try each of a few stations with its sign changed: they cannot outvote a reversed one."""
        level, total = trials.chi_square.min(), table[0, :, 0, -1, -1]
        if np.count_nonzero(total) not in _FEW or level < _SUSPICIOUS * total.sum():
            return trials
        signs, tried = np.append(np.ones(table.shape[-1] - 1), -1), {}
        for station in np.flatnonzero(total):
            changed = table.copy()
            changed[:, station] *= np.outer(signs, signs)
            tried[station] = self.alignment.scanned(depths, changed)
        station = min(tried, key=lambda station: tried[station].chi_square.min())
        if tried[station].chi_square.min() > _CONVINCING * level:
            return trials
        self.status[self.alignment.responses.station == station] = REVERSED
        weights = self.alignment.weights * (self._trusted() > 0)[self.matched.gauge]
        self.alignment = replace(self.alignment, weights=weights)
        return tried[station]

    def _with_likeliest(self, trials: Trials, error: float) -> Trials:
        """Put first the median of the depths that a crust with this `error` leaves possible."""
        if error < _SLIGHT:
            return trials
        alike = trials.take(trials.tensor @ trials.tensor[0] > 0)
        depths, levels = depth_profile(alike.depth, alike.chi_square)
        steps = np.arange(_FINER * (len(depths) - 1) + 1) / _FINER
        fine = np.interp(steps, range(len(depths)), depths)
        if len(fine) == 1:
            return trials
        levels = np.interp(fine, depths, np.sqrt(levels - levels.min())) ** 2
        levels = self.alignment.limits.blurred(fine, levels, error, fine)
        odds = np.gradient(fine) * np.exp((levels.min() - levels) / 2)
        middle = float(np.interp(odds.sum() / 2, np.cumsum(odds) - odds / 2, fine))
        nearest = alike.take([np.abs(alike.depth - middle).argmin()])
        first = self.alignment.at_depths(nearest, np.array([middle]))
        return first.joined(trials.take(trials.depth != middle))

    def _extended(self, trials: Trials) -> Trials:
        """With more depths, for as long as the deepest or the shallowest is the best."""
        medium = self.alignment.responses.medium
        while len(depths := np.unique(trials.depth)) > 1:
            best = trials.best().depth[0]
            if best == depths[-1]:
                more = best + (depths[-1] - depths[-2]) * np.array([1.2, 2.6, 4.2, 6.0])
            elif best == depths[0] and best > 2e3:
                more = best * np.array([0.9, 0.75, 0.6, 0.45])
            else:
                break
            if not len(more := in_rock(more[more <= DEEPEST], medium)):
                break
            found = self.alignment.scanned(more, self.alignment.table(more))
            trials = trials.joined(self.alignment.settled(found))
        return trials

    def _reweighted(self, best: Trials) -> Weighting:
        """Weights from the residual of the best trial, without the traces that look wrong."""
        for last in reversed(range(_REWEIGHTINGS + 1)):
            design, tensor = self.alignment.responses.designs(best)[0], best.tensor[0]
            if not tensor.any():
                raise InputError(NO_POSITIVE_MOMENT)
            expected = expected_power(self.matched, self.typical, tensor @ design)
            if not last:
                self.status = self._faults(best, expected)
            weighting = Weighting.of(
                self.matched,
                design,
                tensor,
                self.alignment.weights,
                expected,
                self._trusted(),
                self.model_error,
            )
            limits = self.alignment.limits.for_moment(float(np.linalg.norm(tensor)))
            self.alignment = replace(self.alignment, weights=weighting.for_estimate, limits=limits)
            if last:
                best = self.alignment.settled(best, 1)
        return weighting

    def _trusted(self) -> Floats:
        """The caller's weights, and none for faulty traces unless they are as many as the rest."""
        sound = self.given * (self.status == OK)
        return sound if 2 * np.count_nonzero(sound) > np.count_nonzero(self.given) else self.given

    def _faults(self, best: Trials, expected: Floats) -> np.ndarray:
        # A shift can half hide a reversed station, so each is also looked at without its shift.
        responses, weights = self.alignment.responses, self.alignment.weights
        both = best.joined(replace(best, shifts=0 * best.shifts))
        models = best.tensor[0] @ responses.designs(both)
        shifted, unshifted = (np.array(likeness(self.matched, model, weights)) for model in models)
        scores = [np.bincount(responses.station, each[0] ** 2) for each in (shifted, unshifted)]
        correlation, ratio = np.where(
            (scores[0] >= scores[1])[responses.station], shifted, unshifted
        )
        strength = power_of(self.matched, models[0]) / expected
        return faults(correlation, ratio, strength, self.given > 0)


def depth_profile(depths: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """The distinct depths in order, with the lowest level at each."""
    distinct, index = np.unique(depths, return_inverse=True)
    lowest = np.full(len(distinct), np.inf)
    np.minimum.at(lowest, index, levels)
    return distinct, lowest


def _between(trials: Trials) -> Floats:
    """Depths halfway from the best one to those of its neighbours that fit clearly worse."""
    depths, levels = depth_profile(trials.depth, trials.chi_square)
    best = levels.argmin()
    beside = [i for i in (best - 1, best + 1) if 0 <= i < len(depths)]
    beside = [i for i in beside if levels[i] > levels[best] + _CLOSE]
    return (depths[beside] + depths[best]) / 2
