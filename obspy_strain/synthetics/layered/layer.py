"""The layers of a flat model."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from obspy_strain.core.errors import InputError, LimitError, warn
from obspy_strain.core.units import check_solid, finite, positive, store_floats

LOWEST_Q = 2.0
MAX_LAYERS = 1000
TOUCHING = 1e-6  # m; depths closer than this are one, so that rounding cannot change the layer


@dataclass(frozen=True)
class Layer:
    """A uniform layer: `thickness` in m, `vp` and `vs` in m/s, `density` in kg/m3.

    `qp` and `qs` are the quality factors of P and S waves, and the half-space has a thickness of
    infinity. The velocities are those at the model's reference frequency. With a `vs` of zero it
    is water, which must lie on top, and whose `qs` is not used.
    """

    thickness: float
    vp: float
    vs: float
    density: float
    qp: float = math.inf
    qs: float = math.inf

    def __post_init__(self) -> None:
        if finite("vs", self.vs) == 0:
            _check_water(self.vp, self.density)
            object.__setattr__(self, "qs", math.inf)
        else:
            check_solid(self.vp, self.vs, self.density)
        if self.thickness == 0:
            raise InputError("thickness must be above zero, or math.inf for the half-space")
        if self.thickness != math.inf:
            positive("thickness", self.thickness)
        for name, q in (("qp", self.qp), ("qs", self.qs)):
            if q != math.inf and (q == 0 or positive(name, q) < LOWEST_Q):
                raise InputError(
                    f"{name} = {q:g} is below {LOWEST_Q:g}; give Q, not 1/Q, and inf for no loss"
                )
        store_floats(self, "vp", "vs", "density")


def _check_water(vp: Any, density: Any) -> None:
    check_solid(vp, positive("vp", vp) / 2, density)  # the same limits on vp and density


def as_layers(
    name: str, given: Any, limit: int = MAX_LAYERS, *, water: bool = False
) -> tuple[Layer, ...]:
    """The argument `name` as at most `limit` layers that end in a half-space of rock.

    `water` says whether some may lie on top.
    """
    layers = tuple(given) if isinstance(given, Iterable) else (given,)
    if not layers or not all(isinstance(layer, Layer) for layer in layers):
        raise InputError(
            f"{name} must be a list of one or more Layer objects; "
            "LayeredHalfSpace.from_file reads a table"
        )
    if len(layers) > limit:
        raise LimitError(f"{name}: {len(layers)} layers pass the limit of {limit}; merge thin ones")
    if layers[-1].thickness != math.inf:
        raise InputError(f"{name}: the last layer is the half-space and needs thickness inf")
    crust = sum(layer.thickness for layer in layers[:-1])
    if crust == math.inf:
        raise InputError(f"{name}: only the last layer can have thickness inf")
    wet = [layer.vs == 0 for layer in layers]
    if any(wet) and not water:
        raise InputError(f"{name} must be solid, and vs = 0 is a fluid; LayeredHalfSpace takes one")
    if wet[-1] or wet != sorted(wet, reverse=True):
        raise InputError(
            f"{name}: layer {len(wet) - wet[::-1].index(True)} has vs = 0 and is a fluid, which "
            "can lie only on top, above all the rock and with a solid half-space below"
        )
    # Soil on rock can be that thin, but not layers of rock, nor all that lies on the mantle.
    if (0 < crust < 100 and layers[0].vs > 1000) or (0 < crust < 700 and layers[-1].vp > 7500):
        warn(f"{name}: {crust:g} m lie on the half-space; if you meant km, give thicknesses in m")
    return layers
