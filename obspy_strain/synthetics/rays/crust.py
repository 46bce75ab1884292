"""A plane wave that comes up into a layered crust, with all its reverberations.

This is the field at a station. By reciprocity it is also what a source in that crust sends down
into the mantle, so one calculation serves both ends of the ray. Axes are those of the path frame,
with z down.
"""

import math
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.sources.moment_tensor import as_matrix
from obspy_strain.core.units import check_length, positive
from obspy_strain.synthetics.layered.layer import TOUCHING, Layer, as_layers
from obspy_strain.synthetics.medium import MOTION, ROTATION, STRAINS

Crust = tuple[Layer, ...]

MAX_LAYERS = 100
# Rays that reach 30 degrees cannot enter faster rock than this (m/s).
_FASTEST_P, _FASTEST_S = 11_000.0, 6_500.0
_MIRROR = np.array([1.0, 1.0, -1.0])


def as_crust(name: str, given: Any) -> Crust:
    """Checked layers; a number is the Moho depth (m) of the one-layer crust of Haskell (1960)."""
    if isinstance(given, Real):
        moho = check_length(name, positive(name, given))
        return Layer(moho, 6280.0, 3630.0, 2870.0), Layer(math.inf, 7960.0, 4600.0, 3370.0)
    layers = as_layers(name, getattr(given, "layers", given), MAX_LAYERS)
    if not all(layer.vs for layer in layers):
        raise InputError(f"{name} has water, which the rays do not cross; start at the sea floor")
    if any(layer.vp > _FASTEST_P or layer.vs > _FASTEST_S for layer in layers):
        raise InputError(
            f"{name} has vp above {_FASTEST_P:g} or vs above {_FASTEST_S:g} m/s, in which the "
            "rays would turn; give only the crust and the uppermost mantle"
        )
    return layers


def layer_tops(crust: Crust) -> Floats:
    """The depth in m at which each layer starts."""
    return np.cumsum([0.0] + [layer.thickness for layer in crust[:-1]])


def layer_number(crust: Crust, depth: Any) -> Any:
    """The layer that holds a depth (m), or each of many; an interface belongs to the one below."""
    return np.searchsorted(layer_tops(crust), depth + TOUCHING, side="right") - 1


def vertical_slowness(layer: Layer, phase: str, slowness: float) -> Floats:
    """Of the waves that a phase excites in a layer: P and SV, or SH alone. In s/m."""
    speeds = np.array([layer.vp, layer.vs] if phase == "P" else [layer.vs])
    return np.sqrt(speeds**-2.0 - slowness**2)


def delay_to_surface(crust: Crust, phase: str, slowness: float, depth: float) -> float:
    """Seconds by which the direct wave passes `depth` before it reaches the surface above."""
    within = np.clip(depth - layer_tops(crust), 0, [layer.thickness for layer in crust])
    return float(within @ [vertical_slowness(layer, phase, slowness)[0] for layer in crust])


class Waves(NamedTuple):
    """The plane waves at one depth, upgoing ones first: P, SV, P, SV, or SH, SH.

    Times count from the passage of the direct wave.
    """

    slowness: Floats  # (waves, 3), s/m
    polarization: Floats  # (waves, 3)
    amplitude: Complexes  # (waves, frequencies)

    def sensed(self, reading: Floats, s: Complexes) -> Complexes:
        """What a gauge reads that has these weights on the nine fields, and on any rotations."""
        strain = as_matrix(reading[STRAINS] / [1, 1, 1, 2, 2, 2])
        moved, bent = self.polarization @ reading[MOTION], self.coupling(strain)
        if reading[ROTATION].any():
            bent += np.cross(self.slowness, self.polarization) @ reading[ROTATION] / 2
        return moved @ self.amplitude - s * (bent @ self.amplitude)

    def coupling(self, matrices: Floats) -> Floats:
        """Slowness times matrix times polarization, shaped (..., waves)."""
        return np.einsum("wi,...ij,wj->...w", self.slowness, matrices, self.polarization)

    def reciprocal(self) -> "Waves":
        """The rays that leave a source here, each with all that the crust then does to it."""
        return Waves(self.slowness * _MIRROR, self.polarization * _MIRROR, self.amplitude)


