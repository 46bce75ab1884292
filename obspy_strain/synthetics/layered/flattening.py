"""The earth-flattening transformation, which turns spherical shells into flat layers.

With a the Earth's radius, a point at radius r goes to the depth ``a ln(a / r)``. Velocities are
multiplied by a / r, density by ``(r / a)**5`` and displacement by a / r. For SH waves that is exact
(Biswas & Knopoff 1970). For P and SV one term is left: a rise u stretches the rock by u / a in all
directions. It is kept to first order, as a small jump of the field at each interface.

Each shell becomes a gradient, which is cut into uniform layers that thicken with depth.
"""

import math
from dataclasses import replace

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.synthetics.layered.profile import Profile
from obspy_strain.synthetics.medium import Paths

RADIUS = 6371e3  # m
DEEPEST, FARTHEST = 800e3, 10_000e3  # m, of sources and gauges
_CORE = 2900e3  # m
_BOTTOM = 1000e3  # m; down to here the model curves, and below it the half-space is uniform
_THINNEST, _THICKENING, _THICKEST = 2e3, 0.1, 40e3  # m; m for each m of depth; m


def flat_depth(depth: Floats) -> Floats:
    return -RADIUS * np.log1p(-depth / RADIUS)


def cuts(profile: Profile) -> Floats:
    """The true depth of the top of each flat layer."""
    if profile.top[-1] > _CORE:
        raise InputError(
            f"with spherical=True the layers must end above {_CORE / 1e3:g} km, in the mantle; "
            "SphericalEarth takes a whole Earth"
        )
    tops = [0.0]
    for bottom in [*profile.top[1:], *([_BOTTOM] if profile.top[-1] < _BOTTOM else [])]:
        while (left := bottom - tops[-1]) > 0:
            thickest = min(_THINNEST + _THICKENING * tops[-1], _THICKEST)
            pieces = math.ceil(left / thickest) if tops[-1] < _BOTTOM else 1
            tops.append(bottom if pieces == 1 else tops[-1] + left / pieces)
    return np.array(tops)


def flattened(profile: Profile) -> Profile:
    """The flat layers that stand for these shells."""
    true_top = cuts(profile)
    cut = replace(profile, **profile.columns(profile.layer_at(true_top)))
    top = flat_depth(true_top)
    half = np.append(np.diff(top), 0) / 2
    faster = np.exp((top + half) / RADIUS)
    # Half of the strain term's sum over a layer goes to each of its faces.
    bend = (3 - 4 * (cut.vs / cut.vp) ** 2) * half / RADIUS * (cut.vs > 0) * (true_top < _BOTTOM)
    vp, vs, density = cut.vp * faster, cut.vs * faster, cut.density / faster**5
    return replace(cut, top=top, vp=vp, vs=vs, density=density, bend=bend)


def flat_paths(flat: Profile, paths: Paths) -> Paths:
    """Paths in the `flattened` profile that read what these do on the sphere."""
    if max(paths.source_depth.max(), paths.receiver_depth.max()) > DEEPEST:
        raise InputError(f"with spherical=True nothing may lie deeper than {DEEPEST / 1e3:g} km")
    if paths.distance.max() > FARTHEST:
        raise InputError(
            f"with spherical=True no gauge may be more than {FARTHEST / 1e3:g} km from the "
            "source; use SphericalEarth or TeleseismicRays"
        )
    source, receiver = flat_depth(paths.source_depth), flat_depth(paths.receiver_depth)
    moments, forces = paths.tensors.astype(float), paths.all_sources[..., 6:]
    _flatten_weights(flat, source[:, None], forces, moments)
    readings = paths.all_readings
    motion, strain, rotation = readings[:, :3], readings[:, 3:9], readings[:, 9:12]
    # Rotation about y is the shear xz less a slope, and only the shear feels the rock.
    turning = rotation[:, [1, 0]] * [1, -1]
    strain[:, 4:] += turning
    _flatten_weights(flat, receiver, motion, strain)
    strain[:, 4:] -= turning
    motion[:, :2] -= turning / RADIUS  # rock that moves round the sphere also turns with it
    readings[:, 12] *= np.exp(3 * receiver / RADIUS)
    readings /= np.sqrt(np.sinc(paths.distance / (math.pi * RADIUS)))[:, None]  # the focusing
    moved = replace(paths, source_depth=source, receiver_depth=receiver, reading=readings[:, :9])
    return replace(
        moved, tensors=moments, forces=forces, rotation=rotation, pressure=readings[:, 12]
    )


def _flatten_weights(flat: Profile, depth: Floats, motion: Floats, strain: Floats) -> None:
    """Turn weights on the true displacement and strain into weights on the flat ones, in place.

    A source has the same form, as it does work on them. A flat layer has the properties and the
    field of its middle; those elsewhere in it are restored to first order.
    """
    layer = flat.layer_at(depth)
    half = np.append(np.diff(flat.top) / 2, RADIUS)[layer]
    rate, ratio = flat.bend[layer] / half, (flat.vs[layer] / flat.vp[layer]) ** 2
    lower = (rate > 0) * (depth - flat.top[layer] - half)
    bend, softer, vertical = rate * lower, np.exp(3 * lower / RADIUS), strain[..., 2].copy()
    motion *= np.exp(-depth / RADIUS)[..., None]
    motion[..., 2] *= np.exp(bend)
    motion[..., 2] += rate * vertical - (rate > 0) * strain[..., :3].sum(axis=-1) / RADIUS
    gain = softer * (1 - bend) - 1
    strain[..., :2] += (vertical * (gain * (1 - 2 * ratio) - 2 * ratio * bend))[..., None]
    strain[..., 2] += vertical * gain
    strain[..., 4:] *= softer[..., None]
