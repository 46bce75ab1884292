"""How far a centroid may lie from the origin that was given, and how far it usually does."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.sources.point_source import PointSource
from obspy_strain.core.sources.time_functions import Step
from obspy_strain.synthetics.medium import Medium

DEEPEST = 750e3  # m: no earthquake is known below it
_DEPTHS = 14  # of the first round
_ORIGIN_TIME, _ORIGIN_DEPTH = 5.0, 6e3  # s and m: usual errors of a catalogue's origin
_STATION = 1.5  # s: what a wrong epicentre and the ground beneath a station do
_SPEED = 3200.0  # m/s, of the waves that carry a long-period record
_CRUST, _FAR = 0.04, 600e3  # error of that speed, on paths up to so many m; longer ones average
_SHIFT = 0.3  # periods: at a half, a shift would pass for a reversed record
_OF_WAVELENGTH, _LITHOSPHERE = 0.7, 100e3  # and m: below it, models are far better known
_MOST_SAMPLES = 40  # that the centroid time may move


def natural_duration(moment: float) -> float:
    """The usual length in s of a triangular moment rate, as the Global CMT scales it (N m)."""
    return float(2 * 1.05e-8 * (1e7 * moment) ** (1 / 3))


def crust_delays(distances: Floats, error: float = _CRUST) -> Floats:
    """The seconds by which surface waves are early or late, if their speed has this error."""
    return error * np.minimum(distances, np.sqrt(distances * _FAR)) / _SPEED


@dataclass(frozen=True)
class Limits:
    """Bounds and standard deviations in s and m. A bound of zero holds that unknown."""

    max_time: float
    time_spread: float
    max_shift: float
    shift_spreads: Floats
    love_spreads: Floats  # of the Love waves' shift about that of the others
    max_duration: float
    duration: float  # the natural one for the moment so far
    depth: float
    wavelength: float

    @classmethod
    def of(
        cls,
        source: PointSource,
        moment: float,
        distances: Floats,
        period: float,
        delta: float,
        hold_time: bool,
        max_shift: float | None,
    ) -> "Limits":
        """For a rough `moment`, stations at these `distances`, and records of this `period`."""
        delays, history = crust_delays(distances), source.time_function
        longest = min(5 * natural_duration(moment), 15 * delta)
        longest *= isinstance(history, Step) and not hold_time
        length = max(longest / 5, math.sqrt(24 * history.variance))
        spread = math.hypot(_ORIGIN_TIME, length / 2, delays.mean())
        reach = max(3 * spread + longest / 4, 1.5 * period)
        if max_shift is None:
            max_shift = 0.0 if hold_time else _SHIFT * period
        return cls(
            0.0 if hold_time else min(reach, _MOST_SAMPLES * delta),
            spread,
            max_shift if len(distances) > 1 else 0.0,
            np.hypot(_STATION, delays),
            np.hypot(_STATION / 3, delays),
            longest,
            0.0,
            source.depth,
            _SPEED * period,
        ).for_moment(moment)

    def for_moment(self, moment: float) -> "Limits":
        """With the duration that is natural for a better moment."""
        return replace(self, duration=min(natural_duration(moment), self.max_duration))

    def reach(self, delta: float) -> int:
        """Samples by which a station's synthetics may move."""
        return math.ceil((self.max_time + self.max_shift) / delta) + 1

    def depth_cost(self, depths: Floats) -> Floats:
        """What each depth adds to chi-square. Its tails are long, as many depths are guesses."""
        spread = _ORIGIN_DEPTH + 0.1 * abs(self.depth)
        return 4 * np.log1p(((depths - self.depth) / spread) ** 2 / 3)

    def blurred(self, depths: Floats, levels: Floats, error: float, at: Floats) -> Floats:
        """Chi-square `at` true depths, from its `levels` at `depths` in a crust with this `error`.

        A wrong crust moves the depth that fits best, by a part of the depth and of a wavelength,
        and leaves no trace of that in the residual.
        """
        of_waves = np.minimum(_OF_WAVELENGTH * self.wavelength, 6 * at)
        spread = error * np.hypot(2 * np.minimum(at, _LITHOSPHERE), of_waves)
        moved = (
            ((at[:, None] - depths) / (spread[:, None] + 1e-3)) ** 2
            + levels
            - self.depth_cost(depths)
        )
        return np.asarray(moved.min(axis=1) + self.depth_cost(at))


def first_depths(depth: float, farthest: float, floor: float) -> Floats:
    """Depths around a catalogue's, closer together near the surface, where waveforms change fast.

    A network of which the `farthest` station is near searches a smaller range. The rock begins at
    the depth `floor`.
    """
    middle = max(depth - floor, 0.0)
    reach = min(35e3 + 0.2 * middle, farthest)
    top = max(middle - reach, min(reach / 40, middle / 2 or math.inf), reach / 400)
    depths = floor + ladder(top, min(middle + reach, max(DEEPEST, middle)), middle)
    return np.where(np.isclose(depths, depth, rtol=1e-12), depth, depths)


def ladder(top: float, bottom: float, depth: float) -> Floats:
    """Depths from `top` to `bottom`, of which one is `depth` if it lies between them."""
    depths = np.linspace(math.sqrt(top), math.sqrt(bottom), _DEPTHS) ** 2
    if top < depth < bottom:
        depths[1 + np.abs(depths[1:-1] - depth).argmin()] = depth
    return np.unique(depths)


def in_rock(depths: Floats, medium: Medium) -> Floats:
    """Those that are not in water, as far as the medium can tell."""
    depths = depths[depths > medium.floor]
    with suppress(InputError):
        return depths[medium.rigidity(depths) > 0]
    return depths
