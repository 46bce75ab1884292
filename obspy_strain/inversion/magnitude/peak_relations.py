"""Peak strain against magnitude and distance: Ozawa (1973) and Barbour et al. (2021)."""

import math
from dataclasses import KW_ONLY, dataclass, field
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, suggest, warn
from obspy_strain.core.units import check_length, check_velocity, finite, positive
from obspy_strain.inversion.fitting.estimates import check_shapes, distance_values, strain_values
from obspy_strain.inversion.tables import paper_table

BARBOUR = "barbour-2021"
RADIATION_CORRECTION = 0.20  # log10(pi / 2), rounded as in Ozawa's section 3
_ANY = (-math.inf, math.inf)


@dataclass(frozen=True, repr=False)
class PeakRelation:
    """``log10 e = scale M - a log10 D - attenuation D - b``, for plain strain e and D in km.

    With `rms`, e is the peak of the root mean square over a station's gauges and D is
    hypocentral; otherwise e is one gauge's peak and D is epicentral. `scatter` is the standard
    deviation of a single magnitude. Use outside `distance_range` (m) or `magnitude_range` gives a
    warning. A fitted relation keeps its `catalogue`: rows of peak, distance and magnitude.

    Build one from coefficients published elsewhere, as in ``PeakRelation(1.2, 9.8, scatter=0.4)``.
    """

    a: float
    b: float
    scatter: float
    _: KW_ONLY
    name: str = "custom"
    a_uncertainty: float = math.nan
    b_uncertainty: float = math.nan
    scale: float = 1.0
    attenuation: float = 0.0
    rms: bool = False
    distance_range: tuple[float, float] = _ANY
    magnitude_range: tuple[float, float] = _ANY
    caution: str = ""
    catalogue: Floats | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        for name in ("a", "b", "scatter", "attenuation"):
            finite(name, getattr(self, name))
        positive("scale", self.scale)

    def loss(self, distance: Any) -> Any:
        """``scale M - log10 e`` at distances in m."""
        return self.a * np.log10(distance / 1e3) + self.attenuation * distance / 1e3 + self.b

    def check_range(self, distance: Floats, magnitude: Floats) -> None:
        """Warn of distances (m) and magnitudes that the relation was not made for."""
        if self.caution:
            warn(f"the relation {self.name} is {self.caution}")
        for what, values, (low, high), unit in (
            ("distances", distance / 1e3, np.divide(self.distance_range, 1e3), " km"),
            ("magnitudes", magnitude, self.magnitude_range, ""),
        ):
            if len(outside := values[(values < low - 1e-9) | (values > high + 1e-9)]):
                warn(
                    f"{outside[0]:.4g}{unit} is outside the range of the relation {self.name}, "
                    f"which is known for {what} from {low:.5g} to {high:.5g}{unit}"
                )

    def plot(self, ax: Any = None) -> Any:
        """Draw the strain of a magnitude 7 against distance, with the catalogue scaled to it."""
        from obspy_strain.inversion.magnitude.magnitude_figure import plot_relation

        return plot_relation(self, ax)

    def __repr__(self) -> str:
        a, b = (
            f"{value:.2f}" + (f" +- {spread:.2f}" if math.isfinite(spread) else "")
            for value, spread in ((self.a, self.a_uncertainty), (self.b, self.b_uncertainty))
        )
        return f"PeakRelation({self.name}: a = {a}, b = {b}, scatter {self.scatter:.2f})"


@cache
def published_relations() -> dict[str, PeakRelation]:
    """Ozawa's eight relations and that of Barbour et al., by name."""
    relations = {}
    for name, _, a, a_spread, b, b_spread, scatter, note in paper_table("ozawa-4").tolist():
        relations[name] = PeakRelation(
            a,
            b,
            scatter,
            name=name,
            a_uncertainty=a_spread,
            b_uncertainty=b_spread,
            # The paper states no range; these hold the events that it lists or shows.
            distance_range=(100e3, 500e3 if name.endswith("near") else 18000e3),
            magnitude_range=(5.7, 8.0),
            caution=note if note.startswith("suspect") else "",
        )
    relations[BARBOUR] = PeakRelation(
        a=1.45,
        b=8.52,
        scatter=0.33,
        name=BARBOUR,
        scale=0.92,
        attenuation=0.00072,
        rms=True,
        distance_range=(6e3, 500e3),
        magnitude_range=(3.5, 7.2),
    )
    return relations


def peak_relation(name: str | PeakRelation) -> PeakRelation:
    """A published relation between peak strain, distance and magnitude.

    Ozawa's (1973, Table 4) are "otsu-s38w", "otsu-s52e", "otsu-vertical" and "kishu-n", and each
    of these with "-near" for up to 500 km. "barbour-2021" is for borehole strainmeters.
    """
    if isinstance(name, PeakRelation):
        return name
    if not isinstance(name, str) or name.lower() not in published_relations():
        raise InputError(f"unknown relation {name!r}; {suggest(name, published_relations())}")
    return published_relations()[name.lower()]


def correction(relation: PeakRelation, radiation: bool, site: ArrayLike, region: float) -> Floats:
    """What is added to a relation's log10 strain."""
    if radiation and relation.rms:
        raise InputError(f"the radiation correction is Ozawa's, and not part of {relation.name}")
    terms = _finite_values("site_term", site) + finite("region_term", region)
    return terms + RADIATION_CORRECTION * bool(radiation)


