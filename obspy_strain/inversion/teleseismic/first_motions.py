"""A double couple from P first motions alone (Kasahara & Sasatani, 1986, section 4).

Signs only say on which side of a nodal plane each ray lies, so many mechanisms fit them equally
well. Each is weighed by the chance that it gives the observed signs, and the answer is their mean.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import special, stats

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, LimitError, warn
from obspy_strain.core.events import build_event
from obspy_strain.core.sources.moment_tensor import MomentTensor, double_couple, fault_vectors
from obspy_strain.core.sources.nodal_plane import NodalPlane, planes_of
from obspy_strain.core.units import within
from obspy_strain.inversion.teleseismic.planes import (
    HasPlanes,
    first_motion_rows,
    radiation,
    ray_frames,
)

MIN_MOTIONS, MAX_MOTIONS = 6, 5000
_TRIALS = 2**15  # about 5 degrees apart
_WRONG = np.array([0.02, 0.08, 0.2])  # shares of misread signs, any of which the readings may have
_BLOCK = 32  # readings at a time
_DRAWN = 50
_RESOLVED = 35.0  # degrees


@dataclass(frozen=True, repr=False)
class FirstMotionFit(HasPlanes):
    """A double couple fitted to P first motions. All is in degrees.

    `planes` has the one that dips less first. With a probability of 95%, the true mechanism is
    within a Kagan angle of `confidence_angle` of it. `accepted` has rows of strike, dip and rake,
    drawn at random by how well they fit. `first_motions` has rows of azimuth, take-off angle and
    sign, and `agrees` says which of them the solution explains.
    """

    planes: tuple[NodalPlane, NodalPlane]
    confidence_angle: float
    accepted: Floats
    first_motions: Floats
    agrees: np.ndarray

    @property
    def misfit(self) -> float:
        """The share of first motions that disagree."""
        return 1 - float(self.agrees.mean())

    @property
    def resolved(self) -> bool:
        """Whether `confidence_angle` is at most 35 degrees."""
        return self.confidence_angle <= _RESOLVED

    def to_event(self, origin: Any = None) -> Any:
        """An ObsPy Event with both planes, at the hypocentre of `origin`."""
        event = build_event(origin, plane=self.planes[0], comment=repr(self))
        mechanism, azimuths = event.focal_mechanisms[0], np.sort(self.first_motions[:, 0] % 360)
        mechanism.station_polarity_count, mechanism.misfit = len(self.agrees), self.misfit
        mechanism.azimuthal_gap = float(np.diff(azimuths, append=azimuths[0] + 360).max())
        return event

    def plot(self, ax: Any = None, *, hemisphere: str = "lower") -> Any:
        """The readings and the planes that fit, on the "lower" or (the paper's) "upper" half."""
        from obspy_strain.inversion.teleseismic.polarity_figure import plot_first_motions

        return plot_first_motions(self, ax, hemisphere)

    def __repr__(self) -> str:
        return (
            f"FirstMotionFit({self.planes[0]} or {self.planes[1]}, within "
            f"{self.confidence_angle:.0f} degrees{'' if self.resolved else ', not resolved'}; "
            f"{self.agrees.sum()} of {len(self.agrees)} first motions agree)"
        )


def mechanism_from_first_motions(
    first_motions: Any, *, angle_uncertainty: float = 8.0
) -> FirstMotionFit:
    """The double couple that P first motions call for, and how far from it the truth may be.

    `first_motions` are rows of azimuth, take-off angle (degrees from straight down) and sign: +1
    for up (compression), -1 for down and 0 for unclear. The result of `measure_first_motions`
    serves too, and so does an Event whose P picks have polarities and arrivals. `angle_uncertainty`
    is the standard deviation in degrees of a ray's direction at the source. Up to a fifth of the
    signs may be misread.
    """
    motions = first_motion_rows(first_motions)
    blur = math.radians(within("angle_uncertainty", angle_uncertainty, 0.5, 45))
    if len(motions) < MIN_MOTIONS:
        raise InputError(
            f"a mechanism needs {MIN_MOTIONS} or more clear first motions, not {len(motions)}"
        )
    if len(motions) > MAX_MOTIONS:
        raise LimitError(f"{len(motions)} first motions pass the limit of {MAX_MOTIONS}")
    trials, chances = _trials(), _chances(motions, blur)
    planes = planes_of(MomentTensor(*chances @ double_couple(*trials.T)))
    # The mean of two separate families of solutions may be no solution itself.
    likeliest = np.argsort(-chances)
    credible = likeliest[: np.searchsorted(np.cumsum(chances[likeliest]), 0.95) + 1]
    if (apart := _kagan_angles(trials[credible], planes[0])).min() > 10:
        planes = planes_of(MomentTensor(*double_couple(*trials[credible[apart.argmin()]])))
    apart = np.sort(turns := _kagan_angles(trials, planes[0]))
    radius = apart[np.searchsorted(np.cumsum(chances[np.argsort(turns)]), 0.95)]
    agrees = radiation(planes[0], ray_frames(*motions.T[:2]))[0] * motions[:, 2] > 0
    if (against := int((~agrees).sum())) > len(agrees) / 4:
        warn(
            f"{against} of {len(agrees)} first motions contradict the best double couple; check "
            "the polarity of the records, the depth, and that take-off angles count from down"
        )
    drawn = trials[np.random.default_rng(0).choice(len(trials), _DRAWN, p=chances)]
    # A wrong depth or crust turns all rays together, which no number of readings averages out.
    radius = min(math.hypot(radius, 1.5 * angle_uncertainty), 120.0)
    return FirstMotionFit(planes, radius, drawn, motions, agrees)


@cache
def _trials() -> Floats:
    """Strike, dip and rake of double couples that fill all orientations evenly."""
    strike, dip, rake = stats.qmc.Halton(3, seed=0).random(_TRIALS).T
    return np.column_stack([360 * strike, np.degrees(np.arccos(dip)), 360 * rake - 180])


def _chances(motions: Floats, blur: float) -> Floats:
    """The probability of each of `_trials`, for rays whose direction errs by `blur` radians."""
    logs = np.zeros((len(_WRONG), _TRIALS))
    for part in np.array_split(motions, math.ceil(len(motions) / _BLOCK)):
        p, sv, sh = radiation(_trials(), ray_frames(*part.T[:2])).astype(np.float32)
        # P changes with the ray's direction by twice the amplitude of S.
        right = special.ndtr(part[:, 2] * p / (2 * blur * np.sqrt(sv**2 + sh**2 + blur**2)))
        logs += [np.log(wrong + (1 - 2 * wrong) * right).sum(1) for wrong in _WRONG]
    return np.asarray(special.softmax(special.logsumexp(logs, axis=0)))


def _kagan_angles(trials: Floats, plane: NodalPlane) -> Floats:
    """`MomentTensor.kagan_angle` for many double couples at once."""

    def axes(angles: Any) -> Floats:
        normal, slip = fault_vectors(*angles)
        return np.stack([normal + slip, normal - slip, 2**0.5 * np.cross(normal, slip)], -2)

    t, p, null = np.moveaxis((axes(trials.T) * axes(plane)).sum(-1) / 2, -1, 0)
    trace = np.maximum(np.abs(t + p) + null, np.abs(t - p) - null)
    return np.degrees(np.arccos(np.clip((trace - 1) / 2, -1, 1)))
