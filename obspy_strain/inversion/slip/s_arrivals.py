"""First S arrivals in the flat media."""

from typing import NamedTuple

import numpy as np

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.core.errors import InputError
from obspy_strain.synthetics.full_space import FullSpace
from obspy_strain.synthetics.layered import LayeredHalfSpace
from obspy_strain.synthetics.medium import Medium
from obspy_strain.synthetics.recording import check_medium


class Crust(NamedTuple):
    """Flat layers: the depths that bound them (m), S velocity (m/s) and density (kg/m3)."""

    edges: Floats
    vs: Floats
    density: Floats

    @classmethod
    def of(cls, medium: Medium) -> "Crust":
        """Of a flat medium."""
        check_medium(medium)
        if isinstance(medium, FullSpace):
            return cls(
                np.array([-np.inf, np.inf]), np.array([medium.vs]), np.array([medium.density])
            )
        if not isinstance(medium, LayeredHalfSpace):
            raise InputError(
                f"{type(medium).__name__} is not a flat medium; give a FullSpace or a "
                "LayeredHalfSpace for the S travel times"
            )
        thickness, vs, density = np.array([(x.thickness, x.vs, x.density) for x in medium.layers]).T
        rock = vs > 0
        return cls(np.r_[-np.inf, np.cumsum(thickness)[rock]], vs[rock], density[rock])

    def layer_at(self, depth: Floats) -> Integers:
        """Index of the layer; an interface belongs to the one below."""
        return np.searchsorted(self.edges, depth, side="right") - 1

    def first_s(self, depth: Floats, receiver: float, distance: Floats) -> tuple[Floats, Floats]:
        """Travel time (s) and take-off angle (rad from straight down) of the first S wave.

        It is the direct wave, or a head wave along an interface below source and receiver.
        """
        own = self.layer_at(depth)
        time, slowness = self._direct(self._crossed(depth, receiver), own, distance)
        upward = depth > receiver
        for top, speed in zip(self.edges[1:-1], self.vs[1:], strict=True):
            legs = self._crossed(depth, top) + self._crossed(receiver, top)
            slower = self.vs < speed
            eta = np.sqrt(self.vs[slower] ** -2.0 - speed**-2.0)
            head = distance / speed + legs[:, slower] @ eta
            first = (np.maximum(depth, receiver) <= top) & ~legs[:, ~slower].any(axis=1)
            first &= (distance >= legs[:, slower] @ (1 / (speed * eta))) & (head < time)
            time, slowness = np.where(first, head, time), np.where(first, 1 / speed, slowness)
            upward &= ~first
        angle = np.arcsin(np.minimum(slowness * self.vs[own], 1))
        return time, np.where(upward, np.pi - angle, angle)

    def _crossed(self, one: Floats | float, other: float) -> Floats:
        """Thickness of each layer between two depths, shaped (points, layers)."""
        top, bottom = self.edges[:-1], self.edges[1:]
        return np.abs(np.clip(np.c_[one], top, bottom) - np.clip(other, top, bottom))

    def _direct(self, legs: Floats, own: Integers, distance: Floats) -> tuple[Floats, Floats]:
        """Time and horizontal slowness, by bisection on the angle in the fastest layer."""
        speeds = np.where(legs > 0, self.vs, 0)
        fastest = np.where(legs.any(axis=1), speeds.max(axis=1), self.vs[own])
        ratios, angle = speeds / fastest[:, None], np.full(len(legs), np.pi / 4)
        for step in np.pi / 8 / 2.0 ** np.arange(24):
            sines = ratios * np.sin(angle)[:, None]
            reach = (legs * sines / np.sqrt(1 - sines**2)).sum(axis=1)
            angle += step * np.sign(distance - reach)
        slowness = np.sin(angle) / fastest
        # In this form the time is stationary, so an error in the angle counts only squared.
        vertical = (legs * np.sqrt(1 - (speeds * slowness[:, None]) ** 2) / self.vs).sum(axis=1)
        return slowness * distance + vertical, slowness
