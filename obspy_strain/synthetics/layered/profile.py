"""The layers as arrays, and their properties at complex frequencies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Complexes, Floats, Integers
from obspy_strain.core.errors import InputError
from obspy_strain.synthetics.layered.layer import TOUCHING, Layer

_COLUMNS = ("top", "vp", "vs", "density", "qp", "qs", "bend")


@dataclass(frozen=True)
class Profile:
    """One value for each layer, in SI units. `reference` is in rad/s.

    `bend` is zero unless the layers are flattened shells; see `flattening`.
    """

    top: Floats
    vp: Floats
    vs: Floats
    density: Floats
    qp: Floats
    qs: Floats
    bend: Floats
    reference: float

    @classmethod
    def of(cls, layers: Sequence[Layer], reference_frequency: float) -> "Profile":
        thickness, vp, vs, density, qp, qs = np.array(
            [(x.thickness, x.vp, x.vs, x.density, x.qp, x.qs) for x in layers], float
        ).T
        top = np.append(0, np.cumsum(thickness[:-1]))
        return cls(top, vp, vs, density, qp, qs, 0 * top, 2 * math.pi * reference_frequency)

    def columns(self, layers: Any) -> dict[str, Any]:
        """The values of the layers that a slice or an index array picks, by name."""
        return {name: getattr(self, name)[layers] for name in _COLUMNS}

    @property
    def water_layers(self) -> int:
        """How many layers of water lie on top."""
        return int(np.count_nonzero(self.vs == 0))

    @property
    def floor(self) -> float:
        """The depth of the top of the rock."""
        return float(self.top[self.water_layers])

    def layer_at(self, depth: Floats) -> Integers:
        """The layer of each depth; an interface belongs to the layer below it."""
        return np.searchsorted(self.top, depth, side="right") - 1

    def snapped(self, depth: Floats) -> Floats:
        """The depths, with those that miss an interface by rounding moved onto it."""
        top = self.top[self.layer_at(depth + TOUCHING)]
        return np.where(depth - top < TOUCHING, top, depth)

    def solid(self, depth: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """vp, vs and density at each depth; above the surface they are those of the top layer."""
        layer = self.layer_at(self.snapped(np.maximum(depth, 0.0)))
        return self.vp[layer], self.vs[layer], self.density[layer]

    def crossed(self, one: Floats, other: Floats) -> Floats:
        """The thickness of each layer (columns) that lies between two depths (rows)."""
        bottom = np.append(self.top[1:], np.inf)
        ends = [np.clip(depth[:, None], self.top, bottom) for depth in (one, other)]
        return np.abs(ends[0] - ends[1])

    def velocities(self, s: Complexes) -> tuple[Complexes, Complexes]:
        """Complex vp and vs, shaped (frequencies, layers). At s = 0 they are those given.

        At s = i w, ``1 + ln(s / w_ref) / (pi Q)`` is ``1 + ln(w / w_ref) / (pi Q) + i / (2 Q)``.
        """
        log: np.ndarray = np.log(np.where(s == 0, 1, s / self.reference))[:, None] / math.pi
        return self.vp * (1 + log / self.qp), self.vs * (1 + log / self.qs)

    def check_attenuation(self, s: Complexes) -> None:
        """Refuse frequencies so far from the reference that the law leaves no solid."""
        vp, vs = (v.real for v in self.velocities(s[[0, -1]]))
        bad = (vp < self.vp / 3) | (vs < self.vs / 3) | (3 * vp**2 <= 4 * vs**2)
        if bad.any():
            end, layer = np.argwhere(bad)[0]
            raise InputError(
                f"layer {layer + 1} has too low a Q for {abs(s[-end]) / (2 * math.pi):.2g} Hz, "
                f"where its vp and vs would be {vp[end, layer]:.0f} and {vs[end, layer]:.0f} m/s; "
                "raise Q, or give velocities at a reference_frequency nearer to that"
            )
