"""The two instrument filters against Stream.simulate, on a day at 20 Hz."""

import sys
import time
from collections.abc import Callable

import numpy as np
from obspy import Stream, Trace

from obspy_strain import KEEP_STATIC, instrument

TARGET = 1.5
NPTS = 86400 * 20 // (100 if "--tiny" in sys.argv else 1)
PRE_FILT = (0.005, 0.01, 0.3, 0.35)
NOISE = np.random.default_rng(0).normal(size=NPTS)
# A response that dies away into denormal numbers is the worst case for a recursive filter.
SPIKE = 1.0 * (np.arange(NPTS) == 1000)


def seconds(data: np.ndarray, work: Callable[[Stream], object]) -> float:
    """The least CPU time of five runs."""
    times = []
    for _ in range(5):
        stream = Stream([Trace(data.copy(), {"sampling_rate": 20})])
        start = time.process_time()
        work(stream)
        times.append(time.process_time() - start)
    return min(times)


def compare(action: str, name: str, data: np.ndarray, **options: object) -> None:
    ours = seconds(data, lambda st: st.filter(f"{action}_instrument", instrument=name, **options))
    paz = {f"paz_{action}": dict(instrument(name))}
    peer = seconds(data, lambda st: st.simulate(**paz, **options, **KEEP_STATIC))
    label = " ".join([action, name, *options, "(spike)" if data is SPIKE else ""])
    verdict = "met" if peer / ours >= TARGET else "MISSED"
    print(
        f"{label:36} {ours:5.2f} s, Stream.simulate {peer:5.2f} s: "
        f"{peer / ours:4.1f} times as fast (target {TARGET}, {verdict})"
    )


if __name__ == "__main__":
    for name in ("wwssn-lp", "erimo-1976", "kmu-sp"):
        compare("simulate", name, NOISE)
        compare("remove", name, NOISE, water_level=60)
        compare("remove", name, NOISE, pre_filt=PRE_FILT)
    compare("simulate", "wwssn-lp", SPIKE)
