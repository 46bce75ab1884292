"""The built-in models."""

from collections.abc import Callable
from importlib import resources

import numpy as np
from numpy.polynomial.polynomial import polyval

from obspy_strain.core.errors import FormatError
from obspy_strain.synthetics.modes.earth_model import EarthModel
from obspy_strain.synthetics.modes.taup_tables import taup_files

_RADIUS_KM = 6371.0

# Misprints in ObsPy's table of 1066A, as (depth in km, column, printed, right). They show against
# the table that SPECFEM3D_GLOBE holds. Columns are depth, vp, vs, density, Q kappa and Q mu.
_MISPRINTS = [
    (1502.2, 3, 4.841, 4.826),
    (2090.0, 0, 2090.0, 2090.9),
    (3098.8, 1, 8.318, 8.381),
    (5971.8, 0, 5971.8, 5871.8),
    (6102.2, 3, 13.337, 13.377),
]

# Table I of Dziewonski & Anderson (1981). Each region has its top in km, a number of knots, Q kappa
# and Q mu, and then polynomials in r / 6371 km for density (g/cm3), vpv and vsv (km/s), and where
# it is anisotropic for vph, vsh and eta. The upper crust takes the place of the ocean.
_LID = (
    (2.6910, 0.6924),
    (0.8317, 7.2180),
    (5.8582, -1.4678),
    (3.5908, 4.6172),
    (-1.0839, 5.7176),
    (3.3687, -2.4778),
)
_LOWER_MANTLE = (7.9565, -6.4761, 5.5283, -3.0807)
# fmt: off
_PREM = [
    (1221.5, 33, 1327.7, 84.6, (
        (13.0885, 0, -8.8381), (11.2622, 0, -6.3640), (3.6678, 0, -4.4475))),
    (3480.0, 33, 57823, 0, (
        (12.5815, -1.2638, -3.6426, -5.5281), (11.0487, -4.0362, 4.8023, -13.5732), (0,))),
    (3630.0, 5, 57823, 312, (
        _LOWER_MANTLE, (15.3891, -5.3181, 5.5242, -2.5514), (6.9254, 1.4672, -2.0834, 0.9783))),
    (5600.0, 55, 57823, 312, (
        _LOWER_MANTLE, (24.9520, -40.4673, 51.4832, -26.6419),
        (11.1671, -13.7818, 17.4575, -9.2777))),
    (5701.0, 4, 57823, 312, (
        _LOWER_MANTLE, (29.2766, -23.6027, 5.5242, -2.5514), (22.3459, -17.2473, -2.0834, 0.9783))),
    (5771.0, 3, 57823, 143, ((5.3197, -1.4836), (19.0957, -9.8672), (9.9839, -4.9324))),
    (5971.0, 7, 57823, 143, ((11.2494, -8.0298), (39.7027, -32.6166), (22.3512, -18.5856))),
    (6151.0, 9, 57823, 143, ((7.1089, -3.8045), (20.3926, -12.2569), (8.9496, -4.4597))),
    (6291.0, 6, 57823, 80, _LID),
    (6346.6, 3, 57823, 600, _LID),
    (6356.0, 2, 57823, 600, ((2.9,), (6.8,), (3.9,))),
    (6371.0, 2, 57823, 600, ((2.6,), (5.8,), (3.2,))),
]
# fmt: on


def model_1066a() -> EarthModel:
    """Model 1066A of Gilbert & Dziewonski (1975), from ObsPy's TauP table. It has no dispersion."""
    text = (resources.files("obspy") / "taup" / "data" / "1066a.nd").read_text()
    rows = [words for line in text.splitlines() if len(words := line.split()) == 6]
    if len(rows) != 160:
        raise FormatError("ObsPy's taup/data/1066a.nd is not the table of 160 knots; reinstall it")
    table = np.array(rows, dtype=float)
    for depth, column, printed, right in _MISPRINTS:
        table[(table[:, 0] == depth) & (table[:, column] == printed), column] = right
    table = table[np.argsort(table[:, 0], kind="stable")]
    # The table gives the top knot of some layers the Q of the layer above.
    tops = np.flatnonzero(np.diff(table[:, 0]) == 0) + 1
    table[tops, 4:] = table[tops + 1, 4:]
    depth, vp, vs, density = np.round(table[::-1, :4].T * 1e3, 6)
    columns = [_RADIUS_KM * 1e3 - depth, density, vp, vs, *table[::-1, 4:].T, vp, vs, vp**0]
    return EarthModel("1066a", np.column_stack(columns))


def prem() -> EarthModel:
    """Transversely isotropic PREM at a reference period of 1 s, without its ocean."""
    layers, bottom = [], 0.0
    for top, count, q_kappa, q_mu, polynomials in _PREM:
        km = np.linspace(bottom, top, count)
        density, vpv, vsv, *rest = (polyval(km / _RADIUS_KM, p) for p in polynomials)
        one = np.ones(count)
        vph, vsh, eta = rest or (vpv, vsv, one)
        columns = [km, density, vpv, vsv, q_kappa * one, q_mu * one, vph, vsh, eta]
        layers.append(np.column_stack(columns) * [1e3, 1e3, 1e3, 1e3, 1, 1, 1e3, 1e3, 1])
        bottom = top
    return EarthModel("prem", np.vstack(layers), reference_period=1.0)


MODELS: dict[str, Callable[[], EarthModel]] = {"1066a": model_1066a, "prem": prem}


def model_names() -> list[str]:
    """Ours, then the others of TauP."""
    return list(MODELS | taup_files())
