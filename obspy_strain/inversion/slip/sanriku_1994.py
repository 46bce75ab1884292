"""The fault and the crust of Nishimura et al. (1996), from their tables 1 and 2."""

import math

import numpy as np

from obspy_strain.core.sources.finite_fault import FiniteFault
from obspy_strain.core.sources.subfaults import Subfault, fault_axes
from obspy_strain.inversion.tables import paper_table
from obspy_strain.synthetics.layered import Layer, LayeredHalfSpace

_STRIKE, _RAKE = 184.0, 70.0
_LENGTH, _RUN = 42e3, 42.5e3  # m; of a subfault seen from above, along strike and across it


def sanriku_1994_fault() -> FiniteFault:
    """The eight subfaults of Nishimura et al. (1996, table 1), with the paper's slip.

    Rupture starts at subfault 8 and runs at 3 km/s, the rise time is 10 s, and the rigidity is the
    paper's 50 GPa. Two things are assumed: that the even-numbered subfaults are the northern ones,
    and that the printed epicentre, 40.27 N 143.43 E, is in degrees and minutes.
    """
    axes, parts = fault_axes(_STRIKE, 0)[:, :2], []
    for index, row in enumerate(paper_table("nishimura-1")):
        north, east = np.array([_LENGTH * (1 - index % 2), _RUN * (3 - index // 2)]) @ axes
        parts.append(
            Subfault(
                north,
                east,
                row["depth_km"] * 1e3,
                strike=_STRIKE,
                dip=row["dip_deg"],
                rake=_RAKE,
                length=_LENGTH,
                width=_RUN / math.cos(math.radians(row["dip_deg"])),
                moment=row["moment"] * 1e20,
                rigidity=5e10,
            )
        )
    return FiniteFault(
        40.45,
        143.72,
        parts[-1].depth,
        "1994-12-28T12:19:00",
        parts,
        rupture_velocity=3000,
        rise_time=10,
    )


def sanriku_1994_crust() -> LayeredHalfSpace:
    """The four layers and the half-space of Nishimura et al. (1996, table 2), with no loss."""
    table = paper_table("nishimura-2")[["thickness_km", "vp_km_s", "vs_km_s", "density_g_cm3"]]
    return LayeredHalfSpace([Layer(*(round(x * 1e3, 6) for x in row)) for row in table.tolist()])
