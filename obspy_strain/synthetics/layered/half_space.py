"""The layered half-space as a medium."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Integral

from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.text import Readable, name_of
from obspy_strain.core.units import positive
from obspy_strain.synthetics.grid import FrequencyGrid
from obspy_strain.synthetics.layered.cps import is_model96, read_model96
from obspy_strain.synthetics.layered.layer import Layer, as_layers
from obspy_strain.synthetics.layered.profile import Profile
from obspy_strain.synthetics.layered.table import lines_of, read_layers
from obspy_strain.synthetics.layered.tasks import Workers
from obspy_strain.synthetics.medium import Medium, Paths


@dataclass(frozen=True)
class LayeredHalfSpace(Medium):
    """Flat solid layers under a free surface; the last `Layer` has a thickness of infinity.

    The complete field, with its static offset, is summed over discrete wavenumbers (Bouchon 1981)
    from reflection and transmission matrices (Kennett & Kerry 1979). A source or a receiver on an
    interface belongs to the layer below.

    For time dependence ``exp(+i w t)`` each velocity is ``v (1 + ln(w / w_ref) / (pi Q) + i / (2
    Q))``, where w_ref is 2 pi times `reference_frequency` (Hz). That law has no static limit, so
    `static_offsets` uses the velocities as given.

    `threads` is the number of cores to use, all by default. Runs of more than a few seconds show
    a bar on standard error unless `progress` is false.
    """

    layers: Sequence[Layer]
    reference_frequency: float = 1.0
    _: KW_ONLY
    threads: int | None = None
    progress: bool = True

    padding = 1.5
    damping = 13.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "layers", as_layers("layers", self.layers))
        positive("reference_frequency", self.reference_frequency)
        threads = self.threads
        if threads is not None and not (isinstance(threads, Integral) and threads >= 1):
            raise InputError(f"threads must be 1 or more, or None for all cores, not {threads!r}")

    @classmethod
    def from_file(
        cls,
        path: Readable,
        reference_frequency: float = 1.0,
        *,
        threads: int | None = None,
        progress: bool = True,
    ) -> "LayeredHalfSpace":
        """The model in a text table, one layer to a line from the top down.

        The columns are thickness (km), vp and vs (km/s), density (g/cm3), and perhaps qp and qs;
        a header may name them in another order. The half-space has a thickness of 0 or inf.

        A CPS file (model96) is known by its first line. It gives its own reference frequency,
        unless you pass another than 1 Hz.
        """
        name, lines = name_of(path), lines_of(path)
        if is_model96(lines):
            layers, own, spherical = read_model96(name, lines)
            if spherical:
                raise InputError(f"{name} is a spherical model, and these layers are flat")
            reference_frequency = own if reference_frequency == 1 else reference_frequency
        else:
            layers = read_layers(name, lines)
        return cls(layers, reference_frequency, threads=threads, progress=progress)

    def rigidity(self, depth: ArrayLike) -> Floats:
        """The shear modulus in Pa at each depth (m), at the reference frequency."""
        return self._profile.rigidity(depth)

    def earliest(self, paths: Paths) -> float:
        """The origin time.

        Single wavenumbers arrive long before their sum does. A transform that began at the first
        arrival would wrap what is left of them around, and undamping would magnify it.
        """
        return 0.0

    def spectra(self, paths: Paths, grid: FrequencyGrid) -> Complexes:
        from obspy_strain.synthetics.layered import integration

        return integration.spectra(self._profile, paths, grid, self._workers)

    def static(self, paths: Paths) -> Floats:
        from obspy_strain.synthetics.layered import integration

        return integration.static(self._profile, paths, self._workers)

    @property
    def _profile(self) -> Profile:
        return Profile.of(self.layers, self.reference_frequency)

    @property
    def _workers(self) -> Workers:
        return Workers(self.threads, self.progress)
