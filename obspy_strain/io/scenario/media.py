"""The ``[medium]`` table of scenario and inversion files."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from obspy_strain.core.settings import Table
from obspy_strain.synthetics.medium import Medium

_SOLID = ("vp_km_s", "vs_km_s", "density_g_cm3")


def medium_from(table: Table, folder: Path) -> Medium:
    """The medium of a ``[medium]`` table; files that it names are relative to `folder`."""
    build = _KINDS[table.text("kind", choices=_KINDS)]
    with table.blamed():
        return build(table, Path(folder))


def _full_space(table: Table, folder: Path) -> Medium:
    from obspy_strain.synthetics.full_space import FullSpace

    table.allow("kind", *_SOLID, "free_surface_factor", "s_minus_p_s", "distance_km")
    factor = table.number("free_surface_factor", 1.0)
    if "s_minus_p_s" in table:
        table.allow("kind", "density_g_cm3", "free_surface_factor", "s_minus_p_s", "distance_km")
        distance, density = (table.number(k, scale=1e3) for k in ("distance_km", "density_g_cm3"))
        return FullSpace.from_s_minus_p(table.number("s_minus_p_s"), distance, density, factor)
    table.allow("kind", *_SOLID, "free_surface_factor")
    vp, vs, density = (table.number(key, scale=1e3) for key in _SOLID)
    return FullSpace(vp, vs, density, factor)


def _layers(table: Table, key: str) -> list[Any]:
    from obspy_strain.synthetics.layered import Layer

    entries, layers = table.tables(key), []
    for entry in entries:
        entry.allow("thickness_km", *_SOLID, "qp", "qs")
        last = entry is entries[-1] and "thickness_km" not in entry
        thickness = math.inf if last else entry.number("thickness_km", scale=1e3)
        vp, vs, density = (entry.number(name, scale=1e3) for name in _SOLID)
        qp, qs = entry.number("qp", math.inf), entry.number("qs", math.inf)
        with entry.blamed():
            layers.append(Layer(thickness, vp, vs, density, qp, qs))
    return layers


def _layered(table: Table, folder: Path) -> Medium:
    from obspy_strain.synthetics.layered import LayeredHalfSpace

    table.allow("kind", "layers", "model", "reference_frequency_hz", "spherical", "threads")
    options = {
        "reference_frequency": table.number("reference_frequency_hz", 1.0),
        "threads": table.integer("threads", None),
    }
    if "model" not in table:
        spherical = table.flag("spherical", False)
        return LayeredHalfSpace(_layers(table, "layers"), spherical=spherical, **options)
    if "layers" in table:
        raise table.error("give either layers or a model file, not both")
    model, spherical = table.path("model", folder), table.flag("spherical", None)
    return LayeredHalfSpace.from_file(model, spherical=spherical, **options)


def _spherical(table: Table, folder: Path) -> Medium:
    from obspy_strain.synthetics.modes import SphericalEarth
    from obspy_strain.synthetics.modes.published import model_names

    losses = [f"{name}{end}" for name in ("q_mu", "q_kappa") for end in ("", "_by_depth_km")]
    table.allow(
        "kind", "model", "max_frequency_hz", "static_correction", "reference_period_s", *losses
    )
    model = table.text("model")
    options: dict[str, Any] = table.given(
        max_frequency="max_frequency_hz", reference_period="reference_period_s"
    )
    return SphericalEarth(
        model if model.lower() in model_names() else folder / model,
        **options,
        static_correction=table.flag("static_correction", True),
        q_mu=_quality(table, "q_mu"),
        q_kappa=_quality(table, "q_kappa"),
    )


def _quality(table: Table, key: str) -> Any:
    """One Q for all depths, or rows of the depth (m) at which each begins; None if not given."""
    by_depth = f"{key}_by_depth_km"
    if by_depth not in table:
        return table.number(key, None)
    if key in table:
        raise table.error(f"give either {key} or {by_depth}, not both")
    try:
        return [(1e3 * depth, 1.0 * q) for depth, q in table.items(by_depth)]
    except (TypeError, ValueError):
        raise table.error(f"{by_depth} must be like [[0, 600], [80, 80]]") from None


def _rays(table: Table, folder: Path) -> Medium:
    from obspy_strain.synthetics.rays import TeleseismicRays

    crusts = [f"{end}_{key}" for end in ("source", "station") for key in ("moho_km", "layers")]
    table.allow("kind", *crusts, "t_star_s", "q0", "causal", "phases", "model")
    options = {
        "t_star": table.numbers("t_star_s", None),
        "q0": table.numbers("q0", None),
        "causal": table.flag("causal", None),
        "phases": table.items("phases", None),
        "model": table.text("model", None),
    }
    if table.text("model", "").endswith(".npz"):
        options["model"] = table.path("model", folder)
    for end in ("source", "station"):
        options[f"{end}_crust"] = table.number(f"{end}_moho_km", None, scale=1e3)
        if f"{end}_layers" in table:
            if f"{end}_moho_km" in table:
                raise table.error(f"give either {end}_layers or {end}_moho_km, not both")
            options[f"{end}_crust"] = _layers(table, f"{end}_layers")
    return TeleseismicRays(**{name: value for name, value in options.items() if value is not None})


_KINDS: dict[str, Callable[[Table, Path], Medium]] = {
    "full_space": _full_space,
    "layered_half_space": _layered,
    "spherical_earth": _spherical,
    "teleseismic_rays": _rays,
}
