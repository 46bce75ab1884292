"""Handing Traces to ObsPy's writers in the form that each needs, and reading the result again."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
from obspy import Stream, Trace

from obspy_strain.core.errors import InputError, StrainError, describe
from obspy_strain.core.files import interrupt_deferred
from obspy_strain.io.detect import read_as
from obspy_strain.io.read_back import losses
from obspy_strain.io.text.headings import plain_units
from obspy_strain.records.history import units_of

#: These have one column of times for all channels.
TABLE_FORMATS = ("TSF", "STRAIN_TABLE")
#: Seismic Handler's Q is a file of headers and a file of samples.
Q_SUFFIXES = (".QHD", ".QBN")


def _storable(trace: Trace, kind: str) -> Trace:
    data, stats = trace.data, trace.stats.copy()
    if kind == "PICKLE":
        return trace
    if kind == "MSEED" and data.dtype == "S1":  # A station's log.
        stats.mseed = {**stats.get("mseed", {}), "encoding": "ASCII"}
        return Trace(data, stats)
    if data.dtype.kind not in "iuf":
        held = "text" if data.dtype.kind in "SU" else data.dtype
        raise InputError(f"the samples are {held}, and not real numbers")
    span = max(-float(data.min()), float(data.max())) if data.dtype.kind != "f" else np.inf
    if kind == "MSEED":
        single = data.dtype.kind == "f" and data.dtype.itemsize == 4
        dtype = "int32" if span < 2**31 else "float32" if single else "float64"
        data = np.ascontiguousarray(data, dtype)
        stats.mseed = {
            **stats.get("mseed", {}),
            # Steim compression holds differences of 30 bits, so larger counts go unpacked.
            "encoding": "STEIM2" if span < 2**28 else dtype.upper(),
            "record_length": 4096,
            "byteorder": ">",
        }
    elif kind in ("SEGY", "SU") and "segy" not in stats:
        data = data.astype(np.float32)
    elif kind in ("GSE2", "GCF", "WAV"):
        if not (data == (whole := data.astype(np.int32))).all():
            raise InputError("the samples are not whole counts, and it holds nothing else")
        data = whole
    return Trace(data, stats)


class _Guarded:
    """A file for ObsPy's miniSEED writer, whose C callback would print an error and go on."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.error: Exception | None = None

    def write(self, record: bytes) -> None:
        try:
            if self.error is None:
                self.file.write(record)
        except Exception as error:
            self.error = error


def _write_miniseed(traces: Sequence[Trace], path: Path) -> None:
    with open(path, "wb") as file:
        guarded = _Guarded(file)
        # One at a time, because ObsPy wants one encoding for a whole Stream.
        for trace in traces:
            with interrupt_deferred():
                trace.write(guarded, format="MSEED")
            if guarded.error is not None:
                raise guarded.error


def _write(traces: list[Trace], path: Path, kind: str) -> None:
    if kind == "MSEED":
        _write_miniseed(traces, path)
        return
    options: dict[str, Any] = {}
    if kind == "WAV":
        options["framerate"] = max(round(traces[0].stats.sampling_rate), 1)
    Stream(traces).write(str(path), format=kind, **options)


def _disk_error(error: BaseException | None) -> OSError | None:
    """The system's own error behind this one: ObsPy's writers wrap it in theirs."""
    while error is not None and not (isinstance(error, OSError) and type(error.errno) is int):
        error = error.__cause__ or error.__context__
    return error


def _as_read(trace: Trace, kind: str) -> Trace:
    """A table states its units, and its reader turns any strain into plain strain."""
    factor = plain_units(units_of(trace))[0] if kind in TABLE_FORMATS else 1.0
    return trace if factor == 1 else Trace(trace.data.astype(np.float64) * factor, trace.stats)


def write_checked(traces: list[Trace], path: Path, kind: str, name: Path) -> list[tuple[str, str]]:
    """Write the file that will be called `name`, read it again, and return its `losses`.

    Raises `InputError` if the format cannot hold the traces.
    """
    step = ""
    # The writers' own warnings say less than the comparison does.
    with warnings.catch_warnings(action="ignore"):
        try:
            _write([_storable(trace, kind) for trace in traces], path, kind)
            step = "ObsPy cannot read back what it writes: "
            found = read_as(str(path), kind, str(name), {})
        except MemoryError:
            raise
        except Exception as error:
            if cause := _disk_error(error):
                raise OSError(cause.errno, cause.strerror, str(name)) from None
            worded = str(error) if isinstance(error, StrainError) else describe(error)
            raise InputError(step + worded.replace(str(path), str(name))[:200]) from error
    return losses([_as_read(trace, kind) for trace in traces], found.traces)
