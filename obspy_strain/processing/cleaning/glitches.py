"""Finding and removing offsets, spikes, fill values and dead stretches."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from obspy import Catalog, Stream, Trace, UTCDateTime

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.units import within
from obspy_strain.core.waveforms import samples_of
from obspy_strain.processing.cleaning import dead, jumps
from obspy_strain.processing.cleaning.jumps import Flaw
from obspy_strain.processing.coseismic_steps import RINGING
from obspy_strain.records.by_channel import each_channel, has_samples
from obspy_strain.records.ground import as_level
from obspy_strain.records.labels import Units
from obspy_strain.records.metadata import InventoryLike, Metadata
from obspy_strain.records.samples import (
    Records,
    as_time,
    index_at,
    result_trace,
    runs,
    time_at,
    traces_of,
)

THRESHOLD = 8.0
NO_MEASUREMENT = ("fill", "dead")


@dataclass(frozen=True, repr=False)
class Glitch:
    """Something in the channel `id` that is not the ground's doing, or does not look it.

    `kind` is "offset", "spike", "fill" (a value that marks missing samples) or "dead" (a held
    value, or a day or more without the tide or, in a barometer, the weather).

    An offset lies between `starttime`, the last sample at the old level, and `endtime`, the first
    at the new. For the others these are the first and the last bad sample.

    `size` is the height of an offset or a spike in the units of the record, with
    the scatter of the record around it as `size_uncertainty`; otherwise both are None.
    """

    id: str
    kind: str
    starttime: UTCDateTime
    endtime: UTCDateTime
    size: float | None = None
    size_uncertainty: float | None = None

    def __repr__(self) -> str:
        size = "" if self.size is None else f" of {self.size:.3g}"
        return f"Glitch({self.id}: {self.kind}{size}, {self.starttime} to {self.endtime})"


def glitch_of(trace: Trace, flaw: Flaw) -> Glitch:
    """A flaw of a trace's samples, in times."""
    margin = int(flaw.kind == "offset")
    times = time_at(trace, flaw.start - margin), time_at(trace, flaw.stop - 1 + margin)
    sizes = () if math.isnan(flaw.size) else (float(flaw.size), float(flaw.uncertainty))
    return Glitch(trace.id, flaw.kind, *times, *sizes)


def _flaw_of(trace: Trace, glitch: Glitch) -> Flaw:
    margin, half = int(glitch.kind == "offset"), trace.stats.delta / 2
    start, last = (index_at(trace, time - half) for time in (glitch.starttime, glitch.endtime))
    start, stop = np.clip([start + margin, last + 1 - margin], 0, len(trace))
    return Flaw(glitch.kind, int(start), int(stop), glitch.size or 0.0)


def summary(found: Iterable[Glitch | Flaw]) -> str:
    """How many there are of each kind, in words."""
    names = {"fill": "run{} of a fill value", "dead": "dead stretch{}"}
    return ", ".join(
        f"{count} "
        + names.get(kind, kind + "{}").format("" if count == 1 else "es" if kind == "dead" else "s")
        for kind, count in Counter(one.kind for one in found).items()
    )


def _take_out(samples: Floats, flaws: list[Flaw]) -> None:
    """Make the bad samples NaN, and take each offset out of all later ones."""
    for flaw in flaws:
        samples[flaw.start : flaw.stop] = np.nan
    offsets = sorted((flaw.stop, flaw.size) for flaw in flaws if flaw.kind == "offset")
    total = 0.0
    for (start, size), (stop, _) in pairwise([*offsets, (len(samples), 0.0)]):
        total += size
        samples[start:stop] -= total


def mend(
    samples: Floats,
    delta: float,
    threshold: float = THRESHOLD,
    *,
    tidal: bool = True,
    weather: bool = False,
    restless: bool = True,
) -> list[Flaw]:
    """Find every flaw, and take it out of the samples.

    `tidal` says that they should show tides, and `weather` that they are a barometer's. In a record
    that is not `restless`, such as rainfall, only the well-known fill values are flaws.
    """
    flaws: list[Flaw] = []

    def take(found: list[Flaw]) -> list[Flaw]:
        _take_out(samples, found)
        flaws.extend(found)
        return found

    for value in dead.fill_values(samples) if restless else dead.markers_in(samples):
        take([Flaw("fill", *run) for run in runs(samples == value)])
    if not restless:
        return flaws
    # A held stretch that lies between two others shows only when those are gone.
    while take([Flaw("dead", *run) for run in dead.held_stretches(samples, delta)]):
        pass
    if tidal:
        take([Flaw("dead", *run) for run in dead.tideless_stretches(samples, delta)])
    if weather:
        take([Flaw("dead", *run) for run in dead.weatherless_stretches(samples, delta)])
    sudden = take(jumps.sudden_jumps(samples, delta, threshold, tidal))
    measured = {flaw.stop for flaw in sudden if flaw.kind == "offset"}
    take([flaw for flaw in jumps.offsets_in_gaps(samples, threshold) if flaw.stop not in measured])
    return sorted(flaws, key=lambda flaw: flaw.start)


