"""Which wavenumbers are summed, with what weights, and where the sum may stop.

The sum is Bouchon's (1981): an even step ``2 pi / L`` repeats the source on rings L apart, and L is
so large that the rings are not felt before the record ends. Three things are added.

- Near zero the steps shrink, as ``dk/dt = tanh(t / a)**6``, which removes the error in dk**2. The
  second power would do for most; the sixth lets a short gauge straddle the depth of the source.
- Past the slowest wave the response is smooth, and the steps grow in proportion to k.
- There the sum for distance r is faded out over some twenty periods of its Bessel functions. A
  smooth fade adds nothing to an oscillating integral, even one that does not decay, as when the
  source and the receiver lie at one depth.

One step serves all the paths of a call, so errors vary smoothly between the two ends of a gauge.
"""

import math
from typing import NamedTuple

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.synthetics.compiled import helper

#: An evanescent wave is dropped once it has decayed by exp(-DECAY).
DECAY = 32.0
#: The length of the fade, in radians of k r.
FADE = 126.0

# The fade is the integral of (1 - x**2)**30, whose spectrum has fallen to 1e-13 at FADE / 2.
_FADE_SERIES = np.array([math.comb(2 * n, n) / 4**n for n in range(31)])
_START = 8.0  # a of the mapping near zero, in steps
_LOST = _START * (1 + 1 / 3 + 1 / 5)  # steps by which it sets k back
_WAIT = 20.0  # even steps past `smooth`, in which the sums of the farthest receivers fade
_GROWTH = 0.03  # of the step, from one to the next
_BLEND = 4.0  # steps over which that growth sets in


class Wavenumbers(NamedTuple):
    """Even steps of `step` as far as `smooth`, beyond which the response has no peaks (rad/m)."""

    step: float
    smooth: float

    @classmethod
    def past(cls, slowest: float, rings: float) -> "Wavenumbers":
        """For waves up to the wavenumber `slowest`, with `rings` metres between the rings."""
        step = 2 * math.pi / rings
        return cls(step, float(slowest) + _START * step)

    def faded_beyond(self, distance: Floats) -> Floats:
        """The wavenumber at which the `fade` ends."""
        with np.errstate(divide="ignore"):
            return self.smooth + FADE / distance

    def needed_for(self, last: float) -> int:
        """How many reach the wavenumber `last`."""
        steps = last / self.step + _LOST
        beyond = max(steps - _knee(self), 0)
        return math.ceil(steps - beyond + math.asinh(_GROWTH * beyond) / _GROWTH) + 1


@helper
def _knee(rule: Wavenumbers) -> float:
    """The number of the wavenumber at which the steps begin to grow."""
    return rule.smooth / rule.step + _LOST + _WAIT


@helper
def wavenumber(rule: Wavenumbers, t: int) -> tuple[float, float]:
    """Wavenumber number t, counted from 1, and its weight k dk."""
    start = math.tanh(t / _START) if t < 20 * _START else 1.0
    k, slope = t - _START * (start + start**3 / 3 + start**5 / 5), start**6
    past = (t - _knee(rule)) / _BLEND
    if past > -15:
        past = max(past, 0) + math.log1p(math.exp(-abs(past)))
        grown = _GROWTH * _BLEND * past
        k += (math.sinh(grown) - grown) / _GROWTH
        slope -= (math.cosh(grown) - 1) * math.expm1(-past)
    return k * rule.step, k * slope * rule.step**2


@helper
def fade(rule: Wavenumbers, k: float, distance: float) -> float:
    """The factor, from 1 down to 0, that ends the sum."""
    x = min(max((k - rule.smooth) * distance * (2 / FADE) - 1, -1.0), 1.0)
    series = 0.0
    for n in range(len(_FADE_SERIES) - 1, -1, -1):
        series = series * (1 - x * x) + _FADE_SERIES[n]
    return 0.5 - 0.5 * x * series


def slowest_speed(vp: Floats, vs: Floats, density: Floats) -> float:
    """A speed that no wave in the layers falls below.

    The slowest layer's Rayleigh wave will not do: stiff or heavy layers on soft ones carry slower
    waves. By Rayleigh's principle, each layer may be made as soft as the softest at or below it,
    and heavier until all have the same vp and vs. That model is a sum of uniform half-spaces, so
    their Rayleigh wave is a bound. Water, made as soft and heavy, turns it into Scholte's wave.
    """
    rock, bulk = vs > 0, density * (vp**2 - 4 / 3 * vs**2)
    softest = np.minimum.accumulate((density * vs**2)[rock][::-1])[::-1]
    rigidity, heaviest = softest[0], softest[0] * (density[rock] / softest).max()
    ratio = 1 / ((bulk[rock] / softest).min() + 4 / 3)
    load = density[~rock].max(initial=0) / heaviest
    sound = rigidity * load / bulk[~rock].min(initial=math.inf)  # (vs / that of the water)**2
    low, high = 0.0, 1 / max(sound, 1)
    for _ in range(45):
        x = (low + high) / 2  # (c / vs)**2
        water = load * x * x / math.sqrt(1 - sound * x)
        beyond = (2 - x) ** 2 + math.sqrt(1 - ratio * x) * (water - 4 * math.sqrt(1 - x)) > 0
        low, high = (low, x) if beyond else (x, high)
    return math.sqrt(low * rigidity / heaviest)


def opaque_beyond(crossed: Floats, shear: Floats, decay: float = DECAY) -> Floats:
    """The wavenumber beyond which nothing gets through, for each row of `crossed`.

    A row holds the thickness (m) crossed in each layer, and `shear` is each layer's w / vs. Any
    set of layers gives a bound, as waves decay in all of them at least as fast as in the slowest.
    """
    order = np.argsort(shear)
    with np.errstate(divide="ignore"):
        return np.hypot(shear[order], decay / np.cumsum(crossed[:, order], axis=1)).min(axis=1)
