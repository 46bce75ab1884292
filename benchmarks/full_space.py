"""A fibre in a full space: 10,000 gauges of 1,000 samples. No peer does this job."""

import sys
import time

from obspy_strain import (
    FullSpace,
    Gauge,
    Gaussian,
    MomentTensor,
    ParabolicRamp,
    PointSource,
    Station,
    synthesize,
)

COUNT = 100 if "--tiny" in sys.argv else 10_000
TENSOR = MomentTensor.from_strike_dip_rake(305, 75, 25, 1e18)
CASES = {
    "point gauges, parabolic ramp": (Gauge.linear("HS1", 62), ParabolicRamp(2)),
    "10 m gauges, parabolic ramp": (Gauge.linear("HS1", 62, length=10), ParabolicRamp(2)),
    "10 m gauges, Gaussian": (Gauge.linear("HS1", 62, length=10), Gaussian(0.5, 3)),
    "10 m gauges, through an instrument": (
        Gauge.linear("HS1", 62, length=10, instrument="erimo-1976"),
        ParabolicRamp(2),
    ),
}

if __name__ == "__main__":
    for name, (gauge, history) in CASES.items():
        source = PointSource(0, 0, 11e3, "2000-01-01", TENSOR, history)
        fibre = [Station(f"XX.{i}", gauge, distance=10e3 + 2 * i, azimuth=62) for i in range(COUNT)]
        began = time.process_time()
        synthesize(source, fibre, FullSpace(6000, 3500, 2700), delta=0.02, duration=20)
        print(f"{name}: {time.process_time() - began:.2f} CPU s")
