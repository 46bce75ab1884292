"""Reading SRCMOD's FSP format, as SRCMOD, the USGS and single authors write it.

Subfaults are placed by latitude and longitude. The columns X and Y are not used, since many files
label them the wrong way round, and some leave the cosine of the latitude out of X.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from obspy import UTCDateTime

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import FormatError
from obspy_strain.core.sources.slip_files.listing import NUMBER, Hypocentre, Listing, places, row_of
from obspy_strain.core.sources.subfaults import fault_axes

_PAIR = re.compile(rf"\b([A-Za-z]\w{{0,9}})\s*=\s*({NUMBER})")
_PLACEHOLDERS = (999, -999, -99, 9999, -9999)
_NEEDED = ["LAT", "LON", "Z", "SLIP"]


@dataclass
class _Segment:
    keys: dict[str, float] = field(default_factory=dict)
    rows: list[dict[str, float]] = field(default_factory=list)

    def column(self, name: str, default: float = np.nan) -> Floats:
        values = np.array([row.get(name, np.nan) for row in self.rows])
        return np.where(np.isnan(values) | np.isin(values, _PLACEHOLDERS), default, values)

    def size(self, header: dict[str, float]) -> tuple[float, float]:
        """Length and width of a subfault in m. The header's may be a mean over the segments."""
        keys, count = header | self.keys, len(self.rows)
        length, width = (keys.get(key, keys.get(f"IN{key}", 0.0)) for key in ("DX", "DZ"))
        if self.keys.keys() >= {"LEN", "WID"} and "DX" not in self.keys:
            area, depths = self.keys["LEN"] * self.keys["WID"], np.unique(self.column("Z"))
            rows, sine = len(depths), np.sin(np.radians(keys.get("DIP", 0)))
            own = self.keys["WID"] / rows
            # The area may be right and the shape wrong, which the depths of the rows then show.
            stacked = rows > 1 and np.allclose(np.diff(depths), own * sine, rtol=0.05)
            reshaped = stacked and abs(width - own) > 0.02 * own
            if (reshaped or abs(length * width * count - area) > 0.02 * area) and count % rows == 0:
                length, width = self.keys["LEN"] * rows / count, own
        if min(length, width) <= 0:
            raise FormatError("the size of a subfault, Dx and Dz, is missing")
        return length * 1e3, width * 1e3


def parse_fsp(text: str) -> Listing:
    """Places are in degrees and km, slip is in m, and moment in N m."""
    header, segments = _tables(text)
    if missing := {"LAT", "LON", "DEP"} - header.keys():
        raise FormatError(f"the Loc line of an FSP file is missing, or lacks {min(missing)}")
    hypocentre = Hypocentre(header["LAT"], header["LON"], header["DEP"] * 1e3)
    at_top = not re.search(r"given for (the )?cent", text, re.IGNORECASE)
    parts = [_subfaults(segment, header, hypocentre, at_top) for segment in segments]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    centres = columns.pop("centres")

    def stated(key: str, scale: float = 1.0) -> float | None:
        return header[key] * scale if header.get(key, 0) > 0 else None

    rise = stated("AVTR")
    if rise is None and (window := stated("WINDOW")) and np.isnan(columns["rise_time"]).all():
        rise = window + (header.get("NTW", 1) - 1) * header.get("SHF", 0)
    flat = len(segments) == 1 and not segments[0].keys and header.keys() >= {"STRK", "DIP"}
    return Listing(
        hypocentre,
        centres,
        columns,
        _rigidity(text, centres[:, 2]),
        stated("MO"),
        stated("AVVR", 1e3),
        rise,
        *_time_and_day(text),
        plane=(header["STRK"], header["DIP"]) if flat else None,
    )


