"""The layers at the frequencies of one call, in bands that share their wavenumbers."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.synthetics.layered import wavenumbers
from obspy_strain.synthetics.layered.lanes import WIDTH, pack
from obspy_strain.synthetics.layered.materials import materials_at
from obspy_strain.synthetics.layered.profile import Profile
from obspy_strain.synthetics.layered.summation import Band

_AT_ONCE = 2**13  # layers times frequencies whose materials are worked out together


@dataclass(frozen=True)
class Job:
    """The layers at the frequencies `s`, `width` to a band; see `wavenumbers` for `rings`."""

    profile: Profile
    s: Complexes
    width: int
    rings: float

    @property
    def firsts(self) -> range:
        """The number of each band's first frequency."""
        return range(0, len(self.s), self.width)

    @cached_property
    def _slowness(self) -> tuple[Floats, float]:
        """The greatest slowness of a body wave in each layer, and that of any wave."""
        vp, vs = (np.abs(v).min(axis=0) for v in self.profile.velocities(self.s[[0, -1]]))
        slowest = wavenumbers.slowest_speed(vp, vs, self.profile.density)
        return 1 / np.where(vs > 0, vs, vp), 1.02 / slowest

    def shear(self, frequency: int) -> Floats:
        """The greatest wavenumber of a body wave in each layer, at the frequency of this number."""
        return abs(self.s[frequency]) * self._slowness[0]

    def rule(self, first: int) -> wavenumbers.Wavenumbers:
        """The wavenumbers of the band that starts at frequency `first`."""
        highest = abs(self.s[first : first + self.width][-1])
        return wavenumbers.Wavenumbers.past(highest * self._slowness[1], self.rings)

    def bands(self) -> Iterator[tuple[int, Band]]:
        """Each band after its first frequency's number, from the costly high ones down."""
        at_once = max(_AT_ONCE // (len(self.profile.top) * self.width), 1) * self.width
        for start in range(0, len(self.s), at_once)[::-1]:
            s = self.s[start : start + at_once]
            s = np.append(s, np.full(-len(s) % WIDTH, s[-1]))  # which fills any spare lanes
            values = materials_at(self.profile, s)
            materials = pack(values.reshape(*values.shape[:2], -1, WIDTH).transpose(2, 0, 1, 3))
            shear = np.abs(s[WIDTH - 1 :: WIDTH, None]) * self._slowness[0]
            for first in range(0, len(s), self.width)[::-1]:
                groups = slice(first // WIDTH, (first + self.width) // WIDTH)
                yield (
                    start + first,
                    Band(materials[groups], shear[groups], self.rule(start + first)),
                )

    def opaque_beyond(self, one: Floats, other: Floats, frequency: int, decay: float) -> Floats:
        """For each pair of depths, the wavenumber beyond which all decays between them."""
        size, shear = 2**20 // len(self.profile.top), self.shear(frequency)
        parts = (slice(i, i + size) for i in range(0, len(one), size))
        crossed = (self.profile.crossed(one[part], other[part]) for part in parts)
        return np.concatenate([wavenumbers.opaque_beyond(x, shear, decay) for x in crossed])

    def slowest_between(self, one: Floats, other: Floats, decay: float) -> Floats:
        """The greatest wavenumber of a wave that joins each pair of depths with less `decay`."""
        slowest = abs(self.s[-1]) * self._slowness[1]
        return np.minimum(self.opaque_beyond(one, other, -1, decay), slowest)
