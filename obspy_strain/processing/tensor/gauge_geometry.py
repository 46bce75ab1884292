"""What each channel reads of the horizontal tensor: factors of (e_EE, e_NN, e_NE)."""

from collections.abc import Container, Mapping, Sequence
from typing import Any

import numpy as np
from obspy import Trace

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, listed, warn
from obspy_strain.core.inventory import kind_of_code
from obspy_strain.core.spellings import strain_unit
from obspy_strain.core.stations import Gauge
from obspy_strain.core.units import STRAIN, finite, positive
from obspy_strain.processing.components import component_of
from obspy_strain.processing.tensor.calibration import STRAINS, Calibration
from obspy_strain.processing.tensor.calibrations import calibrations_for, is_calibrations
from obspy_strain.processing.tensor.channel_gauges import ChannelGauges
from obspy_strain.processing.tensor.strain_tensor import COMPONENTS, projection
from obspy_strain.records.by_channel import each_usable
from obspy_strain.records.history import units_of
from obspy_strain.records.samples import station_of
from obspy_strain.records.sites import header_direction

Readings = dict[str, Floats]  # by trace id
Spans = dict[str, list[tuple[slice, Floats]]]  # the same for each stretch of a gauge's samples

TO_SHEARS = np.array([COMPONENTS[name] for name in STRAINS])
_STEEPEST_DIP = 5.0  # degrees; such a gauge still reads under 1 % of the vertical strain


def by_trace(name: str, given: Any, channels: Sequence[Trace]) -> dict[str, Any]:
    """Values by trace id, from a mapping by channel code or id, or a list in order of the ids."""
    ids = sorted(channel.id for channel in channels)
    if not isinstance(given, Mapping):
        if np.ndim(given) == 0 or len(given) != len(ids):
            raise InputError(
                f"{name} must have one entry for each of {', '.join(ids)}, in that order, or be "
                "a mapping from channel code"
            )
        if ids != [channel.id for channel in channels]:
            warn(
                f"the entries of {name} are taken for {', '.join(ids)} in that order, which is not "
                "the stream's; sort the stream, or give a mapping from channel code"
            )
        return dict(zip(ids, given, strict=True))
    keys = {id_: id_ if id_ in given else id_.split(".")[-1] for id_ in ids}
    return {id_: given[key] for id_, key in keys.items() if key in given}


def from_azimuths(azimuths: Any, channels: Sequence[Trace]) -> Readings:
    """For horizontal linear gauges."""
    given = by_trace("azimuths", azimuths, channels)
    degrees = {id_: finite(f"the azimuth of {id_}", value) for id_, value in given.items()}
    return {id_: np.array(projection(value, value)) for id_, value in degrees.items()}


def from_calibration(given: Any, channels: Sequence[Trace]) -> Readings:
    """From a Calibration, its file, or the matrix that takes gauges to the three strains."""
    if is_calibrations(given):
        (calibration,) = calibrations_for([station_of(channels[0])], given).values()
        rows = {c.id: calibration.coupling_of(c.stats.channel) for c in channels}
        return {id_: row @ TO_SHEARS for id_, row in rows.items() if row is not None}
    # Going back from the matrix to the coupling lets weights and missing gauges be handled as
    # they are for azimuths.
    calibration = Calibration.from_matrix(given)
    known = dict(zip(calibration.channels, calibration.coupling @ TO_SHEARS, strict=True))
    named = isinstance(given, Mapping)
    codes = given if named else [f"CH{i}" for i in range(len(given[0]))]
    columns = {code: known.get(code, np.zeros(3)) for code in codes}
    return by_trace(
        "the columns of calibration", columns if named else [*columns.values()], channels
    )


def _horizontal(gauge: Gauge) -> Floats:
    """Zeros for a gauge that reads anything but horizontal strain."""
    if gauge.kind == "linear" and gauge.coupling is None and abs(gauge.dip) <= _STEEPEST_DIP:
        return np.array(projection(gauge.azimuth, gauge.azimuth))
    weights = gauge.strain_weights
    if gauge.units != STRAIN or weights[2].any():
        return np.zeros(3)
    return np.array([weights[1, 1], weights[0, 0], 2 * weights[0, 1]])


def from_stations(gauges: ChannelGauges, channels: Sequence[Trace]) -> Spans:
    """From the gauges of an Inventory or a Station, in each direction that they have had."""

    def spans(trace: Trace) -> list[tuple[slice, Floats]]:
        unit = gauges.metadata.input_unit(trace)
        if unit is not None and unit.base != STRAIN:
            return [(slice(0, len(trace)), np.zeros(3))]
        return [(samples, _horizontal(gauge)) for samples, gauge in gauges.spans(trace)]

    found = each_usable({channel.id: channel for channel in channels}, spans)
    # A channel that was refused has had its warning.
    return {c.id: found.get(c.id, []) for c in channels if found.get(c.id) != []}


def from_headers(channels: Sequence[Trace]) -> Readings:
    """For channels that already are components of the tensor, or have a SAC azimuth."""
    rows = {}
    for channel in channels:
        if (name := component_of(code := channel.stats.channel)) in COMPONENTS:
            rows[channel.id] = np.array(COMPONENTS[name])
            continue
        is_gauge = kind_of_code(code) == "linear" or strain_unit(units_of(channel))
        if name is None and is_gauge and (direction := header_direction(channel, None, None)):
            rows[channel.id] = _horizontal(Gauge.linear(code, *direction))
    if len(rows) < 3:
        raise InputError(
            f"the channels {listed(c.id for c in channels)} are not tensor components, and have "
            "no azimuth in a SAC header; give an inventory, azimuths= or calibration="
        )
    return rows


def borehole(coupling: tuple[float, float]) -> Floats:
    """The matrix by which a borehole's gain for areal strain and for shear changes a reading."""
    if np.shape(coupling) != (2,):
        raise InputError(f"coupling must be two factors, (areal, shear), not {coupling!r}")
    areal, shear = (positive("coupling", factor) for factor in coupling)
    return np.linalg.inv(TO_SHEARS) @ np.diag([areal, shear, shear]) @ TO_SHEARS


def warn_of_strays(known: Container[str], channels: Sequence[Trace]) -> None:
    """Say which channels of strain have no known direction."""
    strays = [c.id for c in channels if c.id not in known and strain_unit(units_of(c))]
    if strays:
        warn(f"no direction is given for {', '.join(strays)}; left out of the tensor")
