"""The receiving end of a synthetic: channels, their instruments, and sampling."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.core.stations import Stations, as_stations
from obspy_strain.core.units import finite, positive
from obspy_strain.core.waveforms import CODES
from obspy_strain.records.gauge_records import instrument_of
from obspy_strain.records.labels import label
from obspy_strain.synthetics.fibre import RATE, FibreChannel
from obspy_strain.synthetics.medium import Medium
from obspy_strain.synthetics.sensors import Channel

MAX_VALUES = 2**28  # float64 numbers in one result: 2 GiB


def check_source(source: Any) -> None:
    """Refuse what is no source, such as an ObsPy Event."""
    if not hasattr(source, "elements"):
        raise InputError("source must be a PointSource or a fault; see PointSource.from_event")


def check_medium(medium: Any) -> None:
    """Refuse what is no medium, which mostly means that the arguments are out of order."""
    if not isinstance(medium, Medium):
        raise InputError(
            "medium must be a FullSpace, LayeredHalfSpace, SphericalEarth or TeleseismicRays, "
            f"not {medium!r:.60}"
        )


def channels_of(stations: Stations, time: UTCDateTime) -> list[Channel]:
    """Every gauge with its station, in the order given."""
    return [(station, gauge) for station in as_stations(stations, time) for gauge in station.gauges]


def _instruments(channels: list[Channel]) -> list[Any]:
    found: dict[tuple, Any] = {}  # so that channels with the same one share its response
    instruments = []
    for station, gauge in channels:
        given = gauge.instrument
        if (key := (given if isinstance(given, str) else id(given), gauge.units)) not in found:
            found[key] = instrument_of(gauge, ".".join(station.codes(gauge)))
        instruments.append(found[key])
    return instruments


@dataclass(frozen=True)
class Recording:
    """Channels with their instruments, and `npts` samples from `start` s after the origin."""

    channels: list[Channel]
    instruments: list[Any]
    delta: float
    npts: int
    start: float

    @classmethod
    def of(
        cls, stations: Stations, time: UTCDateTime, delta: float, duration: float, start: float
    ) -> "Recording":
        """Check the sampling (s), and look up the instruments that are given by name."""
        channels = channels_of(stations, time)
        if isinstance(start, UTCDateTime):
            raise InputError("start is in seconds after the origin; give time - source.time")
        delta, duration = positive("delta", delta), positive("duration", duration)
        count = duration / delta
        if count * len(channels) > MAX_VALUES:
            raise LimitError(
                f"{len(channels)} gauges of {count:.0f} samples pass the limit of {MAX_VALUES} "
                "samples; use a larger delta, or split the stations over several calls"
            )
        if round(count) < 1:
            raise InputError(f"duration {duration:g} s holds no sample at delta {delta:g} s")
        return cls(channels, _instruments(channels), delta, round(count), finite("start", start))

    def with_rates(self) -> "Recording":
        """The same, with the channels of fibres that record strain rate differentiated."""
        pairs = zip(self.channels, self.instruments, strict=True)
        used = [RATE if isinstance(at, FibreChannel) and at.rate else x for (at, _), x in pairs]
        return replace(self, instruments=used)

    def take(self, index: Any) -> "Recording":
        """The channels with these numbers."""
        channels = [self.channels[i] for i in index]
        instruments = [self.instruments[i] for i in index]
        return Recording(channels, instruments, self.delta, self.npts, self.start)

    def apply_instruments(self, spectra: Complexes, s: Complexes) -> None:
        """Multiply spectra shaped (channels, ..., frequencies) by the responses, in place."""
        responses: dict[int, Complexes] = {}
        for row, instrument in zip(spectra, self.instruments, strict=True):
            if instrument is not None:
                if id(instrument) not in responses:
                    responses[id(instrument)] = instrument.transfer(s)
                row *= responses[id(instrument)]

    def headers(self, time: UTCDateTime, step: str = "synthesize") -> list[dict[str, Any]]:
        """The header of each channel, for a source at this origin time."""
        shared = {"starttime": time + self.start, "delta": self.delta, "npts": self.npts}
        headers = []
        for (station, gauge), instrument in zip(self.channels, self.instruments, strict=True):
            header: dict[str, Any] = dict(zip(CODES, station.codes(gauge), strict=True)) | shared
            header.update(label(gauge.units), processing=[f"obspy_strain: {step}"])
            if station.latitude is not None:
                place = {"latitude": station.latitude, "longitude": station.longitude}
                header["coordinates"] = place
            if isinstance(station, FibreChannel):
                header["distance"] = station.along
            if instrument is not None:
                header.update(label(instrument.output_units))
                header["processing"].append(f"obspy_strain: recorded by {instrument.name}")
            headers.append(header)
        return headers

    def stream(self, samples: Iterable[Floats], time: UTCDateTime, step: str) -> Stream:
        """One Trace for each channel; instruments that have a digitiser apply it here."""
        rows = zip(samples, self.instruments, self.headers(time, step), strict=True)
        return Stream(
            [
                Trace(np.ascontiguousarray(data if used is None else used.digitize(data)), header)
                for data, used, header in rows
            ]
        )
