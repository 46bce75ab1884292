"""Cleaning a year of four gauges at 1 Hz, and offsets and trends beside earthscopestraintools.

python benchmarks/cleaning.py [--tiny]

The peer is installed with ``pip install --no-deps earthscopestraintools``; its functions for
offsets and trends need only pandas and SciPy.
"""

import argparse
import multiprocessing
import resource
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime

import obspy_strain as ost

warnings.simplefilter("ignore", ost.StrainWarning)
START, DAY = UTCDateTime(2020, 1, 1), 86400
AZIMUTHS = {"LS1": 197, "LS2": 137, "LS3": 77, "LS4": 47}
STATION = ost.Station("XX.A", [ost.Gauge.linear(c, a) for c, a in AZIMUTHS.items()], 33.6, -116.5)
COUNT = 4.6e-11  # strain, at mid-scale
RELAXATION = {"F": 0.0, "A1": 2e-6, "T1": -1.0, "M": -2e-8, "A2": 4e-6, "T2": -0.2}  # days


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.process_time()
    result = work()
    return time.process_time() - began, result


def raw_station(days: int) -> tuple[Stream, Trace]:
    """Counts of tide, air, relaxation and noise, with offsets, spikes, lost samples and a hold."""
    rng, stream, terms = np.random.default_rng(0), Stream(), RELAXATION
    pressure = 1000 + np.cumsum(rng.normal(size=48 * days + 1)) / 10
    for tide in ost.body_tide(STATION, START, 60, (days + 1) * DAY):
        counts, level = np.empty((days, DAY), dtype=np.int32), 5e7
        for day, row in enumerate(counts):
            t = np.arange(DAY) + day * DAY
            slow = terms["M"] * t / DAY + np.interp(t, tide.times(), tide.data)
            slow += sum(terms[f"A{n}"] * np.exp(terms[f"T{n}"] * t / DAY) for n in "12")
            slow -= 3e-9 * np.interp(t, 1800 * np.arange(len(pressure)), pressure - 1000)
            row[:] = np.rint(level + slow / COUNT + 2 * rng.normal(size=DAY))
            row[rng.integers(DAY, size=3)] += 500
            if day % 3 == 1:
                row[rng.integers(DAY) :] += (step := rng.choice([-1, 1]) * rng.integers(100, 2000))
                level += step
        counts[:, 10::3600] = counts[:, 11::3600] = 999999
        counts[days // 2, 1000:9000] = counts[days // 2, 1000]
        stream += Trace(counts.ravel(), {"channel": tide.stats.channel, "starttime": START})
    return stream, Trace(pressure, {"delta": 1800, "starttime": START, "units": "hPa"})


def counts_to_clean(days: int, delta: float) -> tuple[dict[str, float], float, float]:
    """CPU seconds of each step, the process's peak memory in GB, and the RMS that is left."""
    stream, pressure = raw_station(days)
    steps = {
        "linearise": lambda trace: ost.linearize_gladwin(trace, 1e-4),
        "glitches": ost.remove_glitches,
        "decimate": lambda trace: ost.decimate_causal(trace, delta) if delta > 1 else [trace],
        "tides": lambda trace: ost.remove_tides(trace, pressure=pressure),
        "relaxation": ost.remove_relaxation,
    }
    seconds = {}
    for name, step in steps.items():
        seconds[name], stream = timed(lambda: Stream([t for one in stream for t in step(one)]))  # noqa: B023
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    left = max(trace.data[:: max(1, round(300 / delta))][5:].std() for trace in stream)
    return seconds, peak / (1e9 if sys.platform == "darwin" else 1e6), left


def report_year(days: int) -> None:
    print(f"{days} days of four gauges at 1 Hz, from counts (target for a year: 30 s and 3 GB)")
    # A process of its own for each, because peak memory never falls.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for delta in (1, 300):
            seconds, memory, left = pool.apply(counts_to_clean, (days, delta))
            parts = ", ".join(f"{name} {value:.1f}" for name, value in seconds.items())
            total = f"{sum(seconds.values()):.1f} s ({parts}), {memory:.2f} GB"
            print(f"  to {delta} s: {total}, {left:.0e} strain left")


def report_peer(days: int) -> None:
    try:
        import pandas as pd
        from earthscopestraintools import processing as peer
    except ImportError:
        return print("earthscopestraintools is not installed")
    stream = ost.linearize_gladwin(raw_station(days)[0], 1e-4)
    index = pd.date_range(START.datetime, periods=days * DAY, freq="s", name="time")
    frame = pd.DataFrame(
        {f"CH{n}": 1e6 * t.data.filled(np.nan) for n, t in enumerate(stream)}, index
    )
    # The peer refines parameters that it is given, so it starts from the true ones.
    start = {key: value * (1 if key[0] == "T" else 1e6) for key, value in RELAXATION.items()}
    start = {**dict.fromkeys(frame, start), "detrend_date": START.strftime("%Y-%m-%dT%H:%M:%S")}

    def their_trend(levels: Any) -> Any:
        try:
            fitted = peer.update_double_exponential_detrend_params(levels.dropna(), start)
        except RuntimeError:
            print("the peer's fit did not converge, so its time is that of giving up")
            fitted = start
        return levels - peer.calculate_double_exponential_trend_correction(levels, fitted)

    ours, levelled = timed(lambda: ost.remove_glitches(stream))
    theirs, levels = timed(lambda: frame - peer.calculate_offsets(frame))
    print(f"{days} days of four gauges: ours, earthscopestraintools', ratio (target: 5 in all)")
    rows = {"offsets": (ours, theirs)}
    rows["line and two exponentials"] = (
        timed(lambda: ost.remove_relaxation(levelled))[0],
        timed(lambda: their_trend(levels))[0],
    )
    line = timed(lambda: levels - peer.calculate_linear_trend_correction(levels))[0]
    rows["both"] = tuple(np.sum(list(rows.values()), axis=0))
    rows["both, theirs with a line"] = rows["both"][0], theirs + line
    for name, (ours, theirs) in rows.items():
        print(f"  {name:26} {ours:6.2f} s {theirs:6.2f} s {theirs / ours:5.1f}")
    return None


def report_body_tide(days: int) -> None:
    seconds, _ = timed(lambda: ost.body_tide(STATION, START, 600, days * DAY))
    print(f"body tide of four gauges, {days} days at 10 minutes: {seconds:.2f} s (target: 1 s)")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--tiny", action="store_true")
    tiny = parser.parse_args().tiny
    ost.body_tide(STATION, START, 600, DAY)  # Imports are not timed.
    report_body_tide(2 if tiny else 365)
    report_peer(1 if tiny else 20)
    report_year(2 if tiny else 365)