def _tables(text: str) -> tuple[dict[str, float], list[_Segment]]:
    """The header's numbers by their keys in capitals, and the segments."""
    header: dict[str, float] = {}
    segments, names, divided = [_Segment()], [], False
    for number, line in enumerate(text.split("\n"), 1):
        if re.match(r"\s*%\s*LAT\s+LON\b", line, re.IGNORECASE):
            names = line.upper().replace("%", "").split()
        elif line.lstrip().startswith("%"):
            if re.match(r"\s*%\s*SEGMENT\s*#", line):
                segments, divided = [*(segments if divided else []), _Segment()], True
            pairs = {key.upper(): float(value) for key, value in _PAIR.findall(line)}
            if "SHF" in pairs and "LEN" in pairs:
                pairs["WINDOW"] = pairs.pop("LEN")
            for key, value in pairs.items():
                if value not in _PLACEHOLDERS or key == "NSBFS":
                    (segments[-1].keys if divided else header).setdefault(key, value)
        elif line.strip():
            if not set(_NEEDED) <= set(names):
                raise FormatError(
                    f"line {number} must follow one that names the columns {' '.join(_NEEDED)}"
                )
            # Slip by time window may follow, which is not used.
            used = [name for name in names if "TW" not in name]
            row = row_of(line, number, names[: names.index(used[-1]) + 1])
            segments[-1].rows.append(dict(zip(names, row, strict=False)))
    if divided and len(segments) < header.get("NSG", 0):
        raise FormatError(f"it announces {header['NSG']:g} segments, but {len(segments)} follow")
    for segment in segments:
        count = (segment.keys if divided else header).get("NSBFS", len(segment.rows) or 1)
        if len(segment.rows) != count or not count:
            raise FormatError(f"it announces {count:g} subfaults, but {len(segment.rows)} follow")
    return header, segments


def _subfaults(
    segment: _Segment, header: dict[str, float], hypocentre: Hypocentre, at_top: bool
) -> dict[str, Floats]:
    keys = header | segment.keys
    plane = {"strike": keys.get("STRIKE", keys.get("STRK")), "dip": keys.get("DIP")}
    columns = {
        name: segment.column(name.upper(), np.nan if default is None else default)
        for name, default in (plane | {"rake": keys.get("RAKE")}).items()
    }
    for name, values in columns.items():
        if np.isnan(values).any():
            raise FormatError(f"the {name} is given neither in the header nor for each subfault")
    length, width = segment.size(header)
    centres = places(hypocentre, *(segment.column(name) for name in _NEEDED[:3]))
    if at_top:
        # Angles of its own may be a subfault's mechanism alone, while it lies in the stated plane.
        angles = np.column_stack([columns["strike"], columns["dip"]])
        down = np.array([fault_axes(*pair)[1] for pair in angles])
        if None not in plane.values():
            stated = fault_axes(plane["strike"], plane["dip"])  # type: ignore[arg-type]
            if np.ptp(centres @ np.cross(*stated)) < width / 4:
                down = stated[1]
        centres += down * width / 2
    return columns | {
        "centres": centres,
        "length": np.full(len(centres), length),
        "width": np.full(len(centres), width),
        "slip": segment.column("SLIP"),
        "moment": segment.column("SF_MOMENT"),
        "rupture_time": segment.column("TRUP"),
        "rise_time": segment.column("RISE"),
    }


def _rigidity(text: str, depths: Floats) -> Floats | None:
    """From the stated modulus, or from the table of layers if that is a possible one."""
    if stated := re.search(rf"shear modulus.*\n.*10\*\*(\d\d).*\n\s*%\s*({NUMBER})", text):
        return np.full(len(depths), float(stated[2]) * 10 ** int(stated[1]))
    table = re.search(r"DEPTH\s+P.VEL\s+S.VEL\s+DENS.*\n.*\n((?:%[ \t]*[\d.].*\n)+)", text)
    rows = [re.findall(NUMBER, line)[:4] for line in table[1].splitlines()] if table else []
    if not rows or any(len(row) < 4 for row in rows):
        return None
    top, vp, vs, density = np.array(rows, float).T * 1e3
    found = (density * vs**2)[np.maximum(np.searchsorted(top, depths, side="right") - 1, 0)]
    possible = (np.diff(top) >= 0).all() and (vp > vs).all() and density.max() < 6000
    return found if possible and found.min() > 1e8 else None


def _time_and_day(text: str) -> tuple[UTCDateTime | None, UTCDateTime | None]:
    line = event[0] if (event := re.search(r"%\s*Eve?nt\s*:.*", text)) else ""
    with suppress(ValueError):
        if found := re.search(r"\d{4}-\d\d-\d\dT\d\d:\d\d:[\d.]+", line):
            return UTCDateTime(found[0]), None
        if found := re.search(r"(\d{4})[-/](\d\d?)[-/](\d\d?)", line):
            return None, UTCDateTime(*map(int, found.groups()))
        if found := re.search(r"(\d\d?)/(\d\d?)/(\d{4})", line):
            return None, UTCDateTime(int(found[3]), int(found[1]), int(found[2]))
    return None, None
