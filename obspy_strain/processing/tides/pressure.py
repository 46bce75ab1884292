"""Air pressure on the time axis of a strain record."""

import numpy as np
from obspy import Trace

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.waveforms import samples_of
from obspy_strain.records.history import units_of
from obspy_strain.records.samples import Clock, Records, chunks, one_channel, runs

_PASCALS = {"pa": 1.0, "hpa": 100.0, "mbar": 100.0, "millibar": 100.0, "kpa": 1e3, "bar": 1e5}
_LONGEST_GAP = 3 * 3600.0  # s; the weather is too changeable to be interpolated for longer


def pressure_at(pressure: Records, trace: Trace) -> tuple[Floats, str]:
    """The pressure at each sample of a trace, NaN where it is not known, and its unit.

    A known unit is converted to Pa, and any other is kept.
    """
    barometer = one_channel(pressure, "pressure")
    units = units_of(barometer) or "unit of pressure"
    values, times = samples_of(barometer), Clock.of(barometer).times(slice(0, len(barometer)))
    if units.lower() in _PASCALS:
        values *= _PASCALS[units.lower()]
        units = "Pa"
    if not (known := ~np.isnan(values)).all():
        values = values[known]
        times = times[known]
    # A day of half-hourly pressure ends half an hour before the day's strain does.
    reach = max(barometer.stats.delta, trace.stats.delta) + trace.stats.get("filter_delay", 0.0)
    gaps = times[runs(np.diff(times) > max(_LONGEST_GAP, 1.5 * barometer.stats.delta))]
    unknown = [(-np.inf, times[0] - reach), *gaps, (times[-1] + reach, np.inf)]
    result = np.empty(len(trace))
    for chunk in chunks(len(trace)):
        wanted = Clock.of(trace).times(chunk)
        part = np.interp(wanted, times, values)
        for after, until in unknown:
            part[np.searchsorted(wanted, after, "right") : np.searchsorted(wanted, until)] = np.nan
        result[chunk] = part
    if np.isnan(result).all():
        raise InputError(
            f"the pressure {barometer.id} ({barometer.stats.starttime} to "
            f"{barometer.stats.endtime}) does not overlap {trace.id} ({trace.stats.starttime} to "
            f"{trace.stats.endtime})"
        )
    if np.nanmin(result) == np.nanmax(result):
        raise InputError(f"the pressure {barometer.id} does not vary; leave it out")
    return result, units
