"""What the gauges of a borehole strainmeter read of the strain of the rock."""

import copy
import os
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from obspy import Inventory

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.inventory import kind_of, set_coupling
from obspy_strain.core.stations import UNITS, Gauge, Station, as_stations
from obspy_strain.core.units import STRAIN

AnyStations = TypeVar("AnyStations")
STRAINS = ("areal", "gamma1", "gamma2")


class GaugeTide(NamedTuple):
    """One constituent on one gauge, as amplitude (strain) times exp(i local phase)."""

    channel: str
    constituent: str
    observed: complex
    uncertainty: float  # of its real part, and of its imaginary part
    modelled: complex


def _numbers(name: str, value: ArrayLike, shape: tuple[int, ...], layout: str) -> Floats:
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.shape != shape or not np.isfinite(array).all():
        raise InputError(f"{name} must be finite numbers, {layout}")
    array.flags.writeable = False
    return array


def _gauge_name(code: str) -> str:
    """What the codes of one gauge share at all sampling rates: CH0, BS1 and LS1 are "S1"."""
    if len(code) == 3 and code[:2] == "CH" and code[2].isdigit():
        return f"S{int(code[2]) + 1}"
    return code[1:] if len(code) == 3 and code[1] in "SV" else code


@dataclass(frozen=True, repr=False, eq=False)
class Calibration:
    """The gauges of `station` read ``coupling @ (areal, gamma1, gamma2)`` of the rock.

    Areal strain is e_EE + e_NN, gamma1 is e_EE - e_NN and gamma2 is 2 e_NE. `coupling` has a row
    for each of `channels`. A code serves for its gauge at every sampling rate, so RS1 also
    calibrates LS1, BS1 and CH0. `station` is "STA" or "NET.STA", or empty for any station.

    The other fields come from `calibrate_with_tides`, and are otherwise None or empty.
    `covariance` is that of ``coupling.ravel()``. `orientation` is the angle in degrees to add to
    the stated azimuths. `misfit` is the RMS of the tide that the coupling leaves unexplained, over
    that of the whole tide, and `tides` holds what was fitted.
    """

    station: str
    channels: Sequence[str]
    coupling: Floats
    _: KW_ONLY
    covariance: Floats | None = None
    orientation: float | None = None
    orientation_uncertainty: float | None = None
    misfit: float | None = None
    description: str = ""
    tides: Sequence[GaugeTide] = field(default=())

    def __post_init__(self) -> None:
        channels = () if isinstance(self.channels, str) else tuple(self.channels)
        if not isinstance(self.station, str) or not all(isinstance(c, str) for c in channels):
            raise InputError("the station and the channels of a calibration must be codes")
        if not channels or len(set(channels)) < len(channels):
            raise InputError(f"a calibration needs a list of different channels, not {channels}")
        count = len(channels)
        layout = f"a row of areal, gamma1 and gamma2 for each of {', '.join(channels)}"
        object.__setattr__(self, "channels", channels)
        object.__setattr__(
            self, "coupling", _numbers("coupling", self.coupling, (count, 3), layout)
        )
        if self.covariance is not None:
            shape = 3 * count, 3 * count
            covariance = _numbers("covariance", self.covariance, shape, "{} by {}".format(*shape))
            object.__setattr__(self, "covariance", covariance)

    @classmethod
    def from_matrix(
        cls,
        matrix: ArrayLike | Mapping[str, ArrayLike],
        station: str = "",
        channels: Sequence[str] | None = None,
        description: str = "",
    ) -> "Calibration":
        """From a published matrix, whose three rows take the gauges to areal, gamma1 and gamma2.

        Its columns are `channels`, by default CH0, CH1 and so on; a mapping from code to column
        will do too. A gauge whose column is zero is left out. The matrix is taken as the
        unweighted least-squares inverse of the coupling.
        """
        columns: Any = matrix
        if isinstance(matrix, Mapping):
            channels, columns = list(matrix), list(zip(*matrix.values(), strict=False))
        if channels is None:
            channels = [f"CH{i}" for i in range(np.asarray(columns, dtype=object).size // 3)]
        layout = "three rows (areal, gamma1, gamma2) with a column for each gauge"
        rows = _numbers("a calibration matrix", columns, (3, len(channels)), layout)
        if np.linalg.matrix_rank(rows) < 3:
            raise InputError("the rows of the calibration matrix are not independent; check them")
        used = np.abs(rows).max(axis=0) > 1e-6 * np.abs(rows).max()
        codes = [code for code, is_used in zip(channels, used, strict=True) if is_used]
        return cls(station, codes, np.linalg.pinv(rows[:, used]), description=description)

    @property
    def matrix(self) -> Floats:
        """The three rows that take the gauges to areal strain, gamma1 and gamma2."""
        if len(self.channels) < 3:
            raise InputError(f"{' and '.join(self.channels)} are too few gauges for three strains")
        return np.linalg.pinv(self.coupling)

    @property
    def coupling_uncertainty(self) -> Floats | None:
        """One standard deviation of each element of `coupling`."""
        if self.covariance is None:
            return None
        return np.sqrt(self.covariance.diagonal()).reshape(-1, 3)

    def __repr__(self) -> str:
        heading = f"Calibration of {self.station or 'any station'}"
        lines = [f"{heading}: {self.description}" if self.description else heading]
        errors = self.coupling_uncertainty
        width = 9 if errors is None else 18
        lines.append(" " * 8 + "".join(name.rjust(width) for name in STRAINS))
        for number, (code, row) in enumerate(zip(self.channels, self.coupling, strict=True)):
            doubts = [""] * 3 if errors is None else [f" +- {e:.3f}" for e in errors[number]]
            cells = (f"{value:.3f}{doubt}" for value, doubt in zip(row, doubts, strict=True))
            lines.append(f"  {code:<6}" + "".join(cell.rjust(width) for cell in cells))
        if self.orientation is not None:
            doubt = self.orientation_uncertainty
            turn = f"{self.orientation:+.1f}" + ("" if doubt is None else f" +- {doubt:.1f}")
            lines.append(f"  the azimuths fit best when turned by {turn} degrees")
        if self.misfit is not None:
            lines.append(f"  misfit {self.misfit:.1%}")
        return "\n".join(lines)

    def is_for(self, station: str) -> bool:
        """Whether it belongs to "STA", "NET.STA" or "NET.STA.LOC". A blank matches any."""
        (network, name), (own_network, own_name) = (
            (code if "." in code else f".{code}").split(".")[:2] for code in (station, self.station)
        )
        same_network = not network or not own_network or network == own_network
        return not own_name or not name or (name == own_name and same_network)

    def coupling_of(self, channel: str) -> Floats | None:
        """The row of `coupling` for a channel code, or None if it has none."""
        if channel in self.channels:
            return self.coupling[self.channels.index(channel)]
        alike = [_gauge_name(code) == _gauge_name(channel) for code in self.channels]
        return self.coupling[alike.index(True)] if sum(alike) == 1 else None

    def _coupled(self, station: str, gauges: Sequence[Gauge]) -> list[Gauge]:
        rows = [self.coupling_of(g.code) if g.units == STRAIN else None for g in gauges]
        if all(row is None for row in rows):
            raise InputError(
                f"the calibration is of {', '.join(self.channels)}, and {station} has none of "
                "these gauges"
            )
        pairs = list(zip(gauges, rows, strict=True))
        if left := sorted({g.code for g, row in pairs if row is None and g.kind == "linear"}):
            warn(f"the calibration of {station} lacks {', '.join(left)}, which stay uncalibrated")
        return [g if row is None else replace(g, coupling=tuple(row), length=0) for g, row in pairs]

    def _attach_to_inventory(self, inventory: Inventory) -> Inventory | None:
        # Only the stations that change are copied, since a network's metadata are large.
        result, found = copy.copy(inventory), False
        result.networks = [copy.copy(network) for network in inventory]
        for network in result:
            network.stations = list(network.stations)
            for number, station in enumerate(network.stations):
                if not self.is_for(code := f"{network.code}.{station.code}"):
                    continue
                station = network.stations[number] = copy.deepcopy(station)
                own = [
                    (c, Gauge(c.code, "linear" if kind == "linear" else "areal"))
                    for c in station
                    if (kind := kind_of(c)) and UNITS[kind] == STRAIN
                ]
                if own:
                    coupled, found = self._coupled(code, [gauge for _, gauge in own]), True
                    for (channel, _), gauge in zip(own, coupled, strict=True):
                        if gauge.coupling:
                            set_coupling(channel, gauge.coupling)
        return result if found else None

    def attach(self, stations: AnyStations) -> AnyStations:
        """A copy of a Station, a list of them or an Inventory, whose gauges carry this coupling.

        The synthetic of such a gauge is what the real one reads, so an inversion can fit the raw
        gauges, and `strain_tensor` gives the strain of the rock. Other stations stay as they are.
        """
        result: Any = None
        if isinstance(stations, Inventory):
            result = self._attach_to_inventory(stations)
        else:
            given = as_stations(stations)  # type: ignore[arg-type]
            own = [self.is_for(s.code) and any(g.units == STRAIN for g in s.gauges) for s in given]
            if any(own):
                result = [
                    replace(s, gauges=self._coupled(s.code, s.gauges)) if is_own else s
                    for s, is_own in zip(given, own, strict=True)
                ]
                result = result[0] if isinstance(stations, Station) else result
        if result is None:
            raise InputError(
                f"the calibration is of {self.station or 'a strainmeter'}, which is not among the "
                "stations"
            )
        return result

    def plot(self, ax: Any = None) -> Any:
        """Draw the tides that each gauge showed, and those that the coupling gives it."""
        from obspy_strain.processing.tensor.calibration_figure import plot_calibration

        return plot_calibration(self, ax)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save it as a small TOML file, for `read_calibration` and ``--calibration``."""
        from obspy_strain.processing.tensor.calibration_files import write_calibration

        write_calibration(self, path)
