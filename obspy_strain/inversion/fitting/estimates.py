"""What the estimates of a point source share."""

import math
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from obspy import Stream
from obspy.core.event import Event

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.events import origin_of
from obspy_strain.core.sources.moment_tensor import MomentTensor
from obspy_strain.core.sources.point_source import PointSource
from obspy_strain.core.sources.time_functions import Step
from obspy_strain.core.units import STRAIN, check_length, moment_magnitude, positive
from obspy_strain.inversion.fitting.matching import Matched
from obspy_strain.records.quantity import LARGEST

POOR_MISFIT = 0.5
ANY_MECHANISM = MomentTensor(1, 1, 1, 0, 0, 0)  # stands in for one that is still to be found


class HasMoment:
    """The moment magnitude of an estimate that has a moment."""

    if TYPE_CHECKING:

        @property
        def moment(self) -> float: ...
        @property
        def moment_uncertainty(self) -> float: ...

    @property
    def magnitude(self) -> float:
        """Moment magnitude Mw."""
        return moment_magnitude(self.moment)

    @property
    def magnitude_uncertainty(self) -> float:
        """One standard deviation of Mw."""
        return self.moment_uncertainty / self.moment / (1.5 * math.log(10))

    def _size(self) -> str:
        return f"{self.moment:.3g} +- {self.moment_uncertainty:.2g} N m (Mw {self.magnitude:.2f})"


def point_of(event: Any) -> PointSource:
    """The place, time and time function of an Event, an Origin or a source, with any mechanism.

    An Event that has a moment tensor gives that solution's centroid and duration.
    """
    if isinstance(event, PointSource):
        return event
    if any(each.moment_tensor for each in getattr(event, "focal_mechanisms", ())):
        with suppress(InputError):
            return PointSource.from_event(event)
    at, history = origin_of(event), getattr(event, "time_function", Step())
    return PointSource(at.latitude, at.longitude, at.depth, at.time, ANY_MECHANISM, history)


def source_of(source: Any) -> Any:
    """A source that has a mechanism, from itself or from an Event."""
    if isinstance(source, Event):
        return PointSource.from_event(source)
    if not hasattr(source, "elements"):
        raise InputError(
            "this fit needs the mechanism: give a PointSource, or an Event that has a moment "
            f"tensor or nodal planes, not {type(source).__name__}"
        )
    return source


def waveforms(matched: Matched, model: Floats) -> tuple[Stream, Stream]:
    """The filtered records and their synthetics, sampled finely enough to draw."""
    return matched.stream(matched.data, 4), matched.stream(model, 4)


def checked_misfit(data: Floats, model: Floats) -> float:
    """The residual's sum of squares over that of the data, with a warning if it is large."""
    misfit = float(np.sum((data - model) ** 2) / np.sum(data**2))
    if misfit > POOR_MISFIT:
        warn(
            f"the fit explains only {max(1 - misfit, 0):.0%} of the records, so do not trust it; "
            "check their sign, the origin time, the window and the medium"
        )
    return misfit


def positive_values(name: str, values: ArrayLike) -> Floats:
    """One number or an array of them, all finite and above zero."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if not (np.isfinite(array) & (array > 0)).all():
        raise InputError(f"{name} must be finite and above zero, not {values!r:.60}")
    return array


def check_shapes(**arrays: Any) -> None:
    """Refuse arrays that do not broadcast."""
    try:
        np.broadcast_shapes(*map(np.shape, arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {np.shape(array)}" for name, array in arrays.items())
        raise InputError(f"the shapes differ: {shapes}; give one value, or equally many") from None


def check_range(name: str, ends: Any) -> tuple[float, float]:
    """Two rising numbers above zero."""
    if np.shape(ends) != (2,) or positive(name, ends[0]) >= positive(name, ends[1]):
        raise InputError(f"{name} must be two numbers, the lower first, not {ends!r}")
    return float(ends[0]), float(ends[1])


def strain_values(name: str, values: ArrayLike) -> Floats:
    """Amplitudes in plain strain, refusing what looks like nanostrain or counts."""
    if (largest := (array := positive_values(name, values)).max(initial=0)) > LARGEST[STRAIN]:
        raise InputError(
            f"{name} = {largest:g} cannot be plain strain; if it is in units of 1e-9, "
            f"give {largest * 1e-9:g}"
        )
    return array


def distance_values(values: ArrayLike) -> Floats:
    """Distances in m, with a warning if they look like km."""
    array = positive_values("distance", values)
    check_length("distance", array.max(initial=0), usual=2000)
    return array