def times_in(name: str, given: Any) -> list[UTCDateTime]:
    """The times of one or several times, Picks or earthquakes."""
    several = isinstance(given, Catalog | Sequence | set | np.ndarray) and not isinstance(
        given, str
    )
    return [as_time(name, one) for one in (given if several else [given])]


def _mended(trace: Trace, samples: Floats, threshold: float) -> list[Glitch]:
    flaws = mend(samples, trace.stats.delta, within("threshold", threshold, 4, math.inf))
    return [glitch_of(trace, flaw) for flaw in flaws]


def find_glitches(
    stream: Records,
    *,
    threshold: float = THRESHOLD,
    inventory: InventoryLike | None = None,
    units: Units = None,
) -> list[Glitch]:
    """Every offset, spike, fill value and dead stretch, by channel and then by time.

    A jump counts if it is `threshold` times the scatter of the changes from sample to sample on
    its rougher side. If the record comes back within a few samples it is a spike, and otherwise
    an offset. Shaking is left alone, but an earthquake that is over within a few samples is a
    glitch like any other. Sizes are in the units of the record, unless that is a rate, or counts
    whose response is in `inventory`, or `units` is given: those pass `ground_motion` first.
    """
    metadata = Metadata(inventory)

    def found(trace: Trace) -> list[Glitch]:
        if len(trace) and not has_samples(trace):
            return [glitch_of(trace, Flaw("dead", 0, len(trace)))]
        trace = as_level(trace, metadata, units)
        return _mended(trace, samples_of(trace), threshold)

    return [glitch for own in each_channel(stream, found) for glitch in own]


def _is_earthquake(glitch: Glitch, trace: Trace, times: list[UTCDateTime], settle: float) -> bool:
    """Whether an offset or a spike reaches into the `settle` seconds after one of the times."""
    stats = trace.stats
    length = max(settle, RINGING * stats.get("filter_delay", 0.0)) + stats.delta
    return glitch.kind not in NO_MEASUREMENT and any(
        glitch.starttime <= time + length and glitch.endtime >= time - stats.delta for time in times
    )


def remove_glitches(
    stream: Records,
    glitches: Iterable[Glitch] | None = None,
    *,
    keep: Any = (),
    settle: float = 600.0,
    threshold: float = THRESHOLD,
    inventory: InventoryLike | None = None,
    units: Units = None,
) -> Stream:
    """A new Stream in which offsets are taken out of all later samples, and bad samples masked.

    `glitches` are those of `find_glitches`, perhaps thinned out or added to; by default they are
    found here with `threshold`. `keep` names earthquakes, as times, Picks, Events or a Catalog:
    offsets and spikes within `settle` seconds after one stay as they are. `inventory` and `units`
    are those of `find_glitches`. A channel that is dead throughout is left out with a warning.
    """
    times, settle = times_in("keep", keep), within("settle", settle, 0, math.inf)
    given, metadata = None if glitches is None else list(glitches), Metadata(inventory)
    if given and not all(isinstance(glitch, Glitch) for glitch in given):
        raise InputError("glitches must come from find_glitches; name earthquakes with keep=")
    if given and not {glitch.id for glitch in given} & {trace.id for trace in traces_of(stream)}:
        raise InputError(f"the glitches are those of {given[0].id}, which is not in the stream")

    def without(trace: Trace) -> Trace:
        samples = samples_of(trace := as_level(trace, metadata, units))
        own = _mended(trace, samples, threshold) if given is None else given
        unwanted = [
            glitch
            for glitch in own
            if glitch.id == trace.id and not _is_earthquake(glitch, trace, times, settle)
        ]
        if given is not None or len(unwanted) < len(own):
            del samples
            _take_out(samples := samples_of(trace), [_flaw_of(trace, g) for g in unwanted])
        if np.isnan(samples).all():
            raise InputError(f"{trace.id} is dead from start to end")
        return result_trace(trace, samples, f"remove_glitches({summary(unwanted) or 'none'})")

    return Stream(each_channel(stream, without))
