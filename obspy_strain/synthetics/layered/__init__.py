"""A layered half-space by discrete wavenumbers.

- The model: `half_space` is the medium, of the layers in `layer` and `profile`. `table` and `cps`
  read one, and `flattening` turns shells into flat layers.
- The plan: `integration` takes a call's paths at the frequencies of its `job`. `plan` chooses the
  depths and distances to sum, with the tables of `interpolation`; `layer_batch` lays them out, and
  `tasks` runs them.
- The physics at one wavenumber: `materials`, `reflectivity`, `water` and `probes`.
- The sum: `summation` adds up `wavenumbers` with their `bessel` functions, for the integrals of
  `cylindrical_harmonics`, and `projection` turns the sums into readings.

The last two groups are compiled, and compute in the `lanes` that `vectors` defines.
"""

from obspy_strain.synthetics.layered.half_space import LayeredHalfSpace
from obspy_strain.synthetics.layered.layer import Layer

__all__ = ["Layer", "LayeredHalfSpace"]
