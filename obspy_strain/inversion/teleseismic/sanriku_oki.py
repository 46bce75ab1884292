"""The six earthquakes of Izutani & Hirasawa (1978), model-transcribed from tables 1 and 4."""

from obspy import UTCDateTime

from obspy_strain.core.sources.nodal_plane import NodalPlane, wrapped
from obspy_strain.core.sources.rectangular_fault import RectangularFault

# Origin time, latitude and longitude of the U.S. Coast and Geodetic Survey.
_ORIGINS = (
    ("1965-03-16T16:46:15.5", 40.8, 142.9),
    ("1965-03-29T10:47:37.6", 40.8, 142.8),
    ("1968-05-16T23:04:54.7", 39.8, 143.1),
    ("1968-05-22T19:29:25.7", 40.2, 142.3),
    ("1968-11-11T14:41:15.9", 40.1, 143.0),
    ("1970-05-27T19:05:39.0", 40.3, 143.0),
)
# Dip direction, dip, slip; a and b (km); direction of a, and of the front from it; rupture
# velocity (km/s); moment (1e24 dyne cm); depth (km).
_FAULTS = (
    (-88, 18, 106, 19, 9.5, 126, -20, 2.9, 50, 26),
    (-23, 18, 52, 17, 8.5, 43, 9, 3.1, 55, 30),
    (-53, 14, 85, 20, 10, 70, 15, 2.2, 67, 14),
    (-55, 24, 77, 12, 6, 58, 19, 2.3, 13, 34),
    (-51, 14, 83, 11, 5.5, 98, -15, 2.7, 7.5, 20),
    (-76, 16, 103, 10, 5, 90, 13, 2.0, 9.0, 24),
)


def sanriku_oki_faults() -> dict[int, RectangularFault]:
    """The faults of Izutani & Hirasawa (1978, table 4), by their event numbers 1 to 6."""
    faults = {}
    for number, (origin, row) in enumerate(zip(_ORIGINS, _FAULTS, strict=True), 1):
        time, latitude, longitude = origin
        dip_direction, dip, slip, a, b, along, gamma, velocity, moment, depth = row
        faults[number] = RectangularFault(
            latitude,
            longitude,
            depth * 1e3,
            UTCDateTime(time),
            **NodalPlane.from_dip_direction(dip_direction, dip, slip)._asdict(),
            moment=moment * 1e17,
            length=a * 1e3,
            width=b * 1e3,
            rupture_velocity=velocity * 1e3,
            # The paper's angles on the fault run clockwise from the strike, and ours the other way.
            rupture_direction=wrapped(-along - gamma),
            length_direction=wrapped(-along),
        )
    return faults
