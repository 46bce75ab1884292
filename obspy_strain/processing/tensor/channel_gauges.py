"""The gauge behind each channel of a long record, in whatever form the stations come."""

import os
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from obspy import Inventory, Trace
from obspy.core.inventory import Response

from obspy_strain.core.epochs import plain_id
from obspy_strain.core.errors import InputError
from obspy_strain.core.stations import Gauge, Station, as_stations
from obspy_strain.records.metadata import Metadata
from obspy_strain.records.sites import gauge_spans


class ChannelGauges:
    """`listed` Stations, or the `metadata` of an Inventory, a file or a folder."""

    def __init__(self, stations: Any) -> None:
        described = stations is None or isinstance(
            stations, Inventory | Response | str | os.PathLike
        )
        self.metadata = Metadata(stations if described else None)
        self.listed = [] if described else as_stations(stations)

    def listed_as(self, trace: Trace) -> tuple[Station, Gauge] | None:
        """The listed gauge with a trace's id. Tables name no network, so a blank matches any."""
        codes, alike = plain_id(trace.id).split("."), []
        for station in self.listed:
            for gauge in station.gauges:
                own = plain_id(".".join(station.codes(gauge))).split(".")
                if own == codes:
                    return station, gauge
                pairs = zip(own[:3], codes, strict=False)
                if own[-1] == codes[-1] and all(a == b or not (a and b) for a, b in pairs):
                    alike.append((station, gauge))
        return alike[0] if len(alike) == 1 else None

    def spans(self, trace: Trace) -> list[tuple[slice, Gauge]]:
        """The samples for each direction that the gauge has had; none if it is not known."""
        if found := self.listed_as(trace):
            return [(slice(0, len(trace)), found[1])]
        if plain_id(trace.id) not in self.metadata.epochs:
            return []
        return gauge_spans(trace, self.metadata)

    def calibrated(self, traces: Iterable[Trace]) -> bool:
        """Whether the gauge of any of the traces carries a coupling."""
        for trace in traces:
            with suppress(InputError):
                if any(gauge.coupling for _, gauge in self.spans(trace)):
                    return True
        return False
