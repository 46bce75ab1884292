"""Reading the ``.param`` files of the USGS's finite-fault models, and Caltech's like them."""

import re
from dataclasses import dataclass, field

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import FormatError
from obspy_strain.core.sources.slip_files.listing import NUMBER, Hypocentre, Listing, places, row_of

_SEGMENT = re.compile(
    rf"nx\D*(\d+)\s*Dx\s*=\s*({NUMBER})\s*km\s*ny\D*(\d+)\s*Dy\s*=\s*({NUMBER})", re.IGNORECASE
)
_EPICENTRE = re.compile(rf"Lon:\s*({NUMBER})\s*Lat:\s*({NUMBER})", re.IGNORECASE)
_CELL = re.compile(r"EQ in cell[\s(]*(\d{1,6})\s*,\s*(\d{1,6})", re.IGNORECASE)
_NEEDED = ["lat", "lon", "depth", "slip", "rake", "strike", "dip"]


@dataclass
class _Segment:
    count: int
    length: float
    width: float
    columns: int
    #: The index of the subfault that is said to hold the hypocentre.
    start: int | None = None
    corners: list[list[float]] = field(default_factory=list)
    rows: list[dict[str, float]] = field(default_factory=list)

    def column(self, name: str) -> Floats:
        return np.array([row.get(name, np.nan) for row in self.rows])

    def centres(self, hypocentre: Hypocentre) -> Floats:
        """Older files list a point near the first corner of each subfault, not its centre.

        Their boundary runs through the outermost such points, and so starts at the first row.
        """
        listed = places(hypocentre, *(self.column(name) for name in _NEEDED[:3]))
        if len(self.corners) >= 4:
            longitude, latitude, depth = np.transpose(self.corners[:4])
            corners = places(hypocentre, latitude, longitude, depth)
            if np.linalg.norm(corners[0] - listed[0]) < 0.02 * min(self.length, self.width):
                listed += corners.mean(axis=0) - listed.mean(axis=0)
        return listed


def parse_param(text: str) -> Listing:
    """Places are in degrees and km, slip is in cm, and moment in dyne cm."""
    segments = _segments(text)

    def column(name: str) -> Floats:
        return np.concatenate([segment.column(name) for segment in segments])

    stated = _EPICENTRE.search(text)
    first = int(np.nan_to_num(column("t_rup"), nan=np.inf).argmin())
    longitude, latitude = (
        map(float, stated.groups()) if stated else (column("lon")[first], column("lat")[first])
    )
    hypocentre = Hypocentre(float(latitude), float(longitude), 0.0)
    centres = np.vstack([segment.centres(hypocentre) for segment in segments])
    counts = [segment.count for segment in segments]
    columns = {
        **{name: column(name) for name in ("strike", "dip", "rake")},
        "length": np.repeat([segment.length for segment in segments], counts),
        "width": np.repeat([segment.width for segment in segments], counts),
        "slip": column("slip") / 100,
        "moment": column("mo") / 1e7,
        "rupture_time": column("t_rup"),
        "rise_time": column("t_ris") + np.nan_to_num(column("t_fal")),
    }
    if not (columns["rupture_time"] > 0).any():
        first = _untimed_start(segments, centres)
    flat = np.ptp([columns["strike"], columns["dip"]], axis=1).max() == 0
    plane = (columns["strike"][0], columns["dip"][0]) if flat and len(segments) == 1 else None
    return Listing(hypocentre._replace(depth=centres[first, 2]), centres, columns, plane=plane)


def _untimed_start(segments: list[_Segment], centres: Floats) -> int:
    """The stated cell that lies under the epicentre, or else the subfault nearest to that.

    Every segment states a cell, even one that the rupture reached later.
    """
    away, cells, before = np.linalg.norm(centres[:, :2], axis=1), [], 0
    for segment in segments:
        reach = np.hypot(segment.length, segment.width) / 2
        if segment.start is not None and away[before + segment.start] < reach:
            cells.append(before + segment.start)
        before += segment.count
    return min(cells, key=lambda i: away[i], default=int(away.argmin()))


def _segments(text: str) -> list[_Segment]:
    segments: list[_Segment] = []
    names: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        if size := _SEGMENT.search(line):
            along, length, down, width = map(float, size.groups())
            segments.append(_Segment(int(along * down), length * 1e3, width * 1e3, int(along)))
            names = []
        elif segments and (cell := _CELL.search(line)):
            last, (i, j) = segments[-1], map(int, cell.groups())
            if 1 <= i <= last.columns and 1 <= j * last.columns <= last.count:
                last.start = (j - 1) * last.columns + i - 1
        elif re.match(r"\s*#\s*(lat|lon)\b", line, re.IGNORECASE):
            names = re.findall(r"\w+", line.lower().replace("t_rise", "t_ris"))
        elif line.strip() and not line.lstrip().startswith("#"):
            if not segments or not (names[:1] == ["lon"] or set(_NEEDED) <= set(names)):
                raise FormatError(
                    f"line {number} must follow a #Fault_segment line, and one that names the "
                    f"columns {' '.join(_NEEDED)}"
                )
            if names[0] == "lon" and len(names) == 3:
                segments[-1].corners.append(row_of(line, number, names))
            else:
                segments[-1].rows.append(dict(zip(names, row_of(line, number, names), strict=True)))
    total = re.search(r"number of fault_segments\s*=\s*(\d+)", text, re.IGNORECASE)
    if not segments or (total and int(total[1]) != len(segments)):
        raise FormatError(f"it holds {len(segments)} of its fault segments; is it cut short?")
    for number, segment in enumerate(segments, 1):
        if len(segment.rows) != segment.count or not segment.rows:
            raise FormatError(
                f"segment {number} announces {segment.count} subfaults, but {len(segment.rows)} "
                "follow"
            )
    return segments
