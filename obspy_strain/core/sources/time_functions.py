"""Moment histories, each rising from 0 to 1. Times are in s after the origin."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.units import positive, store_floats

ORDERS = range(-2, 3)


class TimeFunction(ABC):
    """The moment as a fraction of its final value."""

    @property
    def onset(self) -> float:
        """Time before which nothing happens."""
        return 0.0

    @property
    @abstractmethod
    def end(self) -> float:
        """Time after which the moment is constant."""

    @property
    def centroid(self) -> float:
        """Mean time of the moment rate."""
        return (self.onset + self.end) / 2

    @property
    @abstractmethod
    def variance(self) -> float:
        """Variance of the moment rate about its centroid, in s**2."""

    @property
    def max_frequency(self) -> float:
        """Frequency in Hz above which the source excites nothing."""
        return math.inf

    @abstractmethod
    def rate_spectrum(self, s: ArrayLike) -> Complexes:
        """Laplace transform of the moment *rate*, 1 at s = 0; ``s = 2j pi f`` gives Fourier's."""

    @abstractmethod
    def derivatives(self, times: Floats) -> list[Floats]:
        """The moment's `ORDERS`, from its second integral to its second derivative.

        Delta functions are left out; `impulses` has them.
        """

    def derivative(self, times: ArrayLike, order: int) -> Floats:
        """One of `derivatives`; order 1 is the moment rate in 1/s."""
        return self.derivatives(np.asarray(times, dtype=float))[ORDERS.index(order)]

    def impulses(self, order: int) -> list[tuple[float, float, int]]:
        """The delta functions in a derivative: (time, weight, 0 for delta or 1 for its slope)."""
        return []

    def __call__(self, times: ArrayLike) -> Floats:
        return self.derivative(times, 0)


class _Boxcars(TimeFunction):
    """A step smoothed by `_count` equal boxcars, which makes it a sum of truncated powers."""

    _count: int

    @property
    def _width(self) -> float:
        return self.end / self._count if self._count else 1.0

    @property
    def variance(self) -> float:
        return self._count * self._width**2 / 12

    def _knots(self) -> list[tuple[float, float]]:
        n, width = self._count, self._width
        return [(k * width, (-1) ** k * math.comb(n, k) / width**n) for k in range(n + 1)]

    def rate_spectrum(self, s: ArrayLike) -> Complexes:
        x = np.asarray(s, dtype=complex) * self._width
        return np.divide(-np.expm1(-x), x, out=np.ones_like(x), where=x != 0) ** self._count

    def derivatives(self, times: Floats) -> list[Floats]:
        found = [np.zeros_like(times) for _ in ORDERS]
        for knot, weight in self._knots()[:-1]:
            term, since = weight * (times >= knot), times - knot
            for power in range(self._count + 3):
                found[self._count + 2 - power] += term
                term = term * since / (power + 1)
        # After the end the truncated powers would cancel and lose their digits.
        if (over := times >= self.end).any():
            late = times - self.centroid
            settled: list[ArrayLike] = [(late**2 + self.variance) / 2, late, 1.0, 0.0, 0.0]
            found = [np.where(over, *pair) for pair in zip(settled, found, strict=True)]
        return found

    def impulses(self, order: int) -> list[tuple[float, float, int]]:
        slope = order - self._count - 1
        return [(knot, weight, slope) for knot, weight in self._knots()] if slope >= 0 else []


@dataclass(frozen=True)
class Step(_Boxcars):
    """The whole moment at the origin time."""

    _count = 0

    @property
    def end(self) -> float:
        return 0.0


@dataclass(frozen=True)
class _Rise(_Boxcars):
    duration: float

    def __post_init__(self) -> None:
        positive("duration", self.duration)
        store_floats(self, "duration")

    @property
    def end(self) -> float:
        return self.duration


class Ramp(_Rise):
    """Moment that grows linearly for `duration` seconds; its rate is a boxcar."""

    _count = 1


class ParabolicRamp(_Rise):
    """Moment ``2 (t/T)**2`` up to T/2 and ``1 - 2 (1 - t/T)**2`` up to T = `duration` seconds.

    Its rate is a triangle, and T is the source process time of Kasahara & Sasatani (1986, fig. 6).
    """

    _count = 2


@dataclass(frozen=True)
class Gaussian(TimeFunction):
    """Moment whose *rate* is a Gaussian of standard deviation `sigma`, centred on `center` (s)."""

    sigma: float
    center: float

    def __post_init__(self) -> None:
        positive("sigma", self.sigma)
        store_floats(self, "sigma", "center")

    @property
    def onset(self) -> float:
        return self.center - 7.5 * self.sigma

    @property
    def end(self) -> float:
        return self.center + 7.5 * self.sigma

    @property
    def variance(self) -> float:
        return self.sigma**2

    @property
    def max_frequency(self) -> float:
        return 6.8 / (2 * math.pi * self.sigma)  # where the spectrum has fallen to 1e-10

    def rate_spectrum(self, s: ArrayLike) -> Complexes:
        z = np.asarray(s, dtype=complex)
        return np.exp((self.sigma * z) ** 2 / 2 - z * self.center)

    def derivatives(self, times: Floats) -> list[Floats]:
        from scipy.special import ndtr

        t = times - self.center
        moment = ndtr(t / self.sigma)
        rate = np.exp(t * t / (-2 * self.variance)) / (self.sigma * math.sqrt(2 * math.pi))
        once = t * moment + self.variance * rate
        twice = (t * once + self.variance * moment) / 2
        return [twice, once, moment, rate, t * rate / -self.variance]
