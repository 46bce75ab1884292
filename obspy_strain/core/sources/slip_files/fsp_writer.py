"""Writing SRCMOD's FSP format."""

import os
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.files import atomic_path
from obspy_strain.core.sources.finite_fault import FiniteFault
from obspy_strain.core.sources.subfaults import Subfault, fault_axes, geographic

_RULE = "% " + "-" * 98
_COLUMNS = "% LAT LON X==EW Y==NS Z SLIP RAKE TRUP RISE SF_MOMENT"


class _Segment(NamedTuple):
    """Subfaults that fill a rectangle, along strike and row by row, from number `first`."""

    first: int
    columns: int
    rows: int


def write_fsp(fault: FiniteFault, path: str | os.PathLike[str], rigidity: Any) -> None:
    """A plane of equal subfaults is one segment; any other fault is as few as its order allows."""
    if fault.values("opening").any():
        raise InputError("the FSP format has no room for the opening of a subfault")
    if fault.moment <= 0:
        raise InputError("the fault has no moment to write; see with_moments")
    (rises,) = fault.values("rise_time")
    rises = np.where(np.isnan(rises), fault.rise_time, rises)
    (rakes,), segments = fault.values("rake"), list(_segments(fault.subfaults))
    table = np.column_stack(
        [fault.slip(rigidity), rakes, fault.rupture_times, rises, fault.moments]
    )
    lines = _header(fault, segments)
    for number, segment in enumerate(segments, 1):
        if len(segments) > 1:
            lines += _segment_header(fault, segment, number)
        lines += [_COLUMNS, _RULE]
        for i in range(segment.first, segment.first + segment.columns * segment.rows):
            part = fault.subfaults[i]
            north, east, depth = part.at((0, -part.width / 2))
            lines.append(
                "{:11.6f} {:11.6f} {:10.4f} {:10.4f} {:9.4f} {:12.6g} {:9.3f} {:9.3f} {:8.3f} "
                "{:13.6e}".format(
                    *geographic(fault, north, east), east / 1e3, north / 1e3, depth / 1e3, *table[i]
                )
            )
    with atomic_path(path) as partial:
        partial.write_text("\n".join(lines) + "\n", "ascii")


def _segments(parts: Sequence[Subfault]) -> Iterator[_Segment]:
    def fits(first: int, index: int, column: int, row: int) -> bool:
        if index >= len(parts):
            return False
        one, other = parts[first], parts[index]
        miss = one.at((column * one.length, row * one.width)) - other.at((0, 0))
        same = all(
            getattr(one, x) == getattr(other, x) for x in ("strike", "dip", "length", "width")
        )
        # Published grids are laid out on the sphere, and drift a little from a flat one.
        reach = 0.02 * (column * one.length + row * one.width)
        return same and float(np.linalg.norm(miss)) < reach

    first = 0
    while first < len(parts):
        columns = rows = 1
        while fits(first, first + columns, columns, 0):
            columns += 1
        while all(fits(first, first + rows * columns + i, i, rows) for i in range(columns)):
            rows += 1
        yield _Segment(first, columns, rows)
        first += rows * columns


def _hypocentre_on(fault: FiniteFault, part: Subfault) -> Floats:
    """Along strike and down dip from the first corner of a subfault, in km."""
    corner = part.at((-part.length / 2, -part.width / 2))
    return fault_axes(part.strike, part.dip) @ ((0, 0, fault.depth) - corner) / 1e3


