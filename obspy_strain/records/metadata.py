"""Which epoch of an Inventory, and so which response, holds for which samples."""

import glob
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import obspy
from obspy import Inventory, Trace, UTCDateTime
from obspy.core.inventory import Response

from obspy_strain.core.epochs import Epoch, epochs_in, plain_id
from obspy_strain.core.errors import FormatError, InputError, listed, warn
from obspy_strain.core.inventory import direction_of, kind_of, response_units
from obspy_strain.core.spellings import METRES, Unit, read_unit
from obspy_strain.records.by_channel import note
from obspy_strain.records.samples import index_at, time_at

#: An Inventory, a file or folder that holds one, or one Response for all channels.
InventoryLike: TypeAlias = Inventory | Response | str | os.PathLike[str]

_ENDS = ("input_units", "output_units")
MAX_FILES = 10_000  # in a folder of metadata


def read_inventory(path: str | os.PathLike[str]) -> Inventory:
    """The Inventory of a StationXML, RESP, dataless or station TOML file, or a folder of them."""
    path = Path(path)
    if path.is_file():
        try:
            return obspy.read_inventory(glob.escape(str(path)))
        except (InputError, OSError):
            raise
        except Exception as error:
            raise FormatError(f"{path} cannot be read as station metadata: {error}") from error
    if not path.is_dir():
        raise InputError(
            f"{path} is not a file or a folder; give one, or what obspy.read_inventory returns"
        )
    merged, unread = Inventory(), []
    for count, file in enumerate(sorted(path.rglob("[!.]*"))):
        if count > MAX_FILES:
            raise InputError(f"{path} holds over {MAX_FILES} files; give the folder of metadata")
        try:
            merged.networks += read_inventory(file).networks if file.is_file() else []
        except InputError:
            unread.append(file.name)
    if not merged.networks:
        raise FormatError(f"no file in {path} can be read as station metadata")
    if unread:
        warn(f"{listed(unread)} in {path} cannot be read as station metadata, and is left out")
    return merged


def without_seismographs(inventory: Inventory) -> Inventory:
    """A copy for corrected records, whose metres would pass for those of a pen on paper."""
    copy = inventory.copy()
    for channel in (each for network in copy for station in network for each in station):
        takes, gives = (read_unit(response_units(channel.response, end)) for end in _ENDS)
        if takes and gives and takes.base == gives.base == METRES:
            channel.response = None
    return copy


def response_key(epoch: Epoch) -> Any:
    """What matters of a response; descriptions and serial numbers do not."""
    if (response := epoch.channel.response) is None:
        return None
    overall = response.instrument_sensitivity
    fields = ("stage_gain", "poles", "zeros", "normalization_factor")
    stages = [[getattr(stage, name, None) for name in fields] for stage in response.response_stages]
    return response_units(response).lower(), overall and overall.value, stages


def siting_key(epoch: Epoch) -> Any:
    """Where a channel is and which way it points."""
    return kind_of(epoch.channel), epoch.place, epoch.depth, direction_of(epoch.channel)


class Span(NamedTuple):
    """The `samples` of a trace for which one `epoch` holds."""

    samples: slice
    epoch: Epoch


