"""Records of displacement, velocity or acceleration, paired with displacement gauges."""

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from scipy.integrate import cumulative_trapezoid

from obspy_strain.core.arrays import Floats
from obspy_strain.core.stations import Stations
from obspy_strain.core.units import METRES, plain_units
from obspy_strain.inversion.fitting.pairing import Pair, obspy_order, pair_records
from obspy_strain.records.history import units_of
from obspy_strain.records.samples import traces_of
from obspy_strain.synthetics.recording import channels_of

_ORDERS = {METRES: 0, "m/s": 1, "m/s**2": 2}


def pair_motion(
    stream: Stream | Trace, stations: Stations, time: UTCDateTime
) -> tuple[list[Pair], dict[str, int]]:
    """`pair_records`, and the order of the time derivative of each record of ground motion.

    Only traces whose ``stats.units`` or ObsPy's ``remove_response`` says so, at gauges with no
    instrument, have an order.
    """
    ground = {
        ".".join(station.codes(gauge))
        for station, gauge in channels_of(stations, time)
        if gauge.units == METRES and gauge.instrument is None
    }
    orders: dict[str, int] = {}
    relabelled = Stream()
    for trace in traces_of(stream):
        if (order := obspy_order(trace)) is None:
            order = _ORDERS.get(plain_units(units_of(trace)))
        # A piece in other units than the first keeps its label, and is refused for it.
        if trace.id in ground and order is not None and orders.setdefault(trace.id, order) == order:
            trace = Trace(trace.data, trace.stats.copy())
            trace.stats.units = METRES
        relabelled.append(trace)
    return pair_records(relabelled, stations, time), orders


def converted(samples: Floats, delta: float, order: int) -> Floats:
    """The derivative of order 1, 0, -1 or -2. Integrals have an arbitrary baseline."""
    if order > 0:
        # Central differences would lose most of a band near the Nyquist frequency.
        return np.diff(samples, append=2 * samples[-1] - samples[-2]) / delta
    for _ in range(-order):
        samples = cumulative_trapezoid(samples - samples.mean(), dx=delta, initial=0)
    return samples


def drift_curves(trace: Trace, order: int, times: Floats) -> Floats:
    """Rows of false displacement that integrating a record may leave, of any size and sign.

    `times` are in s from its first sample. A cubic takes up a wrong zero level, and with it the
    slopes at a window's ends, which would leak into the band. An accelerometer also tilts and
    slips while it is shaken, so its acceleration and velocity may shift as its energy builds up.
    """
    curves = list(np.linspace(-1, 1, len(times)) ** np.c_[0:4])
    if order == 2:
        shift = np.cumsum((trace.data - trace.data.mean()) ** 2)
        for _ in range(2):
            shift = np.cumsum(shift)
            curves.append(np.interp(times, trace.times(), shift / shift[-1]))
    return np.array(curves)
