"""``obspy-strain convert``: any readable record to miniSEED, SAC or another format."""

import argparse
from pathlib import Path
from typing import Any

from obspy import Stream, UTCDateTime

from obspy_strain.cli.batch_runs import about, add_batch, batch_waveforms, fills_folder
from obspy_strain.cli.messages import say
from obspy_strain.cli.options import Commands, add_command, add_inputs, add_outputs
from obspy_strain.cli.waveform_files import each_file, read_waveforms
from obspy_strain.core.errors import InputError, StrainError, warn
from obspy_strain.core.waveforms import CODES


def time(text: str) -> UTCDateTime:
    """An argument's time; argparse puts this function's name in its message."""
    return UTCDateTime(text)


# The readers' keyword arguments: flag, type, the value's name and help.
_READING: dict[str, list[tuple[str, Any, str, str]]] = {
    "any input": [
        ("--input-format", str, "NAME", "such as TAPE or GDSN (default: detected)"),
        ("--starttime", time, "TIME", "leave out what is earlier, as 2011-03-11T05:46"),
        ("--endtime", time, "TIME", "leave out what is later"),
        ("--max-unpacked-bytes", int, "N", "limit on what one archive unpacks to (default: 2**30)"),
    ],
    "tapes": [
        ("--layout", Path, "FILE", "TOML description of a multiplexed (PCM) tape"),
        ("--content-format", str, "NAME", "of the files on a tape image (default: detected)"),
        ("--word-coding", str, "NAME", "of GDSN stations that no log describes, such as sro"),
    ],
    "WIN32, TSF and tables": [
        ("--channel-table", Path, "FILE", "names and sensitivities of WIN32 channels"),
        ("--utc-offset-hours", float, "H", "how far the file's clock is ahead of UTC"),
        ("--time-format", str, "FORMAT", "of a table's times, as for strptime"),
        ("--decimal", str, "MARK", "the decimal mark, where a file leaves it open"),
        ("--missing-value", float, "X", "the number that marks a gap in a table"),
        ("--gap-flag", str, "HEADING", "a table's column in which 1 marks a gap"),
        ("--units", str, "UNITS", "of headings that give none, or of scaled paper"),
    ],
    "digitised paper": [
        ("--paper-speed-mm-per-min", float, "SPEED", "if x is in mm and not in seconds"),
        ("--scale", float, "X", "the size of one unit of y; negative turns the record over"),
        ("--sampling-rate-hz", float, "RATE", "to resample to (default: from the points)"),
        ("--record-start", time, "TIME", "of the first point"),
    ],
}
_KEYWORDS = {"input_format": "format", "sampling_rate_hz": "sampling_rate"}


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "convert",
        "turn bottles, tapes, tables and other records into miniSEED or SAC",
        "convert B20219017_20.tar -o day.mseed",
        run,
    )
    add_inputs(parser, "files in any readable format")
    add_outputs(parser, "output")
    add_batch(parser, waveforms=True)
    parser.add_argument("--output-format", metavar="NAME", help="default: by suffix, or MSEED")
    for code in CODES:
        parser.add_argument(f"--{code}", metavar="CODE", help=f"set every trace's {code} code")
    parser.add_argument(
        "--apply-calib", action="store_true", help="scale counts by the file's calibration factor"
    )
    groups = {title: parser.add_argument_group(title) for title in _READING}
    for title, flags in _READING.items():
        for flag, kind, metavar, text in flags:
            groups[title].add_argument(flag, type=kind, metavar=metavar, help=text)
    groups["tapes"].add_argument(
        "--tape-files", type=int, nargs="+", metavar="N", help="read only these files, from 1"
    )
    groups["tapes"].add_argument(
        "--no-clock-corrections", action="store_true", help="keep GDSN times as they were recorded"
    )


def reader_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `read_any` that the flags give."""
    names = [flag[2:].replace("-", "_") for flags in _READING.values() for flag, *_ in flags]
    given = {_KEYWORDS.get(name, name): getattr(args, name) for name in [*names, "tape_files"]}
    given["clock_corrections"] = False if args.no_clock_corrections else None
    if args.starttime is not None and args.endtime is not None and args.starttime > args.endtime:
        raise InputError("--starttime is after --endtime")
    return {name: value for name, value in given.items() if value is not None}


def process(stream: Stream, args: argparse.Namespace) -> Stream:
    """Join each channel's pieces, then set the codes and the calibration as the flags ask."""
    from obspy_strain.io.join import join_pieces

    stream = join_pieces(stream)
    channels = len({trace.id for trace in stream})
    if args.apply_calib and (raw := sorted({t.id for t in stream if t.stats.calib == 1})):
        warn(f"--apply-calib leaves {', '.join(raw[:5])} unscaled: no calibration factor is known")
    for trace in stream:
        trace.stats.update({c: getattr(args, c) for c in CODES if getattr(args, c) is not None})
        if args.apply_calib and trace.stats.calib != 1:
            trace.data, trace.stats.calib = trace.data * trace.stats.calib, 1.0
            trace.stats.units = trace.stats.get("win32", {}).get("calib_units")
    if len({trace.id for trace in stream}) < channels:
        raise InputError("the new codes would give different channels one id; set fewer of them")
    return stream


def _read_all(args: argparse.Namespace, options: dict[str, Any]) -> tuple[Stream, bool]:
    """The inputs as one Stream, and whether any failed. One bad file of many stops nothing."""
    from obspy_strain.io.reading import progress_bar

    files = each_file(args.inputs)
    if args.output.is_file() and any(Path(f).is_file() and args.output.samefile(f) for f in files):
        raise InputError(f"{args.output} is among the inputs; write the output elsewhere")
    stream, failures = Stream(), []
    with progress_bar(files) as paths:
        for path in paths:
            try:
                stream += read_waveforms([path], **options)
            except (StrainError, OSError) as error:
                if len(files) == 1:
                    raise
                failures.append(about(path, str(error)))
    for failure in failures:
        say("failed", failure)
    return stream, bool(failures)


def run(args: argparse.Namespace) -> int:
    from obspy_strain.io.detect import check_options
    from obspy_strain.io.save import format_for, save_stream

    check_options(options := reader_options(args))
    if fills_folder(args):
        return batch_waveforms(args, process, args.output_format or "MSEED", options)
    format = format_for(args.output, args.output_format)
    stream, failed = _read_all(args, options)
    stream = process(stream, args)
    for written in save_stream(stream, args.output, format=format, overwrite=args.force):
        print(f"wrote {written}")
    return int(failed)
