"""The directions in which subfaults may slip, and the moments and rakes of a solution."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.sources.finite_fault import FiniteFault
from obspy_strain.core.sources.moment_tensor import double_couple
from obspy_strain.core.units import finite


@dataclass(frozen=True)
class Rakes:
    """Each subfault's middle rake in degrees, and how far it may turn either way in radians.

    If it may, the unknowns are the moments along the middle rakes, then those 90 degrees on.
    """

    middle: Floats
    turn: float
    #: For 1 N m of each unknown, shaped (subfaults, 1 or 2, 6).
    tensors: Floats

    @classmethod
    def of(cls, fault: FiniteFault, rake_range: Any) -> "Rakes":
        """`rake_range` is None, degrees to either side of the fault's, or (lowest, highest)."""
        strike, dip, middle = fault.values("strike", "dip", "rake")
        if rake_range is None:
            return cls(middle, 0.0, fault.mechanisms[:, None])
        if np.shape(rake_range) == (2,):
            low, high = (finite("rake_range", end) for end in rake_range)
            half = (high - low) % 360 / 2 if abs(high - low) < 360 else math.inf
            middle = np.full(len(middle), low + half)
        else:
            half = finite("rake_range", rake_range)
        if not 0.1 <= half < 90:
            raise InputError(
                "rake_range must be degrees to either side, from 0.1 to less than 90, or (lowest, "
                f"highest) less than 180 degrees apart, not {rake_range!r}"
            )
        tensors = [double_couple(strike, dip, middle + turned) for turned in (0, 90)]
        return cls(middle, math.radians(half), np.stack(tensors, axis=1))

    @property
    def unknowns(self) -> int:
        return math.prod(self.tensors.shape[:2])

    def moments(self, unknowns: Floats) -> Floats:
        return np.hypot(*unknowns.reshape(2, -1)) if self.turn else unknowns

    def directions(self, unknowns: Floats) -> Floats:
        """The matrix from small changes of the unknowns to those of the moments."""
        if not self.turn:
            return np.eye(len(unknowns))
        angles = self._angles(unknowns)
        return np.hstack([np.diag(np.cos(angles)), np.diag(np.sin(angles))])

    def slipped(self, fault: FiniteFault, unknowns: Floats) -> FiniteFault:
        """The fault with these moments and rakes. A subfault at rest keeps the middle rake."""
        if self.turn:
            rakes = (self.middle + np.degrees(self._angles(unknowns))).tolist()
            parts = [replace(p, rake=rake) for p, rake in zip(fault.subfaults, rakes, strict=True)]
            fault = replace(fault, subfaults=parts)
        return fault.with_moments(self.moments(unknowns))

    def _angles(self, unknowns: Floats) -> Floats:
        along, across = unknowns.reshape(2, -1)
        return np.arctan2(across, np.abs(along))
