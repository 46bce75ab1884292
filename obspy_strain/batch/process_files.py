"""Reading, processing and saving each file of an archive."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

from obspy import Stream, Trace

from obspy_strain.batch.run import TABLE, BatchReport, run_batch
from obspy_strain.core.errors import InputError
from obspy_strain.core.rows import write_json
from obspy_strain.io.detect import check_options, read_any
from obspy_strain.io.paths import Inputs, PathLike
from obspy_strain.io.reader_options import FILE_OPTIONS
from obspy_strain.io.save import ONE_TRACE_FORMATS, format_for, save_stream, suffix_for


def process_files(
    inputs: Inputs,
    output: PathLike,
    function: Callable[[Stream], Any] | None = None,
    *,
    format: str = "MSEED",
    read_options: Mapping[str, Any] | None = None,
    executor: Executor | None = None,
    overwrite: bool = False,
) -> BatchReport:
    """Read each file of these files, folders or globs, apply `function`, and save what it returns.

    With no function the files are converted. Results go below the folder `output`, in a tree like
    that of the inputs. A function that returns a Stream is saved in `format`. With
    ``format="JSON"`` it returns a list of dicts, or a result that has ``rows()`` (as those of
    `p_spectra` and `strain_magnitude` do), and the report's ``rows()`` gives them all.
    `read_options` go to `read_any`.

    The work runs on any `executor`, such as a ``ProcessPoolExecutor`` or a Dask client's
    ``get_executor()``. A file that fails is listed in the report's `failures` and stops nothing;
    one that is saved without a channel that `format` cannot hold is listed in its `incomplete`.
    Run again, the call skips what it has finished, unless the input, the function or its bound
    arguments have changed; such an output is replaced only with `overwrite`. Global variables that
    the function reads are not watched, so bind settings with ``functools.partial``.
    """
    if function is not None and not callable(function):
        raise InputError(f"function must take a Stream, and {function!r:.60} cannot be called")
    if format.upper() == "JSON":
        if function is None:
            raise InputError('format="JSON" needs a function that returns the rows of a table')
        save, suffix = partial(_save_rows), TABLE
    else:
        kind = format_for("", format)
        save, suffix = partial(_save_waveforms, kind), suffix_for(kind)
    options = dict(read_options or {})
    # As paths, their changes are noticed, and a worker in another folder finds them.
    named = [name for name in FILE_OPTIONS if isinstance(options.get(name), str | Path)]
    options.update({name: Path(options[name]).absolute() for name in named})
    check_options(options)
    work = partial(_process, options, function, save)
    return run_batch(work, inputs, output, suffix, executor=executor, overwrite=overwrite)


def _process(options: dict[str, Any], function: Any, save: Any, source: Path, target: Path) -> None:
    stream = read_any(source, **options)
    save(stream if function is None else function(stream), target)


def _save_rows(result: Any, target: Path) -> None:
    rows = result.rows() if hasattr(result, "rows") else result
    if not isinstance(rows, list | tuple) or not all(isinstance(row, dict) for row in rows):
        raise InputError(f"the function gave a {type(result).__name__}, not a list of dicts")
    with open(target, "w", encoding="utf-8") as file:
        write_json(rows, file)


def _save_waveforms(kind: str, result: Any, target: Path) -> None:
    if not isinstance(result, Stream | Trace):
        raise InputError(
            f'the function gave a {type(result).__name__}, not a Stream; tables need format="JSON"'
        )
    # A folder of their own keeps several files apart from another input's, and whole as a set.
    (folder := target.with_name("files")).mkdir()
    by_id = kind in ONE_TRACE_FORMATS
    written = save_stream(
        Stream(result), folder / f"trace{target.suffix}", format=kind, by_id=by_id
    )
    (folder if by_id or written[1:] else written[0]).rename(target)