class Metadata:
    """An Inventory, a Response or nothing, indexed once for all the traces of a Stream."""

    def __init__(self, given: InventoryLike | None) -> None:
        if isinstance(given, str | os.PathLike):
            given = read_inventory(given)
        self.response = given if isinstance(given, Response) else None
        self.inventory: Any = None if self.response is not None else given
        self.epochs = {} if self.inventory is None else epochs_in(self.inventory)
        self.sensors: dict[Any, Any] = {}  # each Response as read; a year has thousands of pieces

    def stand_ins(self, trace: Trace) -> list[str]:
        """The ids of the channels from which one that the inventory lacks was rotated or solved."""
        name = plain_id(trace.id)
        if name in self.epochs or len(trace.stats.channel) != 3:
            return []
        strain = trace.stats.channel[1] == "S"
        if name[-1] not in ("ADGENXRTVY" if strain else "NERT"):
            return []
        return [
            other
            for other, (epoch, *_) in self.epochs.items()
            if other[:-1] == name[:-1] and abs((direction_of(epoch.channel) or (0, 0))[1]) < 45
        ]

    def spans(self, trace: Trace, key: Callable[[Epoch], Any], name: str = "") -> list[Span]:
        """A trace cut where an epoch of the channel `name` (its own) ends, or `key` changes.

        Samples that no epoch covers are in no span. If there are no others the trace is refused.
        """
        name, count, spans = name or plain_id(trace.id), max(len(trace), 1), []

        def index(time: UTCDateTime | None, default: int) -> int:
            return default if time is None else min(max(index_at(trace, time), 0), count)

        for epoch in self.epochs.get(name, []):
            if (start := index(epoch.start, 0)) < (stop := index(epoch.end, count)):
                spans.append(Span(slice(start, stop), epoch))
        # Beside StationXML, a RESP file has nothing to say of the site.
        if key is siting_key and any(span.epoch.place for span in spans):
            spans = [span for span in spans if span.epoch.place]
        if not spans:
            raise InputError(
                f"the inventory has no channel {trace.id} at {trace.stats.starttime}, and so no "
                "response or place; check the codes and the dates"
            )
        merged = spans[:1]
        for samples, epoch in spans[1:]:
            last = merged[-1]
            if samples.start <= last.samples.stop and key(epoch) == key(last.epoch):
                stop = max(samples.stop, last.samples.stop)
                merged[-1] = Span(slice(last.samples.start, stop), last.epoch)
            elif samples.start < last.samples.stop:
                raise InputError(
                    f"{trace.id} has epochs that overlap and differ (from {last.epoch.start} and "
                    f"from {epoch.start}); correct their dates, or take one out of the inventory"
                )
            else:
                merged.append(Span(samples, epoch))
        return merged

    def any_response(self, trace: Trace) -> Any:
        """A Response of the channel, by preference one of the trace's time; None if it has none."""
        if self.inventory is None:
            return self.response or trace.stats.get("response")
        epochs = [epoch for name in self._sources(trace) for epoch in self.epochs.get(name, [])]
        epochs.sort(key=lambda epoch: not epoch.holds(trace.stats.starttime))
        return next(filter(response_units, (epoch.channel.response for epoch in epochs)), None)

    def spelt_input(self, trace: Trace) -> str:
        """What the channel's response takes, as it is spelt there; empty if it has none."""
        return response_units(self.any_response(trace))

    def input_unit(self, trace: Trace) -> Unit | None:
        """The same as a Unit."""
        return read_unit(self.spelt_input(trace))

    def note_if_upside_down(self, trace: Trace) -> None:
        """Warn of a vertical seismometer that points down, where a record leaves as it is."""
        for epoch in self.epochs.get(plain_id(trace.id), []):
            down = epoch.channel.dip == 90 and kind_of(epoch.channel) == "displacement"
            if down and epoch.holds(trace.stats.starttime):
                note(trace.id, "its dip is 90 degrees, so its samples are positive downward")

    def _sources(self, trace: Trace) -> list[str]:
        """The ids whose response a trace in counts has. Strain is not solved for in counts."""
        rotated = self.stand_ins(trace) if trace.stats.channel[1:2] != "S" else []
        return rotated or [plain_id(trace.id)]

    def responses(self, trace: Trace) -> list[tuple[slice, Response, Epoch | None]]:
        """The response of each part of a trace, with a warning if some part has none."""
        if self.inventory is None and (given := self.any_response(trace)) is not None:
            return [(slice(0, len(trace)), given, None)]
        names = self._sources(trace)
        first, *others = (self.spans(trace, response_key, name) for name in names)
        keys = [[response_key(span.epoch) for span in spans] for spans in (first, *others)]
        if any(key != keys[0] for key in keys):
            raise InputError(
                f"{trace.id} was rotated in counts from {listed(names)}, whose responses differ; "
                "give those channels, which need no rotation"
            )
        usable = [span for span in first if response_units(span.epoch.channel.response)]
        if not usable:
            raise InputError(
                f"{trace.id} has no response; fetch the inventory with level='response'"
            )
        note_uncovered(trace, usable)
        return [(samples, epoch.channel.response, epoch) for samples, epoch in usable]


def note_uncovered(trace: Trace, spans: list[Span]) -> None:
    """Warn if spans leave out some samples of a trace."""
    edges = [0, *(edge for span in spans for edge in (span.samples.start, span.samples.stop))]
    for start, stop in zip(edges[::2], [*edges[1::2], len(trace)], strict=True):
        if start < stop:
            when = f"from {time_at(trace, start)} to {time_at(trace, stop - 1)}"
            note(trace.id, f"the inventory has no epoch {when}, so those samples are left out")


def as_metadata(given: InventoryLike | Metadata | None) -> Metadata:
    """The `Metadata` of whatever the user gave."""
    return given if isinstance(given, Metadata) else Metadata(given)
