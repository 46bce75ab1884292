"""``obspy-strain spectrum``: P spectra, their troughs and the delays that those imply."""

import argparse
from pathlib import Path
from typing import Any

from obspy import Stream, UTCDateTime

from obspy_strain.cli.batch_runs import add_batch, batch_table, is_table_batch
from obspy_strain.cli.instrument_options import add_instrument, chosen_instrument
from obspy_strain.cli.metadata_files import read_event, read_stations
from obspy_strain.cli.options import Commands, add_command, add_inputs, add_outputs
from obspy_strain.cli.outputs import write_plot, write_table
from obspy_strain.cli.waveform_files import read_waveforms
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.rows import Row
from obspy_strain.core.units import finite


def _time(text: str) -> UTCDateTime:
    try:
        return UTCDateTime(text)
    except (TypeError, ValueError):
        raise argparse.ArgumentTypeError(f"{text!r} is no time like 2011-08-23T17:59:20") from None


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "spectrum",
        "find the troughs in the spectra of P waves",
        "spectrum *.sac --event event.xml --instrument wwssn-lp --band-hz 0.04 0.3 --plot p.png",
        run,
    )
    add = parser.add_argument
    add_inputs(parser)
    onset = parser.add_mutually_exclusive_group().add_argument
    onset("--onset", type=_time, metavar="TIME", help="the P wave's time, UTC")
    onset("--onset-s", type=float, metavar="S", help="the same, in s after each first sample")
    onset("--picks", action="store_true", help="take the onsets from the P picks of --event")
    add(
        "--event",
        type=Path,
        metavar="FILE",
        help="gives azimuths, and by default the onsets: its picks, or TauP's",
    )
    add("--model", default="iasp91", help="TauP's Earth model (default: iasp91)")
    add(
        "--inventory",
        type=Path,
        metavar="FILE",
        help="station positions and responses; may be a folder",
    )
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--corrected", action="store_true", help="do not remove the inventory's responses"
    )
    add_instrument(parser, source)
    add("--half-width-s", type=float, default=45.0, metavar="S", help="of the window (default: 45)")
    add(
        "--band-hz",
        nargs=2,
        type=float,
        default=(None, None),
        metavar=("FMIN", "FMAX"),
        help="to search (default: from 1.5 / half-width to 0.8 of the Nyquist frequency)",
    )
    add("--min-depth-db", type=float, default=3.0, metavar="DB", help="of a trough (default: 3)")
    add("--min-snr", type=float, default=3.0, metavar="RATIO", help="beside a trough (default: 3)")
    add("--amplitudes", action="store_true", help="list the spectra and not their troughs")
    add_outputs(parser, "table", "plot")
    add_batch(parser)


def _spectra(stream: Stream, args: argparse.Namespace) -> Any:
    from obspy_strain.records.by_channel import by_id, each_usable, stretches_of
    from obspy_strain.spectra.p_spectrum import p_spectra, p_spectrum
    from obspy_strain.spectra.spectrum import PSpectra

    event: Any = read_event(args.event, stream) if args.event else None
    inventory = read_stations(args.inventory) if args.inventory else None
    if (instrument := chosen_instrument(args)) is None and not args.corrected:
        instrument = inventory
    options = {"inventory": inventory, "event": event, "model": args.model}
    if args.onset_s is None:
        onset = args.onset if args.onset is not None else event.picks if args.picks else event
        return p_spectra(stream, onset, args.half_width_s, instrument, **options)
    delay = finite("--onset-s", args.onset_s)

    def spectra(pieces: Stream) -> list[Any]:
        return [
            p_spectrum(
                trace, trace.stats.starttime + delay, args.half_width_s, instrument, **options
            )
            for trace, _ in stretches_of(pieces, across_gaps=False)
        ]

    return PSpectra(one for found in each_usable(by_id(stream), spectra).values() for one in found)


def _limits(args: argparse.Namespace) -> dict[str, float]:
    return {"min_depth_db": args.min_depth_db, "min_snr": args.min_snr}


def _rows(spectra: Any, args: argparse.Namespace) -> list[Row]:
    rows = []
    for spectrum in spectra:
        if args.amplitudes:
            rows += spectrum.amplitude_rows(*args.band_hz)
        elif troughs := spectrum.rows(*args.band_hz, **_limits(args)):
            rows += troughs
        else:
            warn(f"{spectrum.id} has no trough that stands clear of the noise")
    return rows


def process(stream: Stream, args: argparse.Namespace) -> list[Row]:
    return _rows(_spectra(stream, args), args)


def run(args: argparse.Namespace) -> int | None:
    from obspy_strain.spectra.spectrum import TROUGH_COLUMNS

    if args.onset is None and args.onset_s is None and args.event is None:
        raise InputError("the onset is not known; give --event, --onset or --onset-s")
    columns = () if args.amplitudes else TROUGH_COLUMNS
    if is_table_batch(args):
        chosen_instrument(args)
        return batch_table(args, process, columns)
    spectra = _spectra(read_waveforms(args.inputs), args)
    rows, drawn = _rows(spectra, args), spectra[0] if len(spectra) == 1 else spectra
    write_plot(args, lambda: drawn.plot(band=args.band_hz, **_limits(args)))
    write_table(args, rows, columns)
    return None