def _header(fault: FiniteFault, segments: list[_Segment]) -> list[str]:
    """It describes the segment with the most subfaults."""
    first, columns, rows = max(segments, key=lambda segment: segment.columns * segment.rows)
    part = fault.subfaults[first]
    length, width, (along, down) = part.length / 1e3, part.width / 1e3, _hypocentre_on(fault, part)
    rake = np.angle(fault.moments @ np.exp(1j * np.radians(fault.values("rake")[0])), deg=True)
    top = min(each.at((0, -each.width / 2))[2] for each in fault.subfaults) / 1e3
    lines = [
        f"% {'  FINITE-SOURCE RUPTURE MODEL  ':-^98}",
        "%",
        f"% Event : {fault.time.strftime('%m/%d/%Y')} {fault.time} [obspy-strain]",
        f"% EventTAG: s{fault.time.strftime('%Y%m%d%H%M%S')}",
        "%",
        f"% Loc  : LAT = {fault.latitude:.6f}  LON = {fault.longitude:.6f}  "
        f"DEP = {fault.depth / 1e3:.4f}",
        f"% Size : LEN = {columns * length:.4f} km  WID = {rows * width:.4f} km  "
        f"Mw = {fault.magnitude:.2f}  Mo = {fault.moment:.6e} Nm",
        f"% Mech : STRK = {part.strike:.4f}  DIP = {part.dip:.4f}  RAKE = {rake:.2f}  "
        f"Htop = {top:.4f} km",
        f"% Rupt : HypX = {along:.4f} km  HypZ = {down:.4f} km  avTr = {fault.rise_time:.3f} s  "
        f"avVr = {fault.rupture_velocity / 1e3:.4f} km/s",
        "%",
        f"% {'  inversion-related parameters  ':-^98}",
        "%",
        f"% Invs : Nx = {columns}  Nz = {rows}  Fmin = 999.0 Hz  Fmax = 999.0 Hz",
        f"% Invs : Dx = {length:.6f} km  Dz = {width:.6f} km",
        f"% Invs : Ntw = 1  Nsg = {len(segments)}  (# of time-windows,# of fault segments)",
        f"% Invs : LEN = {fault.rise_time:.3f} s  SHF = 0.0 s  (time-window length and time-shift)",
        "% SVF  : boxcar  (type of slip-velocity function used)",
        "%",
        _RULE,
        "%",
        "% VELOCITY-DENSITY STRUCTURE",
        "% No. of layers = 0",
        "%",
        _RULE,
        "%",
        "% SOURCE MODEL PARAMETERS",
        *([f"% Nsbfs = {len(fault.subfaults)} subfaults"] if len(segments) == 1 else []),
        "% X,Y,Z coordinates in km; SLIP in m; SF_MOMENT in Nm",
        "% if applicable: RAKE in deg, RISE in s, TRUP in s, slip in each TW in m",
        "%",
        "% Coordinates are given for top-center of each subfault or segment: |'|",
        "% Origin of local coordinate system at epicenter: X (EW) = 0, Y (NS) = 0",
    ]
    return lines + [_RULE, f"% {'  MULTISEGMENT MODEL  ':-^98}"] * (len(segments) > 1)


def _segment_header(fault: FiniteFault, segment: _Segment, number: int) -> list[str]:
    part = fault.subfaults[segment.first]
    north, east, depth = part.at(((segment.columns - 1) / 2 * part.length, -part.width / 2))
    length, width, (along, down) = part.length / 1e3, part.width / 1e3, _hypocentre_on(fault, part)
    return [
        _RULE,
        f"% SEGMENT # {number}: STRIKE = {part.strike:.4f} deg  DIP = {part.dip:.4f} deg",
        f"%   LEN = {segment.columns * length:.4f} km  WID = {segment.rows * width:.4f} km",
        f"%   Dx = {length:.6f} km  Dz = {width:.6f} km",
        f"%   depth to top: Z2top = {depth / 1e3:.4f} km",
        "%   coordinates of top-center:",
        "%   LAT = {:.6f}, LON = {:.6f}".format(*geographic(fault, north, east)),
        f"%   hypocenter on SEG # {number} : along-strike (X) = {along:.4f}, "
        f"down-dip (Z) = {down:.4f}",
        f"%   Nsbfs = {segment.columns * segment.rows} subfaults",
        _RULE,
    ]
