"""The spherical Earth as a medium: a sum of normal modes, with its static level put right."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Complexes, Floats, Integers
from obspy_strain.core.errors import InputError, LimitError, suggest
from obspy_strain.core.units import positive, within
from obspy_strain.synthetics.grid import FrequencyGrid
from obspy_strain.synthetics.medium import Medium, Paths
from obspy_strain.synthetics.modes import spherical_harmonics as harmonics
from obspy_strain.synthetics.modes.deck import read_deck
from obspy_strain.synthetics.modes.earth_model import EarthModel
from obspy_strain.synthetics.modes.eigenfunction import Eigenfunction, eigenfunction_of
from obspy_strain.synthetics.modes.mesh import ON_EDGE
from obspy_strain.synthetics.modes.mode_catalogue import Catalogue, load_or_compute
from obspy_strain.synthetics.modes.oscillators import oscillator_spectra
from obspy_strain.synthetics.modes.published import MODELS, model_names
from obspy_strain.synthetics.modes.static import separation, static_terms
from obspy_strain.synthetics.modes.taup_tables import SUFFIXES, read_taup_table, taup_files
from obspy_strain.synthetics.modes.threads import one_thread
from obspy_strain.synthetics.progress import watched

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from obspy_strain.imaging.style import AnyAxes

MAX_FREQUENCY = 0.05  # Hz; time and memory grow as its cube
_BLOCK = 2**21  # mode amplitudes held at a time
_RADII = 64  # at which the modes are remembered


@dataclass(frozen=True)
class SphericalEarth(Medium):
    """A self-gravitating, non-rotating Earth, as the sum of its modes up to `max_frequency` (Hz).

    `model` is "1066a" (Gilbert & Dziewonski 1975), "prem" (Dziewonski & Anderson 1981, with crust
    in place of its ocean), another of TauP's names such as "ak135" or "iasp91", or the path of a
    ``.nd`` file, a ``.tvel`` file or a Mineos card deck. The modes are computed when first needed,
    and are kept in the user's cache folder, which ``OBSPY_STRAIN_CACHE`` moves. Long runs show a
    bar on standard error unless `progress` is false.

    Some of TauP's models have no Q. `q_mu` and `q_kappa` supply it, or replace that of such a
    table, each as one number or as rows of (depth in m at which it begins, Q). The velocities of
    these models hold at `reference_period`, by default 1 s, and fall with period as their Q
    implies; 0 leaves that out.

    A step in moment gives ``sum(A (1 - cos(w t) exp(-w t / 2Q)))``, as in Takanami et al. (1998).
    This is the ground's deformation, to which no effect of gravity is added. The modes above
    `max_frequency` would leave a permanent offset too, so such a sum ends at the wrong level.
    `static_correction` adds their share, which then follows the moment with no delay. Either way,
    low-pass the records below `max_frequency`.

    A force also accelerates the planet as a whole. Waveforms include that; static offsets do not.

    Depths count from the top of the model. A point on a discontinuity lies just below it, and a
    receiver in an ocean is lowered to the sea floor.
    """

    model: str | os.PathLike[str] = "1066a"
    max_frequency: float = 0.0223
    static_correction: bool = True
    _: KW_ONLY
    q_mu: float | Sequence[tuple[float, float]] | None = field(default=None, hash=False)
    q_kappa: float | Sequence[tuple[float, float]] | None = field(default=None, hash=False)
    reference_period: float | None = None
    progress: bool = field(default=True, compare=False)

    supports = frozenset({"forces", "rotation"})

    def __post_init__(self) -> None:
        if (highest := positive("max_frequency", self.max_frequency)) > MAX_FREQUENCY:
            hint = f"for {highest:g} mHz give {highest / 1e3:g}" if highest >= 1 else "lower it"
            raise LimitError(
                f"max_frequency = {highest:g} Hz is above the limit of {MAX_FREQUENCY:g} Hz; {hint}"
            )
        if not isinstance(self.static_correction, bool | np.bool_):
            raise InputError(
                f"static_correction must be True or False, not {self.static_correction!r}"
            )
        if self.reference_period is not None:
            within("reference_period", self.reference_period, 0, 1e4)
        object.__setattr__(self, "max_frequency", highest)
        object.__setattr__(self, "radius", self._earth.radius)

    def __getstate__(self) -> dict[str, Any]:
        # Another process reads the catalogue from the cache sooner than from a pipe.
        return {name: value for name, value in vars(self).items() if name != "_catalogue"}

    @cached_property
    def _earth(self) -> EarthModel:
        if not isinstance(self.model, str | os.PathLike):
            raise InputError(f"model must be a name or the path of a deck, not {self.model!r:.60}")
        name = os.fspath(self.model)
        known = name.lower() if isinstance(self.model, str) else ""
        if known not in model_names() and not os.path.isfile(name):
            hint = suggest(os.path.basename(name), model_names())
            raise InputError(f"{name!r} is no card deck's or table's path, and no model; {hint}")
        options = (self.q_mu, self.q_kappa, self.reference_period)
        path = name if known in MODELS else os.fspath(taup_files().get(known, name))
        if path.lower().endswith(SUFFIXES):
            return read_taup_table(path, name, *options)
        if any(option is not None for option in options):
            raise InputError(
                f"{name} has its own Q and reference period; q_mu, q_kappa and reference_period "
                "are for TauP's models"
            )
        return MODELS[known]() if known in MODELS else read_deck(name)

    @cached_property
    def _catalogue(self) -> Catalogue:
        return load_or_compute(self._earth, self.max_frequency, self.progress)

    @property
    def modes(self) -> np.ndarray:
        """The catalogue: a structured array of `kind`, `n`, `l`, `frequency` (Hz) and `q`.

        The kinds are "R" (radial), "S" (spheroidal) and "T" (toroidal, of the mantle). Overtones
        are numbered as by Mineos, so that l = 1 starts at 2S1 and 1T1. The Slichter mode,
        undertones, tsunamis and the inner core's toroidal modes are left out.
        """
        return self._catalogue.modes

    def eigenfunction(self, kind: str, n: int, l: int) -> Eigenfunction:
        """The shape of one mode: ``eigenfunction("S", 0, 2).plot()`` draws 0S2."""
        return eigenfunction_of(self._catalogue, kind, n, l)

    def rigidity(self, depth: ArrayLike) -> Floats:
        """Love's L in Pa at each depth (m), at `max_frequency` as in the static field."""
        _, vs, density = self.solid(depth)
        return density * vs**2

    def solid(self, depth: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """Vertical vp and vs (m/s), and density (kg/m3), at each depth (m), as for `rigidity`."""
        radius = np.ravel(self._earth.radius - np.maximum(depth, 0.0) - ON_EDGE)
        density = self._earth.density(radius)
        speeds = np.sqrt(self._earth.moduli_at(radius, self.max_frequency)[[1, 3]] / density)
        vp, vs, density = np.vstack([speeds, density]).reshape(3, *np.shape(depth))
        return vp, vs, density

    @cached_property
    def interfaces(self) -> Floats:  # type: ignore[override]
        """The depths of the discontinuities, in m."""
        return np.sort(self._earth.radius - self._earth.interface_waves[0])

    @cached_property
    def floor(self) -> float:  # type: ignore[override]
        """The depth of the ocean, in m."""
        return self._earth.radius - self._earth.mantle[1]

    def fingerprint(self) -> bytes:
        return self._earth.fingerprint + repr((self.max_frequency, self.static_correction)).encode()

    def plot(self, ax: "AnyAxes" = None) -> "Figure":
        """Draw the dispersion diagram: each mode's frequency against its degree."""
        from obspy_strain.synthetics.modes.modes_figure import plot_dispersion

        return plot_dispersion(self.modes, ax)

    @one_thread()
    def static(self, paths: Paths) -> Floats:
        """The level at which a record ends, which is the true one only with `static_correction`."""
        if not self.static_correction:
            return np.vstack([block.sum(axis=-1) for _, block in self._amplitudes(paths)])
        geometries, terms = self._geometries(paths), harmonics.terms_of(paths)
        out = np.empty(paths.tensors.shape[:2])
        for rows, geometry in self._bar(geometries, "static field"):
            field = static_terms(self._earth, self.max_frequency, terms, *geometry)
            out[rows] = np.tensordot(harmonics.path_weights(paths.take(rows)), field, 3)
        return out

    def check_cost(self, paths: Paths, grid: FrequencyGrid) -> None:
        self._geometries(paths)

    @one_thread()
    def spectra(self, paths: Paths, grid: FrequencyGrid) -> Complexes:
        self.check_cost(paths, grid)
        omega = 2 * math.pi * self.modes["frequency"]
        poles = omega * (1j - 1 / (2 * self.modes["q"]))
        level = self.static(paths) if self.static_correction else None
        out = np.empty((*paths.tensors.shape[:2], len(grid.s)), complex)
        for rows, amplitudes in self._amplitudes(paths):
            spectra = oscillator_spectra(amplitudes.reshape(-1, len(poles)), poles, grid.s)
            out[rows] = spectra.reshape(*amplitudes.shape[:2], -1)
            if level is not None:
                out[rows] += (level[rows] - amplitudes.sum(axis=-1))[..., None]
        if paths.forces is not None:
            # Without the rigid motions, the far side would move before any wave could reach it.
            rigid = self._couplings(paths, np.ones(2, int), np.arange(2), self._rigid_motions)
            out += rigid.sum(axis=-1)[..., None] / grid.s**2
        return out

    def _bar(self, steps: Sequence[Any], what: str) -> Iterable[Any]:
        return watched(steps, len(steps), what, self.progress)

    def _amplitudes(self, paths: Paths) -> Iterator[tuple[slice, Floats]]:
        """Blocks of rows, with each mode's share of the static offset: (rows, tensors, modes)."""
        modes = self.modes
        l, toroidal = modes["l"], (modes["kind"] == "T").astype(int)
        squares = (2 * math.pi * modes["frequency"]) ** 2
        at_radius = lru_cache(_RADII)(self._catalogue.at_radius)
        size = max(_BLOCK // (paths.tensors.shape[1] * len(modes)), 1)
        for start in self._bar(range(0, len(paths), size), "mode sum"):
            rows = slice(start, start + size)
            yield rows, self._couplings(paths.take(rows), l, toroidal, at_radius) / squares

    def _couplings(
        self, paths: Paths, l: Integers, toroidal: Integers, at_radius: Callable[[float], Floats]
    ) -> Floats:
        """What each gauge reads of each mode, times the source's work on it."""
        weights, (loads, read) = harmonics.path_weights(paths), harmonics.terms_of(paths)
        terms_at = lru_cache(_RADII)(lambda r: harmonics.radial_terms(at_radius(r), l, r))
        out, degrees = np.empty((*weights.shape[:2], len(l))), np.arange(l.max() + 1)
        for rows, (source, receiver, arc) in self._geometries(paths):
            by_degree = harmonics.for_terms(harmonics.angular(arc, degrees), (loads, read))
            factors = np.moveaxis(by_degree[toroidal, ..., l], 0, -1)
            radial = terms_at(source)[loads, None] * terms_at(receiver)[read]
            out[rows] = np.tensordot(weights[rows], factors * radial, 3)
        return out

    def _rigid_motions(self, radius: float) -> Floats:
        """U, r U', V and r V' of the planet's translation and of the mantle's rotation."""
        shift = (3 * self._earth.mass_moment(2, 0, self._earth.radius)) ** -0.5
        turn = radius * self._earth.mass_moment(4, *self._earth.mantle) ** -0.5
        return np.array([[shift, 0], [0, 0], [math.sqrt(2) * shift, turn], [0, turn]])

    def _geometries(self, paths: Paths) -> list[tuple[Integers, tuple[float, float, float]]]:
        """The rows that share each source radius, receiver radius and arc in radians."""
        triples, index = paths.distinct()
        outer, (bottom, top) = self._earth.radius, self._earth.mantle
        source, receiver = outer - triples[:, 0], np.minimum(outer - triples[:, 1], top)
        if source.max() > top:
            raise InputError(
                f"the source is in the ocean; depth counts from the sea surface, and the floor of "
                f"{self._earth.name} is at {outer - top:g} m"
            )
        for what, radii in (("the source", source), ("a gauge", receiver)):
            if radii.min() <= bottom:
                raise InputError(
                    f"{what} is {outer - radii.min():.0f} m deep; it must lie in the mantle or the "
                    f"crust, less than {outer - bottom:.0f} m down"
                )
        rows = np.split(np.argsort(index, kind="stable"), np.cumsum(np.bincount(index))[:-1])
        places = list(zip(source.tolist(), receiver.tolist(), triples[:, 2] / outer, strict=True))
        if self.static_correction:
            for place in places:
                separation(self._earth, *place)
        return list(zip(rows, places, strict=True))
