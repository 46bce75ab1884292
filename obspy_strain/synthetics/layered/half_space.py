"""The layered half-space as a medium."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.text import Readable, name_of
from obspy_strain.core.units import positive
from obspy_strain.synthetics.grid import FrequencyGrid
from obspy_strain.synthetics.layered import flattening
from obspy_strain.synthetics.layered.cps import is_model96, read_model96
from obspy_strain.synthetics.layered.layer import TOUCHING, Layer, as_layers
from obspy_strain.synthetics.layered.profile import Profile
from obspy_strain.synthetics.layered.table import lines_of, read_layers
from obspy_strain.synthetics.layered.tasks import Workers
from obspy_strain.synthetics.medium import Medium, Paths

CURVED_BEYOND = 400e3  # m, where a flat Earth is about 10% off
FLATTENED_TO = 3000e3  # m
OFFSETS_TO = 1600e3  # m; offsets feel gravity and the deep Earth sooner than waves do
_ONE_CALL = 2**21  # rows times samples, below which a job is one call, which checks itself


@dataclass(frozen=True)
class LayeredHalfSpace(Medium):
    """Uniform layers under a free surface; the last `Layer` has a thickness of infinity.

    The complete field, with its static offset, is summed over discrete wavenumbers (Bouchon 1981)
    from reflection and transmission matrices (Kennett & Kerry 1979). A source or a receiver on an
    interface belongs to the layer below.

    Layers of water (``vs=0``) may lie on top. Depths then count from the sea surface; sources lie
    in the rock, and a pressure gauge on the floor reads the water. There is no gravity.

    The layers are flat, with a warning beyond 400 km. With `spherical` they are shells of an Earth
    of radius 6,371 km, by the earth-flattening transformation; give their true depths and values.

    For time dependence ``exp(+i w t)`` each velocity is ``v (1 + ln(w / w_ref) / (pi Q) + i / (2
    Q))``, where w_ref is 2 pi times `reference_frequency` (Hz). That law has no static limit, so
    `static_offsets` uses the velocities as given.

    `threads` is the number of cores to use, all by default. Runs of more than a few seconds show
    a bar on standard error unless `progress` is false.
    """

    layers: Sequence[Layer]
    reference_frequency: float = 1.0
    _: KW_ONLY
    spherical: bool = False
    threads: int | None = None
    progress: bool = True

    padding = 1.25
    damping = 13.0
    supports = frozenset({"forces", "rotation", "pressure"})

    def __post_init__(self) -> None:
        object.__setattr__(self, "layers", as_layers("layers", self.layers, water=True))
        positive("reference_frequency", self.reference_frequency)
        threads = self.threads
        if threads is not None and not (isinstance(threads, Integral) and threads >= 1):
            raise InputError(f"threads must be 1 or more, or None for all cores, not {threads!r}")
        if self.spherical not in (True, False):
            raise InputError(f"spherical must be True or False, not {self.spherical!r}")
        profile = self._profile
        tops = flattening.cuts(profile) if self.spherical else profile.top
        object.__setattr__(self, "interfaces", tuple(tops[1:].tolist()))
        object.__setattr__(self, "floor", profile.floor)
        object.__setattr__(self, "radius", flattening.RADIUS if self.spherical else None)

    @classmethod
    def from_file(
        cls,
        path: Readable,
        reference_frequency: float = 1.0,
        *,
        spherical: bool | None = None,
        threads: int | None = None,
        progress: bool = True,
    ) -> "LayeredHalfSpace":
        """The model in a text table, one layer to a line from the top down.

        The columns are thickness (km), vp and vs (km/s), density (g/cm3), and perhaps qp and qs;
        a header may name them in another order. The half-space has a thickness of 0 or inf.

        A CPS file (model96) is known by its first line. It says itself whether it is spherical,
        unless you do, and gives its own reference frequency, unless you pass another than 1 Hz.
        """
        name, lines = name_of(path), lines_of(path)
        if is_model96(lines):
            layers, frequency, curved = read_model96(name, lines)
        else:
            layers, frequency, curved = read_layers(name, lines), 1.0, False
        frequency = frequency if reference_frequency == 1 else reference_frequency
        curved = curved if spherical is None else spherical
        return cls(layers, frequency, spherical=curved, threads=threads, progress=progress)

    def solid(self, depth: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """vp and vs (m/s) and density (kg/m3) at each depth (m), at the reference frequency."""
        return self._profile.solid(depth)

    def rigidity(self, depth: ArrayLike) -> Floats:
        """The shear modulus in Pa that a source meets at each depth (m); none lies in water."""
        _, vs, density = self.solid(depth)
        if self.floor:
            self._check_in_rock(np.asarray(depth, float))
        return density * vs**2

    def fingerprint(self) -> bytes:
        values = np.array([*self._profile.columns(slice(None)).values()])
        return values.tobytes() + repr((self._profile.reference, self.radius)).encode()

    def earliest(self, paths: Paths) -> float:
        """The origin time.

        Single wavenumbers arrive long before their sum does. A transform that began at the first
        arrival would wrap what is left of them around, and undamping would magnify it.
        """
        return 0.0

    def spectra(self, paths: Paths, grid: FrequencyGrid) -> Complexes:
        from obspy_strain.synthetics.layered import integration

        return integration.dynamic(*self._flat(paths), grid).run(self._workers)

    def check_cost(self, paths: Paths, grid: FrequencyGrid) -> None:
        """Refuse a job that would take more than ten hours of one core."""
        if len(paths) * grid.nfft > _ONE_CALL:
            from obspy_strain.synthetics.layered import integration

            integration.dynamic(*self._flat(paths), grid)

    def static(self, paths: Paths) -> Floats:
        from obspy_strain.synthetics.layered import integration

        if self.spherical and OFFSETS_TO < paths.distance.max() <= FLATTENED_TO:
            warn(
                f"a gauge is more than {OFFSETS_TO / 1e3:g} km from the source, where flattened "
                "layers give offsets that are over 10% off; use SphericalEarth"
            )
        return integration.static(*self._flat(paths)).run(self._workers)[..., 0].real

    def _flat(self, paths: Paths) -> tuple[Profile, Paths]:
        """The flat layers, and the paths through them once they are checked."""
        if min(paths.source_depth.min(), paths.receiver_depth.min()) < 0:
            raise InputError("a source or a gauge lies above the surface; depth is positive down")
        profile = self._profile
        source, receiver = map(profile.snapped, (paths.source_depth, paths.receiver_depth))
        if np.hypot(paths.distance, source - receiver).min() < TOUCHING:
            raise InputError("a gauge lies on the source, where the field is infinite; move it")
        self._check_in_rock(source)
        if paths.pressure is not None and (wet := paths.pressure != 0).any():
            self._check_in_water(receiver[wet].max())
            receiver[wet] = np.minimum(receiver[wet], self.floor - TOUCHING)
        if paths.reading[receiver < self.floor / 10].any():
            warn(
                "a gauge of motion or strain lies in the water, near its surface; depths count "
                f"from the sea surface, so one on the floor needs depth={self.floor:g}"
            )
        paths = replace(paths, source_depth=source, receiver_depth=receiver)
        self._warn_of_curvature(paths.distance.max())
        if self.spherical:
            profile = flattening.flattened(profile)
            paths = flattening.flat_paths(profile, paths)
        return profile, paths

    def _check_in_rock(self, depth: Floats) -> None:
        if (top := depth.min(initial=np.inf)) <= self.floor - TOUCHING:
            raise InputError(
                f"a source at {top:g} m lies in the water, above the floor at {self.floor:g} m; "
                "depths count from the sea surface"
            )

    def _check_in_water(self, depth: float) -> None:
        if not self.floor:
            raise InputError("a pressure gauge needs water; put a Layer with vs=0 on top")
        if depth > self.floor:
            raise InputError(
                f"a pressure gauge at {depth:g} m lies in the rock, under the floor at "
                f"{self.floor:g} m; put it on the floor, or measure strain with Gauge.volume"
            )

    def _warn_of_curvature(self, distance: float) -> None:
        # The texts hold no distance, so that Python shows each only once.
        if distance > CURVED_BEYOND and not self.spherical:
            warn(
                f"a gauge is more than {CURVED_BEYOND / 1e3:g} km from the source, where the "
                "Earth's curvature matters: flat layers are 10 to 15% off at 500 km and 20 to "
                "30% at 1,000 km; give LayeredHalfSpace spherical=True"
            )
        elif distance > FLATTENED_TO:
            warn(
                f"a gauge is more than {FLATTENED_TO / 1e3:g} km from the source, where waves go "
                "deeper than the layers curve and gravity matters; use SphericalEarth or "
                "TeleseismicRays"
            )

    @property
    def _profile(self) -> Profile:
        return Profile.of(self.layers, self.reference_frequency)

    @property
    def _workers(self) -> Workers:
        return Workers(self.threads, self.progress)
