"""A flat, layered half-space by discrete wavenumbers.

`half_space` holds the medium and `table` reads one. `integration` shares out the work, on the
wavenumbers of `wavenumbers` and with the azimuthal terms of `cylindrical_harmonics`. The compiled
part is `summation`, which calls `reflectivity` and `bessel` and computes in `lanes`.
"""

from obspy_strain.synthetics.layered.half_space import LayeredHalfSpace
from obspy_strain.synthetics.layered.layer import Layer

__all__ = ["Layer", "LayeredHalfSpace"]
