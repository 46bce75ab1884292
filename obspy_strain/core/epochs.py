"""The epochs of an Inventory's channels, without the placeholders that stand for the unknown."""

from collections import defaultdict
from typing import Any, NamedTuple

from obspy import Inventory, UTCDateTime

from obspy_strain.core.errors import InputError

Place = tuple[float, float]  # latitude and longitude in degrees

_UNKNOWN = 123456.0  # the elevation and depth that ObsPy gives a channel of a RESP file
_SEAM = 1.0  # s; networks end an epoch at 23:59:59 and start the next at midnight


class Epoch(NamedTuple):
    """A channel from `start` until just before `end`. None leaves that side open."""

    id: str
    channel: Any
    station: Any
    start: UTCDateTime | None
    end: UTCDateTime | None

    def holds(self, time: UTCDateTime) -> bool:
        """Whether it is in force at a time."""
        return (self.start is None or self.start <= time) and (self.end is None or time < self.end)

    @property
    def place(self) -> Place | None:
        """The channel's own place, or else its station's."""
        return place_of(self.channel) or place_of(self.station)

    @property
    def at_zero(self) -> bool:
        """Whether it says 0 N 0 E, which may be true of a made-up station but of no real one."""
        return self.place is None and _UNKNOWN not in (self.channel.depth, self.station.elevation)

    @property
    def depth(self) -> float:
        """Of the sensor below the surface, in m."""
        return 0.0 if self.channel.depth in (None, _UNKNOWN) else float(self.channel.depth)


def place_of(node: Any) -> Place | None:
    """The place of an Inventory's station or channel, unless it is 0 N 0 E."""
    place = float(node.latitude), float(node.longitude)
    return place if any(place) else None


def plain_id(name: str) -> str:
    """A trace id with the one spelling of an empty location code."""
    return name.replace(".--.", "..").replace(".  .", "..")


def epochs_in(inventory: Inventory) -> dict[str, list[Epoch]]:
    """The epochs of each trace id, in order of time."""
    if not isinstance(inventory, Inventory):
        raise InputError(
            f"inventory must be an Inventory, not {type(inventory).__name__}; use "
            "obspy.read_inventory"
        )
    epochs = defaultdict(list)
    for network in inventory:
        for station in network:
            for channel in station:
                codes = network.code, station.code, channel.location_code, channel.code
                name = plain_id(".".join(codes))
                start, end = channel.start_date, channel.end_date
                if start is None and end is None:
                    start, end = station.start_date, station.end_date
                epochs[name].append(Epoch(name, channel, station, start, end))
    return {name: _without_seams(found) for name, found in epochs.items()}


def _without_seams(epochs: list[Epoch]) -> list[Epoch]:
    epochs.sort(key=lambda epoch: -(2**80) if epoch.start is None else epoch.start.ns)
    starts = [epoch.start for epoch in epochs if epoch.start is not None]
    for index, epoch in enumerate(epochs):
        if epoch.end is not None:
            near = [start for start in starts if abs(start - epoch.end) <= _SEAM]
            # With no successor, the end itself still belongs to the epoch.
            epochs[index] = epoch._replace(end=near[-1] if near else epoch.end + 1e-5)
    return epochs
