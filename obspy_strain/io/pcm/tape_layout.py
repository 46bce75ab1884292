"""The TOML file that describes a fixed-record multiplexed tape."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from obspy_strain.core.settings import REQUIRED, Table, read_settings
from obspy_strain.core.text import Readable, name_of
from obspy_strain.core.units import COUNTS, finite, positive
from obspy_strain.core.waveforms import CODES
from obspy_strain.io import words
from obspy_strain.io.pcm.clock import Clock, read_clock
from obspy_strain.io.text.headings import plain_units

MAX_RECORD_BYTES = 2**24
CODINGS = (*words.INTEGER_CODINGS, *words.GAIN_RANGED, "float", "table")
_OF_CHANNELS = ("network", "station", "location", "scale", "zero_counts", "units")
_KEYS = (
    *("data_file", "file_header_bytes", "record_bytes", "header_bytes", "trailer_bytes", "sync"),
    *("word_bits", "word_coding", "byte_order", "value_bits", "value_shift_bits", "expansion"),
    *("missing_word", "sampling_rate_hz", "start_time", "utc_offset_hours", "time", "channels"),
    *_OF_CHANNELS,
)


@dataclass(frozen=True)
class Words:
    """How bytes become counts. The value is `value_bits` wide, above `shift` unused bits."""

    bits: int
    big_endian: bool
    coding: str
    value_bits: int
    shift: int
    table: np.ma.MaskedArray | None
    missing: int | None

    def cut(self, raw: np.ndarray) -> np.ndarray:
        """The unsigned words in each row of bytes."""
        return words.unsigned_words(raw, self.bits, self.big_endian)

    def decode(self, unsigned: np.ndarray) -> tuple[np.ndarray, int]:
        """Counts, masked at gaps, and how many words have no meaning."""
        counts: np.ndarray
        if self.coding == "float":
            counts = np.ma.masked_invalid(unsigned.view(unsigned.dtype.str.replace("u", "f")))
        else:
            values = unsigned.astype(np.int64) >> self.shift & (1 << self.value_bits) - 1
            if self.table is not None:
                counts = words.look_up(self.table, values)
            else:
                wide = self.coding == "unsigned" and self.value_bits == 32
                counts = words.INTEGER_CODINGS[self.coding](values, self.value_bits)
                counts = counts.astype(np.int64 if wide else np.int32)
        if self.missing is None:
            return counts, int(np.ma.count_masked(counts))
        absent = unsigned == self.missing
        return np.ma.masked_where(absent, counts), int((np.ma.getmaskarray(counts) & ~absent).sum())


class Channel(NamedTuple):
    """The word at `slot` of each frame; its value is (counts - zero) * scale."""

    slot: int
    stats: dict[str, Any]
    zero: float
    scale: float

    def convert(self, counts: np.ndarray) -> np.ndarray:
        """Counts stay integers unless the layout scales or shifts them."""
        if self.scale == 1 and self.zero == 0:
            return counts
        return (counts.astype(np.float64) - self.zero) * self.scale


@dataclass(frozen=True)
class Layout:
    """A record is a header, `frames` frames of `slots` words, and a trailer."""

    data_file: Path | None
    file_header_bytes: int
    record_bytes: int
    body: slice
    sync: tuple[int, bytes] | None
    words: Words
    slots: int
    frames: int
    channels: list[Channel]
    rate: float
    clock: Clock


def _count(table: Table, key: str, low: int, high: int, *default: int) -> int:
    if not low <= (value := int(table.integer(key, *default))) <= high:
        raise table.error(f"{key} must lie between {low} and {high}, not {value}")
    return value


def _expansion(table: Table, bits: int) -> np.ma.MaskedArray:
    values = np.ma.masked_invalid(table.numbers("expansion"))
    if len(values) != 2**bits:
        raise table.error(
            f"expansion has {len(values)} entries, and words of {bits} bits need {2**bits}: "
            "the counts for word 0, word 1 and so on, with nan for one that is not used"
        )
    filled = values.filled(0)
    whole = (filled == np.rint(filled)).all() and np.abs(filled).max() < 2**31
    return np.ma.MaskedArray(filled.astype(np.int32 if whole else np.float64), values.mask)


def _words(table: Table) -> Words:
    coding = table.text("word_coding", choices=CODINGS)
    widths = (32, 64) if coding == "float" else (16,) if coding in words.GAIN_RANGED else ()
    bits = _count(table, "word_bits", 2, max(widths, default=32))
    value_bits = _count(table, "value_bits", 2, bits, bits)
    if widths and (bits not in widths or value_bits != bits):
        raise table.error(f"{coding} words have {' or '.join(map(str, widths))} bits, all used")
    if "expansion" in table and coding != "table":
        raise table.error('expansion needs word_coding = "table"')
    # A wrong guess at the order gives plausible noise, so the layout has to state it.
    default = "big" if bits == 8 or bits % 8 else REQUIRED
    order = table.text("byte_order", default, choices=("big", "little"))
    if order == "little" and bits % 8:
        raise table.error(f'words of {bits} bits are read high bit first; use byte_order = "big"')
    lookup = words.gain_ranged_table(coding) if coding in words.GAIN_RANGED else None
    return Words(
        bits,
        order == "big",
        coding,
        value_bits,
        shift=_count(table, "value_shift_bits", 0, bits - value_bits, 0),
        table=_expansion(table, value_bits) if coding == "table" else lookup,
        missing=_count(table, "missing_word", 0, 2**bits - 1) if "missing_word" in table else None,
    )


def _channel(slot: int, own: Table, layout: Table) -> Channel:
    shared = {key: layout.values[key] for key in _OF_CHANNELS if key in layout}
    table = Table({**shared, **own.values}, own.where)
    stats = {key: table.text(key, "") for key in ("network", "station", "location")}
    stats["channel"] = table.text("code")
    for code in stats.values():
        if not re.fullmatch(r"[A-Za-z0-9_-]*", code):
            raise table.error(f"the code {code!r} must be of ASCII letters and digits")
    with table.blamed():
        scale = finite("scale", table.number("scale", 1.0))
        zero = finite("zero_counts", table.number("zero_counts", 0.0))
    if scale == 0 or (scale != 1 and "units" not in table):
        raise table.error('scale must not be zero, and needs its units, as in units = "strain"')
    factor, units = plain_units(table.text("units", COUNTS))
    if units != COUNTS and "scale" not in table:
        raise table.error(f"units = {table.text('units')!r} needs scale, the size of one count")
    return Channel(slot, {**stats, "units": units}, zero, scale * factor)


def _channels(table: Table) -> tuple[list[Channel], int]:
    entries = [entry.allow("code", "skip", *_OF_CHANNELS) for entry in table.tables("channels")]
    channels = [_channel(n, e, table) for n, e in enumerate(entries) if not e.flag("skip", False)]
    ids = {tuple(channel.stats[code] for code in CODES) for channel in channels}
    if not channels or len(ids) < len(channels):
        raise table.error("channels must list at least one channel, and each under its own codes")
    return channels, len(entries)


def _sync(table: Table, record_bytes: int) -> tuple[int, bytes] | None:
    if "sync" not in table:
        return None
    sync = table.table("sync").allow("offset_bytes", "hex")
    try:
        pattern = bytes.fromhex(sync.text("hex"))
    except ValueError:
        pattern = b""
    if not 0 < len(pattern) <= record_bytes:
        raise sync.error(f'hex must be bytes such as "EB90", not {sync.values.get("hex")!r:.60}')
    return _count(sync, "offset_bytes", 0, record_bytes - len(pattern), 0), pattern


def read_layout(file: Readable) -> Layout:
    """Read and check a layout. Its ``data_file`` is named relative to the layout's folder."""
    table = read_settings(file).allow(*_KEYS)
    record_bytes = _count(table, "record_bytes", 1, MAX_RECORD_BYTES)
    header = _count(table, "header_bytes", 0, record_bytes - 1, 0)
    body = slice(
        header, record_bytes - _count(table, "trailer_bytes", 0, record_bytes - header - 1, 0)
    )
    word, (channels, slots) = _words(table), _channels(table)
    frames, spare = divmod((body.stop - body.start) * 8, slots * word.bits)
    if spare >= 8 or not frames:
        raise table.error(
            f"the {body.stop - body.start} bytes between header and trailer are not whole frames "
            f"of {slots} words of {word.bits} bits; check the sizes, or add to trailer_bytes"
        )
    with table.blamed():
        rate = positive("sampling_rate_hz", table.number("sampling_rate_hz"))
    if not 1e-6 <= rate <= 1e7:
        raise table.error(f"sampling_rate_hz must lie between 1e-6 and 1e7, not {rate:g}")
    folder = Path(os.path.dirname(name_of(file)))
    return Layout(
        data_file=folder / table.text("data_file") if "data_file" in table else None,
        file_header_bytes=_count(table, "file_header_bytes", 0, 2**62, 0),
        record_bytes=record_bytes,
        body=body,
        sync=_sync(table, record_bytes),
        words=word,
        slots=slots,
        frames=frames,
        channels=channels,
        rate=rate,
        clock=read_clock(table, record_bytes, word.big_endian),
    )
