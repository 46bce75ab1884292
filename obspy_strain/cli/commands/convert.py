"""``obspy-strain convert``: any readable record to miniSEED, SAC or another format."""

import argparse
from pathlib import Path

import numpy as np
from obspy import Stream, Trace

from obspy_strain.cli.batch_runs import about, add_batch, batch_waveforms, fills_folder
from obspy_strain.cli.messages import say
from obspy_strain.cli.options import Commands, add_command, add_inputs, add_outputs, reader_options
from obspy_strain.cli.waveform_files import each_file, read_waveforms
from obspy_strain.core.errors import InputError, StrainError, warn
from obspy_strain.core.waveforms import CODES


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


def _calibrated(trace: Trace) -> Trace:
    from obspy_strain.records.labels import derived_trace

    if (calib := trace.stats.calib) == 1:
        return trace
    header = trace.stats.get("win32") or trace.stats.get("geocsv") or {}
    scaled = trace.data * np.float64(calib)
    return derived_trace(trace, scaled, f"scaled by {calib:g}", header.get("calib_units") or "")


def process(stream: Stream, args: argparse.Namespace) -> Stream:
    """Join each channel's pieces, then set the codes and the calibration as the flags ask."""
    from obspy_strain.io.join import join_pieces

    stream = join_pieces(stream)
    channels = len({trace.id for trace in stream})
    if args.apply_calib and (raw := sorted({t.id for t in stream if t.stats.calib == 1})):
        warn(f"--apply-calib leaves {', '.join(raw[:5])} unscaled: no calibration factor is known")
    if args.apply_calib:
        stream = Stream([_calibrated(trace) for trace in stream])
    for trace in stream:
        trace.stats.update({c: getattr(args, c) for c in CODES if getattr(args, c) is not None})
    if len({trace.id for trace in stream}) < channels:
        raise InputError("the new codes would give different channels one id; set fewer of them")
    return stream


def _read_all(args: argparse.Namespace) -> tuple[Stream, bool]:
    """The inputs as one Stream, and whether any failed. One bad file of many stops nothing."""
    from obspy_strain.io.reading import progress_bar

    files = each_file(args.inputs)
    if args.output.is_file() and any(Path(f).is_file() and args.output.samefile(f) for f in files):
        raise InputError(f"{args.output} is among the inputs; write the output elsewhere")
    stream, failures = Stream(), []
    with progress_bar(files) as paths:
        for path in paths:
            try:
                stream += read_waveforms([path], **reader_options(args))
            except (StrainError, OSError) as error:
                if len(files) == 1:
                    raise
                failures.append(about(path, str(error)))
    for failure in failures:
        say("failed", failure)
    return stream, bool(failures)


def run(args: argparse.Namespace) -> int:
    from obspy_strain.io.save import format_for, save_stream

    if fills_folder(args):
        return batch_waveforms(args, process, args.output_format or "MSEED")
    format = format_for(args.output, args.output_format)
    stream, failed = _read_all(args)
    stream = process(stream, args)
    for written in save_stream(stream, args.output, format=format, overwrite=args.force):
        print(f"wrote {written}")
    return int(failed)
