"""The shape of one mode."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.synthetics.modes.mode_catalogue import KINDS, Catalogue

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from obspy_strain.imaging.style import AnyAxes


@dataclass(frozen=True, eq=False, repr=False)
class Eigenfunction:
    """A mode's displacement against `radius` (m), which rises and is repeated at each interface.

    With Y a real spherical harmonic of unit norm and k = sqrt(l (l + 1)), displacement is
    ``u Y r + v grad(Y) / k - w r x grad(Y) / k`` (Dahlen & Tromp 1998). The integral of
    ``density (u**2 + v**2 + w**2) r**2`` over radius is 1, in SI units, and `u` or `w` is not
    negative at the top. `frequency` is in Hz. A toroidal mode spans the mantle and crust only.
    """

    kind: str
    n: int
    l: int
    frequency: float
    q: float
    radius: Floats
    u: Floats
    v: Floats
    w: Floats

    @property
    def name(self) -> str:
        """As it is spoken: "0S2", "1T5", and "0S0" for a radial mode."""
        return f"{self.n}{'T' if self.kind == 'T' else 'S'}{self.l}"

    def plot(self, ax: "AnyAxes" = None) -> "Figure":
        """Draw displacement against radius."""
        from obspy_strain.synthetics.modes.modes_figure import plot_eigenfunctions

        return plot_eigenfunctions([self], ax)

    def __repr__(self) -> str:
        return f"Eigenfunction({self.name}, {self.frequency * 1e3:.6g} mHz, Q {self.q:.4g})"


def eigenfunction_of(catalogue: Catalogue, kind: str, n: int, l: int) -> Eigenfunction:
    """Sample one mode of a catalogue."""
    if kind not in tuple(KINDS):
        raise InputError(f"kind must be 'R', 'S' or 'T', not {kind!r}")
    kind = "R" if kind == "S" and l == 0 else kind
    modes = catalogue.modes[catalogue.modes["kind"] == kind]
    found = np.flatnonzero((modes["n"] == n) & (modes["l"] == l))
    if not len(found):
        overtones = modes["n"][modes["l"] == l]
        there = f"n from {overtones[0]} to {overtones[-1]}" if len(overtones) else "none"
        raise InputError(
            f"there is no mode of kind {kind} with n = {n!r} and l = {l!r}; at that l the "
            f"catalogue has {there}, and a higher max_frequency gives more"
        )
    mesh, vector = catalogue.meshes[kind], catalogue.vectors[kind][:, found[0]]
    parts = []
    for element, index in zip(mesh.elements[::-1], mesh.unknowns[::-1], strict=True):
        r = np.linspace(element.bottom, element.top, 6 * element.degree)
        amounts = (vector[index] * (index >= 0))[:2, :, None]
        parts.append([r, *(element.shapes(r)[[0, 2]] @ amounts)[..., 0]])
    radius, u, v = np.hstack(parts)
    v, w = (0 * v, v) if kind == "T" else (v, 0 * v)
    return Eigenfunction(*modes[found[0]].item(), radius=radius, u=u, v=v, w=w)  # type: ignore[misc]
