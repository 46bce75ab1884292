"""The logs of a GDSN day tape as an ObsPy Inventory with responses."""

import re
from collections.abc import Iterator

import numpy as np
from obspy import Inventory, UTCDateTime
from obspy.core.inventory import (
    Channel,
    Comment,
    InstrumentSensitivity,
    Network,
    PolesZerosResponseStage,
    Response,
    Station,
)

from obspy_strain.io.gdsn.data_records import Band, channel_codes, network_code
from obspy_strain.io.gdsn.logs import DataLog, StationLog
from obspy_strain.io.reading import Faults
from obspy_strain.io.runs import SECOND, time_after
from obspy_strain.io.text.dates import DAY

_UNITS = re.compile(
    r"(?:DIGITAL|DIG)?(?:COUNTS?|CTS|UNITS?)(?:/|PER)"
    r"(?P<length>MICROMET(?:ER|RE)|MICRON|UM|NANOMET(?:ER|RE)|NM|MET(?:ER|RE)|M)S?"
    r"(?P<rate>(?:/|PER)S(?:EC(?:OND)?)?)?"
)
_TURNED = re.compile(
    r"HORIZONTALS MISALIGNED BY *([-+]?\d+\.?\d*) *DEGREES \(CLOCKWISE\)"
    r"|AZIMUTH CORRECTION: *([-+]?\d+\.?\d*)"
)


def _response(log: DataLog, channel: int) -> Response:
    """Sensitivity times A0 times the poles and zeros, in rad/s; ValueError if one is missing."""
    units = _UNITS.fullmatch(re.sub(r"[ .]", "", log.units))
    if units is None:
        raise ValueError(f"its units, {log.units!r}, are not known")
    if channel >= len(log.factors) or not log.sensitivities.get(channel + 1):
        raise ValueError("its sensitivity or its poles are missing")
    per_metre = {"MI": 1e6, "UM": 1e6, "NA": 1e9, "NM": 1e9}.get(units["length"][:2], 1.0)
    poles, zeros = log.poles[channel], log.zeros[channel]
    # The logs' own reference frequency is not read, so normalise anew and keep the product.
    frequency = log.rate / 25 if log.rate < 10 else 1.0
    s = 2j * np.pi * frequency
    with np.errstate(all="ignore"):
        size = float(abs(np.prod(s - np.array(zeros)) / np.prod(s - np.array(poles))))
    gain = log.sensitivities[channel + 1] * per_metre * log.factors[channel] * size
    if not 0 < abs(gain) < np.inf or any(pole.real > 0 for pole in poles):
        raise ValueError("its poles or its gain are impossible")
    shared = (gain, frequency, "M/S" if units["rate"] else "M", "COUNTS")
    stage = PolesZerosResponseStage(
        1, *shared, "LAPLACE (RADIANS/SECOND)", frequency, zeros, poles, 1 / size
    )
    return Response(instrument_sensitivity=InstrumentSensitivity(*shared), response_stages=[stage])


def _turn(station: StationLog, faults: Faults) -> float:
    if found := _TURNED.search(station.comments):
        return float(found[1] or found[2])
    if re.search("MISALIGN|MISORIENT|REVERSED", station.comments):
        faults.add(f"check the orientation of {station.code}: its log says {station.comments!r}")
    return 0.0


def _span(station: StationLog, bands: list[Band]) -> tuple[int, int] | None:
    """The times in ns that the records cover, with or without the clock's corrections."""
    times = [(r.time, time_after(r.time, r.frames, b.rate)) for b in bands for r in b.records]
    if not times:
        return None
    start, end = min(times)[0], max(times)[1]
    early, late = (round(station.correction(time) * SECOND) for time in (start, end))
    return start + min(early, 0), end + max(late, 0)


def _channels(station: StationLog, log: DataLog, turn: float, faults: Faults) -> Iterator[Channel]:
    directions = {"Z": (0.0, -90), "N": (turn % 360, 0), "E": ((turn + 90) % 360, 0)}
    count = len(log.directions) or len(log.sensitivities)
    for index, code in enumerate(channel_codes(log, log.rate, count)):
        channel = Channel(code, "", *station.place or (), depth=0, sample_rate=log.rate)
        channel.azimuth, channel.dip = directions.get(code[2], (None, None))
        try:
            channel.response = _response(log, index)
        except ValueError as error:
            faults.at(log.offset, f"{station.code} {code} gets no response: {error}")
        yield channel


def _epochs(station: StationLog, bands: list[Band], faults: Faults) -> list[Channel]:
    """A log vouches only for the days of its records, and tapes that are joined repeat theirs."""
    channels: list[Channel] = []
    latest: dict[tuple[str, float], Channel] = {}
    turn = _turn(station, faults)
    for log in station.data_logs:
        span = _span(station, [band for band in bands if band.log is log])
        for channel in _channels(station, log, turn, faults):
            last = latest.get((channel.code, log.rate))
            if span:
                channel.start_date = UTCDateTime(ns=span[0] // DAY * DAY)
                channel.end_date = UTCDateTime(ns=(span[1] // DAY + 1) * DAY)
            if last and last.response == channel.response:
                for end, choose in (("start_date", min), ("end_date", max)):
                    dates = [date for c in (last, channel) if (date := getattr(c, end)) is not None]
                    setattr(last, end, choose(dates, default=None))
                continue
            if last and span and (last.end_date is None or last.end_date >= channel.start_date):
                channel.start_date = UTCDateTime(ns=span[0])
                last.end_date = channel.start_date - 1e-6
            channels.append(channel)
            latest[channel.code, log.rate] = channel
    return channels


def build_inventory(logs: dict[int, StationLog], bands: list[Band], faults: Faults) -> Inventory:
    """One Station for each station log, with the channels of its data logs."""
    networks: dict[str, Network] = {}
    for log in logs.values():
        if log.place is None:
            continue
        station = Station(log.code, *log.place, _epochs(log, bands, faults), description=log.kind)
        station.comments = [Comment(log.comments)] if log.comments else []
        code = network_code(log)
        networks.setdefault(code, Network(code)).stations.append(station)
    if not networks:
        raise faults.error("there is no GDSN station log")
    return Inventory(list(networks.values()), source="GDSN network-day tape")
