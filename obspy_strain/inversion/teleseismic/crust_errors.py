"""What an uncertain crust adds to the errors of a depth and a moment.

The records give delays, and no misfit shows that the velocities which turn those into a depth are
wrong. So this part of the error is calculated, not measured.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from obspy_strain.synthetics.rays import TeleseismicRays
from obspy_strain.synthetics.rays.crust import layer_tops
from obspy_strain.synthetics.rays.deep_source import MAX_DEPTH

_MANTLE = 7500.0  # m/s, the least vp of the mantle
_SEDIMENTS = 10e3  # m of crust whose error equals that of the slow rock at the top
# The mantle's velocity is better known than the crust's: its error as a share of that, above and
# below _DEEP.
_UPPER, _LOWER, _DEEP = 0.5, 0.2, 200e3
# What differs from one direction to the next, again as m of crust: at the bounce points, and for
# each m of the way up.
_BOUNCE, _LATERAL = 30e3, 0.15
_THINNEST = 5e3  # m, of any crust


@dataclass(frozen=True)
class CrustErrors:
    """Standard deviations of the crust's `velocity` (a fraction) and of the `moho`'s depth (m).

    `directions` is the number of independent stations, over which a part of the error averages.
    """

    medium: TeleseismicRays
    velocity: float
    moho: float
    directions: float = 1.0

    def _moho(self) -> tuple[float, float]:
        """Its depth, and the ratio of the velocities above and below; 1 if there is none."""
        crust = self.medium.source_crust
        at = next((i for i, layer in enumerate(crust) if layer.vp > _MANTLE), 0)
        if at == 0:
            return 0.0 if crust[0].vp > _MANTLE else _DEEP, 1.0
        return float(layer_tops(crust)[at]), crust[at - 1].vp / crust[at].vp

    def margins(self, depth: float) -> tuple[float, float]:
        """How much shallower and deeper (m) a source that seems at `depth` may be, at 95%."""
        (moho, ratio), reach = self._moho(), 1.96 * self.moho
        ends = np.minimum([0, moho, max(moho, _DEEP), math.inf], depth)
        # An error in time is one in depth at the velocity of the rock at the source.
        speeds = self.medium.solid(np.minimum([*(ends[:-1] + ends[1:]) / 2, depth], MAX_DEPTH))[0]
        faster = speeds[-1] / speeds[:-1]
        shared = ((np.diff(ends) + np.array([_SEDIMENTS, 0, 0])) * faster) @ [1, _UPPER, _LOWER]
        own = (_BOUNCE + _LATERAL * depth) / math.sqrt(self.directions)
        scaled = 1.96 * self.velocity * math.hypot(shared, own)
        thicker = min((1 - ratio) * max(depth - moho, 0), (1 / ratio - 1) * reach)
        highest = max(moho - reach, min(moho, _THINNEST))
        thinner = (1 / ratio - 1) * np.clip(depth - highest, 0, moho - highest)
        return math.hypot(scaled, thicker * faster[1]), math.hypot(scaled, thinner * faster[1])

    def widened(self, interval: tuple[float, float], depth: float) -> tuple[float, float]:
        """A 95% interval around `depth` (m) with the crust's errors added to those of the fit."""
        (low, high), (up, down) = interval, self.margins(depth)
        # The fit's interval may span rival depths, each of which has the crust's error in full.
        low = min(depth - math.hypot(depth - low, up), low - self.margins(low)[0] / 2)
        high = max(depth + math.hypot(high - depth, down), high + self.margins(high)[1] / 2)
        return float(max(low, 0.0)), float(high)

    def of_moment(self, depth: float) -> float:
        """The standard deviation of the moment's logarithm, for a source at `depth` (m).

        P's amplitude goes as the velocity at the source to the power -2.5, and the density adds
        about a half to that.
        """
        moho, ratio = self._moho()
        across = stats.norm.sf(abs(depth - moho) / self.moho) if self.moho else 0.0
        return 3 * math.hypot(self.velocity, math.log(ratio) * math.sqrt(across))
