"""ObsPy plugins for tides and pre-event trends.

They get bare samples, with no header. Gaps come and go as NaN, since ObsPy refuses masked samples.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from obspy import Trace

from obspy_strain.core.errors import InputError
from obspy_strain.core.units import within
from obspy_strain.core.waveforms import with_nan
from obspy_strain.processing.tides import tide_fit as tides
from obspy_strain.processing.trend import fitted_trend


def remove_tides(
    data: np.ndarray,
    df: float,
    *,
    pressure: ArrayLike | None = None,
    constituents: Iterable[str] | None = None,
    rayleigh: float = 1.0,
) -> np.ndarray:
    """``Stream.filter("remove_tides")``: the record less its tides, as `fit_tides` finds them.

    `pressure` holds the air pressure at each sample. For a barometer with its own sampling, or
    for masked gaps, which ObsPy's filter refuses, use ``Stream.strain.remove_tides``.
    """
    barometer = None
    if pressure is not None:
        if isinstance(pressure, Trace) and pressure.stats.sampling_rate == df:
            pressure = pressure.data
        if not isinstance(pressure, np.ndarray | list) or np.shape(pressure) != data.shape:
            raise InputError(
                f"pressure must hold one value for each of the {len(data)} samples; "
                "Stream.strain.remove_tides takes a barometer with any sampling"
            )
        barometer = Trace(np.asanyarray(pressure), {"sampling_rate": df})
    trace = Trace(data, {"sampling_rate": df})
    (corrected,) = tides.remove_tides(
        trace, pressure=barometer, constituents=constituents, rayleigh=rayleigh
    )
    return np.ma.filled(corrected.data, np.nan)


def pre_event(
    data: np.ndarray, *, samples: int | None = None, fraction: float | None = None, order: int = 1
) -> np.ndarray:
    """``Stream.detrend("pre_event")``: the record less the trend of its first part.

    That part is a number of `samples` or a `fraction` of the record, because ObsPy tells a
    detrend plugin no times. ``Stream.strain.remove_pre_event_trend`` takes the time of the event.
    """
    if (samples is None) == (fraction is None):
        raise InputError("say where the event starts, with either samples= or fraction=")
    if samples is None:
        samples = round(within("fraction", fraction, 0, 1) * len(data))
    record, stop = with_nan(data), int(within("samples", samples, 0, len(data)))
    return record - fitted_trend(record, slice(0, stop), order)