def wave_motions(vectors: Floats, phase: str) -> Floats:
    """The unit motion of each wave, in the order of `Waves`, from slownesses (..., waves, 3)."""
    if phase != "P":
        return np.broadcast_to([0.0, 1.0, 0.0], vectors.shape)
    motion = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
    motion[..., 1::2, :] = np.cross([0.0, 1.0, 0.0], motion[..., 1::2, :])
    return motion


def _directions(layer: Layer, phase: str, slowness: float) -> tuple[Floats, Floats]:
    eta = vertical_slowness(layer, phase, slowness)
    vectors = np.array([[slowness, 0.0, z] for z in (*-eta, *eta)])
    return vectors, wave_motions(vectors, phase)


def _motion_and_traction(layer: Layer, phase: str, slowness: float) -> Floats:
    """What is continuous across an interface, with a column for each wave."""
    vectors, motion = _directions(layer, phase, slowness)
    rigidity = layer.density * layer.vs**2
    traction = rigidity * (vectors[:, 2:] * motion + vectors * motion[:, 2:])
    traction[:, 2] += (layer.density * layer.vp**2 - 2 * rigidity) * (vectors * motion).sum(1)
    axes = [0, 2] if phase == "P" else [1]
    return np.vstack([motion[:, axes].T, traction[:, axes].T / 1e7])  # scaled to about 1


def _product(left: np.ndarray, right: np.ndarray) -> Complexes:
    """Of small matrices on the first two axes, which is far quicker than stacks of them."""
    return (left[:, :, None] * right[None]).sum(1)


def _inverse(m: Complexes) -> Complexes:
    if len(m) == 1:
        return 1 / m
    determinant = m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]
    return np.array([[m[1, 1], -m[0, 1]], [-m[1, 0], m[0, 0]]]) / determinant


def _from_below(reflection: np.ndarray, eta: Floats, drop: float, s: Complexes) -> Complexes:
    """A reflection matrix, as seen from `drop` metres further down in the same layer."""
    one_way = np.exp(-np.outer(eta * drop, s))
    return one_way[:, None] * reflection * one_way[None]


def _behind_direct(eta: Floats, rise: float, s: Complexes) -> Complexes:
    """The lag that each upgoing wave gathers on the direct one over `rise` metres."""
    return np.exp(-np.outer((eta - eta[0]) * rise, s))[:, None]


def plane_waves(crust: Crust, phase: str, slowness: float, depth: float, s: Complexes) -> Waves:
    """The waves at `depth` (m) for an impulse of "P" or "SH" that comes up with unit amplitude.

    This is Kennett's recursion in reflection and transmission matrices. It holds only
    delays, so it cannot overflow at damped frequencies.
    """
    n = 2 if phase == "P" else 1
    etas = [vertical_slowness(layer, phase, slowness) for layer in crust]
    bases = [_motion_and_traction(layer, phase, slowness) for layer in crust]
    # Downgoing from upgoing waves at the top of each layer, starting with the free surface.
    reflections: list[np.ndarray] = [
        -np.linalg.solve(bases[0][n:, n:], bases[0][n:, :n])[..., None]
    ]
    transmissions = []
    for j, layer in enumerate(crust[:-1]):
        above = _from_below(reflections[j], etas[j], layer.thickness, s)
        crossing = np.linalg.solve(bases[j + 1], bases[j])[..., None]
        below = crossing[:, :n] + _product(crossing[:, n:], above)
        transmissions.append(_inverse(below[:n]))
        reflections.append(_product(below[n:], transmissions[j]))

    here, tops = layer_number(crust, depth), layer_tops(crust)
    up = np.eye(n, 1)[..., None] * np.ones_like(s)
    for j in reversed(range(here, len(crust) - 1)):
        rise = tops[j + 1] - max(tops[j], depth)
        up = _behind_direct(etas[j], rise, s) * _product(transmissions[j], up)
    down = _product(_from_below(reflections[here], etas[here], depth - tops[here], s), up)
    return Waves(*_directions(crust[here], phase, slowness), np.vstack([up[:, 0], down[:, 0]]))
