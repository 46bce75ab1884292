"""Static offsets as data for a slip inversion: GNSS displacements and steps of strain or tilt."""

from dataclasses import dataclass

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.sources.finite_fault import FiniteFault
from obspy_strain.core.stations import Station, Stations
from obspy_strain.inversion.fitting.static_readings import Steps, ground_steps
from obspy_strain.records.quantity import LARGEST
from obspy_strain.synthetics.medium import Medium
from obspy_strain.synthetics.statics import static_greens

MODEL_ERROR = 0.1  # of a station's offset: what a wrong crust, plane or calibration will miss
_NODAL = 0.3  # of the offset that is usual so far from the fault


@dataclass(frozen=True)
class Offsets:
    """Offsets in plain strain, radians or metres, each with a station that has only its gauge."""

    ids: tuple[str, ...]
    stations: list[Station]
    data: Floats
    uncertainties: Floats

    @classmethod
    def of(cls, steps: Steps, stations: Stations, fault: FiniteFault) -> "Offsets":
        offsets = cls(*ground_steps(steps, stations, fault.time))
        for name, units, size in zip(offsets.ids, offsets.units, offsets.data, strict=True):
            if abs(size) > LARGEST[units]:
                raise InputError(
                    f"the offset of {name}, {size:g}, cannot be in {units}; convert it"
                )
        if not offsets.data.any():
            raise InputError("every offset is zero, so there is no slip to find")
        return offsets

    @property
    def units(self) -> list[str]:
        return [station.gauges[0].units for station in self.stations]

    def design(self, fault: FiniteFault, medium: Medium, tensors: Floats) -> Floats:
        """The matrix from the unknowns to the offsets, for `tensors` shaped (subfaults, k, 6)."""
        greens = static_greens(fault, self.stations, medium, tensors=tensors)
        if not greens.any():
            raise InputError("slip on this fault leaves no offset at these gauges")
        return greens.swapaxes(1, 2).reshape(len(self.ids), -1)

    def errors(self, design: Floats) -> Floats:
        """One standard deviation of each offset: its own, and the model's at that station.

        An offset that happens to be near zero is no more exact than its neighbours'.
        """
        codes = [name.split(".")[:2] for name in self.ids]
        keys = list(zip(codes, self.units, strict=True))
        group = np.array([keys.index(key) for key in keys])
        size, reach = (
            np.sqrt(np.bincount(group, squares)[group] / np.bincount(group)[group])
            for squares in (self.data**2, np.sum(design**2, axis=1))
        )
        known = (size > 0) & (reach > 0)
        usual = reach * np.median(size[known] / reach[known]) if known.any() else reach
        errors = np.hypot(self.uncertainties, MODEL_ERROR * np.hypot(size, _NODAL * usual))
        return np.where(errors > 0, errors, np.inf)