def magnitude_from_peak_strain(
    peak: ArrayLike,
    distance: ArrayLike,
    relation: str | PeakRelation,
    *,
    radiation_correction: bool = False,
    site_term: ArrayLike = 0.0,
    region_term: float = 0.0,
) -> Any:
    """Magnitude from zero-to-peak plain strain at a distance in m (Ozawa, 1973, eq. 7).

    `relation` is a name (see `peak_relation`) or a fitted one; its ``scatter`` is the uncertainty.
    Distance is epicentral, except for "barbour-2021". Arrays broadcast.

    The relations hold for an average azimuth. `radiation_correction` takes the gauge to lie in a
    lobe of the radiation pattern, where strain is 0.20 higher in log10. `site_term` and
    `region_term` are how much higher log10 strain is than the relation has it. Barbour et al.
    (2021) give a site term for each station, and -0.41 for earthquakes west of 124 W.
    """
    check_shapes(peak=peak, distance=distance, site_term=site_term)
    used, length = peak_relation(relation), distance_values(distance)
    extra = correction(used, radiation_correction, site_term, region_term)
    magnitude = np.asarray(
        (np.log10(strain_values("peak", peak)) + used.loss(length) - extra) / used.scale
    )
    used.check_range(length, magnitude)
    return magnitude if magnitude.ndim else float(magnitude)


def peak_strain_from_magnitude(
    magnitude: ArrayLike,
    distance: ArrayLike,
    relation: str | PeakRelation,
    *,
    radiation_correction: bool = False,
    site_term: ArrayLike = 0.0,
    region_term: float = 0.0,
) -> Any:
    """Zero-to-peak plain strain at a distance in m: the reverse of `magnitude_from_peak_strain`."""
    check_shapes(magnitude=magnitude, distance=distance, site_term=site_term)
    used, length, size = peak_relation(relation), distance_values(distance), _magnitudes(magnitude)
    extra = correction(used, radiation_correction, site_term, region_term)
    used.check_range(length, size)
    peak = np.asarray(10 ** (used.scale * size - used.loss(length) + extra))
    return peak if peak.ndim else float(peak)


def fit_peak_relation(
    peaks: ArrayLike, distances: ArrayLike, magnitudes: ArrayLike, *, name: str = "fitted"
) -> PeakRelation:
    """A gauge's own a and b in Ozawa's eq. 7, by least squares on its catalogue.

    Give each earthquake's zero-to-peak plain strain, epicentral distance in m and magnitude.
    """
    columns = strain_values("peaks", peaks), distance_values(distances), _magnitudes(magnitudes)
    peak, distance, magnitude = columns
    if len({column.shape for column in columns}) > 1 or peak.ndim != 1 or len(peak) < 4:
        raise InputError("give one peak, distance and magnitude for each of 4 or more earthquakes")
    if distance.max() < 1.5 * distance.min():
        raise InputError("the earthquakes are all at about one distance, which cannot give a")
    spreading, loss = np.log10(distance / 1e3), magnitude - np.log10(peak)
    line, unscaled = np.polyfit(spreading, loss, 1, cov="unscaled")
    scatter = float(np.std(loss - np.polyval(line, spreading), ddof=2))
    (a, b), (a_spread, b_spread) = line.tolist(), (scatter * np.sqrt(np.diag(unscaled))).tolist()
    return PeakRelation(
        a,
        b,
        scatter,
        name=name,
        a_uncertainty=a_spread,
        b_uncertainty=b_spread,
        distance_range=(float(distance.min()), float(distance.max())),
        magnitude_range=(float(magnitude.min()), float(magnitude.max())),
        catalogue=np.column_stack(columns),
    )


def strain_wave_energy(
    magnitude: ArrayLike,
    relation: str | PeakRelation | None = None,
    *,
    thickness: float = 30e3,
    rigidity: float = 7e10,
    velocity: float = 4000.0,
) -> Any:
    """Energy in J of the largest cycle of the strain wave (Ozawa, 1973, eqs. 9 to 13).

    It is what crosses a cylinder of the source's radius in a crust of `thickness` (m) and
    `rigidity` (Pa) at `velocity` (m/s). A `relation` is used with the radiation correction; the
    default is the paper's mean for Otsu, which gives ``log10 E = 1.67 M + 4.95``. Extrapolated to
    the source as it is, this is no more than an order of magnitude.
    """
    size = _magnitudes(magnitude)
    used = PeakRelation(1.20, 9.80, 0.0) if relation is None else peak_relation(relation)
    radius, period = 10 ** (0.45 * size + 1.0), 10 ** (0.30 * size - 1.40)
    peak = 10 ** (used.scale * size - used.loss(radius) + correction(used, True, 0, 0))
    layer = check_length("thickness", positive("thickness", thickness))
    flux = positive("rigidity", rigidity) * check_velocity("velocity", velocity) * peak**2
    return 3 * math.pi / math.sqrt(2) * radius * layer * period * flux


def _finite_values(name: str, values: ArrayLike) -> Floats:
    return np.reshape([finite(name, value) for value in np.ravel(values)], np.shape(values))


def _magnitudes(values: ArrayLike) -> Floats:
    if (np.abs(array := _finite_values("magnitude", values)) > 11).any():
        raise InputError(f"{np.abs(array).max():g} is no magnitude; are the arguments in order?")
    return array
