"""Records from PyGRT (pygrt-kit), for the benchmark and the stored results.

``python tests/layered_pygrt.py`` writes tests/data/layered/hard_cases.npz anew.
"""

import math
import tempfile
from dataclasses import astuple
from pathlib import Path

import numpy as np
import obspy
from layered_cases import DATA, HARD_CASES

from obspy_strain.core.sources.moment_tensor import north_east_down

# Without these two PyGRT leaves out the lowest frequencies, and has no strain.
REQUIRED = {"keepAllFreq": True, "calc_upar": True, "print_log": False}


def library(folder, layers):
    """A PyGRT model whose Green's functions go into `folder`."""
    import pygrt

    rows = np.array([astuple(layer) for layer in layers]) / [1e3, 1e3, 1e3, 1e3, 1, 1]
    rows[-1, 0] = 0
    rows = rows if np.isfinite(rows).all() else rows[:, :4]
    np.savetxt(Path(folder) / "model", rows, "%.10g")
    return pygrt.PyModel1D(grn=Path(folder) / "greens", modelpath=Path(folder) / "model")


def record(model, source, station, zeta):
    """The rows of `NINE`, from Green's functions that were computed with this `zeta`."""
    nn, ee, dd, ne, nd, ed = north_east_down(source.moment_tensor.components) / 1e17
    with tempfile.TemporaryDirectory() as folder:
        model.syn(
            depsrc=source.depth / 1e3,
            deprcv=station.depth / 1e3,
            dist=station.distance / 1e3,
            azimuth=station.azimuth,
            output_path=folder,
            scale=1e24,  # dyne cm
            moment_tensor=(nn, ne, nd, ee, ed, dd),
            zne=True,
            calc_upar=True,
            interpolate=False,
        )
        found = {path.stem: obspy.read(path, "SAC")[0] for path in Path(folder).glob("*.sac")}
    delta, data = found["Z"].stats.delta, {k: v.data.astype(float) for k, v in found.items()}
    fields = [data[axis] / 100 for axis in "NEZ"] + [
        (data[a.lower() + b] + data[b.lower() + a]) / 2
        for a, b in ("NN", "EE", "ZZ", "NE", "NZ", "EZ")
    ]
    # These answer an impulse. The history is applied at PyGRT's own complex frequencies.
    npts = len(data["Z"])
    sigma = zeta * math.pi / (npts * delta)
    damping = np.exp(-sigma * delta * np.arange(npts))
    s = sigma + 2j * math.pi * np.fft.rfftfreq(npts, delta)
    moment = source.time_function.rate_spectrum(s) / s
    samples = np.fft.irfft(np.fft.rfft(fields * damping) * moment) / damping
    return samples - samples[:, :1]  # what has wrapped around of the static offset


def converged(case):
    """A `Case` from two wavenumber steps, extrapolated to none."""
    zeta, (depth, receiver, distance) = 12 / math.pi, np.array(case.place) / 1e3
    distances = [distance] if distance else [0, 1]  # PyGRT takes its step from the largest
    reach = distance + max(x.vp for x in case.layers) / 1e3 * case.delta * case.npts
    results = []
    for rings in (4, 8):
        with tempfile.TemporaryDirectory() as folder:
            model = library(folder, case.layers)
            model.greenfn(
                depsrc=depth,
                deprcv=receiver,
                dists=distances,
                nt=2 * case.npts,
                dt=case.delta,
                zeta=zeta,
                Length=rings * reach / distances[-1],
                use_kmax_ref=True,
                k0=9,
                ampk=1.3,
                converg_method="NONE",
                nthreads=1,
                **REQUIRED,
            )
            results.append(record(model, case.source, case.station, zeta)[:, : case.npts])
    return (4 * results[1] - results[0]) / 3


if __name__ == "__main__":
    stored = {name: converged(case).astype("f4") for name, case in HARD_CASES.items()}
    np.savez_compressed(DATA / "hard_cases.npz", **stored)
