"""Making `tidal_lines.csv`: the potential of 1900 to 2100, developed into its lines.

python -m obspy_strain.processing.tides.development
"""

import itertools

import numpy as np
from scipy import fft

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.processing.tides.constituents import LINES_FILE, doodson_angles, frequency_of
from obspy_strain.processing.tides.potential import FIRST_TIME, LAST_TIME, TERMS, harmonics

_SMALLEST = 5e-5  # m, which is 2e-4 of M2
_STEP = 1.7 * 86400.0  # s; the lines of a species lie within a quarter cycle a day of its middle
# Multiples of the longitudes of the Moon, the Sun, the perigee and the node. The perihelion moves
# too slowly to be told from a phase.
_MULTIPLES = range(-6, 7), range(-6, 7), range(-4, 5), range(-2, 3)


def develop(series: Complexes, times: Floats, order: int) -> list[tuple[tuple[int, ...], complex]]:
    """The multiples and amplitudes of the lines of one C_nm, by taking the largest in turn."""
    multiples = np.array([(order, *rest, 0) for rest in itertools.product(*_MULTIPLES)])
    if order == 0:
        multiples = multiples[frequency_of(multiples) >= 0]
    angles, window = doodson_angles(times), np.hanning(len(times))
    size = fft.next_fast_len(16 * len(times))
    bins = np.rint(frequency_of(multiples) * (times[1] - times[0]) * size).astype(int) % size
    # A zonal term is real, so each of its lines has a mirror image at the negative frequency.
    mirrored = np.where((order == 0) & multiples.any(axis=1), 2, 1)
    amplitudes, left = np.zeros(len(multiples), dtype=complex), series.copy()
    while True:
        heights = np.abs(fft.fft(left * window, size))[bins] * mirrored / window.sum()
        best = int(heights.argmax())
        if heights[best] < _SMALLEST / 2:
            break
        wave = np.exp(1j * multiples[best] @ angles)
        amplitude = mirrored[best] * np.vdot(wave, left * window) / window.sum()
        amplitudes[best] += amplitude
        left -= amplitude * wave if order else (amplitude * wave).real
    kept = np.flatnonzero(np.abs(amplitudes) >= _SMALLEST)
    return [(tuple(multiples[i, :5]), complex(amplitudes[i])) for i in kept]


def main() -> None:
    """Write the table anew."""
    times = np.arange(FIRST_TIME, LAST_TIME, _STEP)
    rows = ["degree,tau,s,h,p,node,amplitude_m,phase_deg"]
    for (degree, order), series in zip(TERMS, harmonics(times), strict=True):
        for multiples, amplitude in develop(series, times, order):
            numbers = ",".join(map(str, (degree, *multiples)))
            rows.append(f"{numbers},{abs(amplitude):.6f},{np.angle(amplitude, deg=True):.2f}")
    LINES_FILE.write_text("\n".join(rows) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
