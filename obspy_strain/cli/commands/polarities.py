"""``obspy-strain polarities``: a mechanism from P first motions or S polarisation angles."""

import argparse
import math
from typing import Any

from obspy_strain.cli.earthquake import add_earthquake, given, read_gauges, read_source, refuse
from obspy_strain.cli.instrument_options import add_instrument, chosen_instrument
from obspy_strain.cli.metadata_files import read_event
from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.outputs import write_plot, write_quakeml, write_table
from obspy_strain.cli.reading_tables import RAY, is_reading_table, read_readings
from obspy_strain.cli.result_files import add_figures, quantity_row, write_figure
from obspy_strain.cli.waveform_files import read_waveforms
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.rows import Row

SIGN, ANGLE = "first_motion", "s_angle_deg"
COLUMNS = ("id", *RAY, SIGN, ANGLE)
_OF_RECORDS = ("band_hz", "window_s", "plot_records")


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "polarities",
        "find a mechanism from P first motions or S polarisation angles",
        "polarities *.sac --event event.xml --method s-polarization --plot sphere.png",
        run,
    )
    add = parser.add_argument
    add_earthquake(
        parser,
        f"a CSV table ({', '.join(COLUMNS[1:])}), an event file whose picks have polarities, or "
        "with --event seismometers' records",
    )
    add_instrument(parser)
    add(
        "--method",
        choices=["first-motions", "s-polarization"],
        help="default: s-polarization for a table that has S angles, and otherwise first-motions",
    )
    add("--band-hz", type=float, nargs=2, metavar=("FMIN", "FMAX"), help="of the method's wave")
    add("--window-s", type=float, metavar="S", help="after S, for its first swing (default: 15)")
    add("--directed", action="store_true", help="a table's S angles run over the full circle")
    add("--readings", action="store_true", help="list the readings as a table, and fit nothing")
    add_outputs(parser, "table", "plot", "quakeml")
    add_figures(parser, records="the swings or the particle motions that were read")


def _measured(args: argparse.Namespace) -> tuple[list[Row], Any]:
    """The readings of records, and their event."""
    from obspy_strain.inversion.teleseismic import measured_polarities as measure

    stream = read_waveforms(args.inputs)
    event, stations = read_source(args, stream), read_gauges(args)
    options: Row = {"instrument": chosen_instrument(args)}
    band = given(args, band="band_hz")
    found: dict[str, Any] = {}
    if args.method != "s-polarization":
        refuse(args, "to first motions", "window_s")
        found[SIGN] = measure.measure_first_motions(stream, event, stations, **options, **band)
    else:
        band |= given(args, window="window_s")
        found[ANGLE] = measure.measure_s_polarization(stream, event, stations, **options, **band)
        try:
            found[SIGN] = measure.measure_first_motions(stream, event, stations, **options)
        except InputError as error:
            warn(f"no P first motions check the S angles: {error}")
    write_figure(args, "records", next(iter(found.values())).plot)
    rows = []
    for column, one in found.items():
        values = one.angles if column == ANGLE else one.signs.astype(int)
        for cells in zip(one.ids, one.azimuths, one.takeoff_angles, values.tolist(), strict=True):
            rows.append(dict(zip(("id", *RAY, column), cells, strict=True)))
    return rows, event


def _readings(args: argparse.Namespace) -> tuple[list[Row], Any]:
    """The rows, from whichever kind the input is, and the event if there is one."""
    from obspy_strain.inversion.teleseismic.first_rays import bulletin_motions

    if is_reading_table(args.inputs):
        refuse(args, "to a table", *_OF_RECORDS)
        event = read_event(args.event) if args.event else None
        return read_readings(args.inputs[0], (SIGN, ANGLE)), event
    refuse(args, "but to a table", "directed")
    if args.event or args.scenario or len(args.inputs) > 1:
        return _measured(args)
    refuse(args, "to picks", *_OF_RECORDS)
    try:
        event = read_event(args.inputs[0])
    except InputError as error:
        raise InputError(f"{error}; for records, give --event too") from None
    return [dict(zip((*RAY, SIGN), row, strict=True)) for row in bulletin_motions(event)], event


def _with(rows: list[Row], column: str) -> list[list[float]]:
    return [[row[RAY[0]], row[RAY[1]], row[column]] for row in rows if _has(row, column)]


def _has(row: Row, column: str) -> bool:
    return math.isfinite(row.get(column, math.nan))


def _plane_rows(fit: Any, status: str | None) -> list[Row]:
    rows = []
    errors = getattr(fit, "plane_uncertainties", [[None] * 3] * 2)
    for prefix, plane, spreads in zip(("", "auxiliary_"), fit.planes, errors, strict=True):
        for name, spread in zip(plane._fields, spreads, strict=True):
            row = quantity_row(plane, name, "deg", status)
            rows.append(row | {"quantity": prefix + row["quantity"], "uncertainty": spread})
    counts = {"first_motions": len(fit.agrees), "first_motions_agreeing": int(fit.agrees.sum())}
    return rows + [{"quantity": name, "value": count} for name, count in counts.items()]


def run(args: argparse.Namespace) -> None:
    from obspy_strain.inversion.teleseismic.first_motions import mechanism_from_first_motions
    from obspy_strain.inversion.teleseismic.s_polarization import mechanism_from_s_polarization

    if args.readings:
        refuse(args, "with --readings", "plot", "quakeml")
    rows, event = _readings(args)
    if args.readings:
        write_table(args, rows, COLUMNS)
        return
    motions, angles = _with(rows, SIGN), _with(rows, ANGLE)
    fit: Any
    if args.method == "s-polarization" or (angles and args.method is None):
        if not angles:
            raise InputError(f"there are no S angles; give records, or a table with {ANGLE}")
        # Measured angles have a sense, but sS can reverse it, so P decides wherever it can.
        measured = not is_reading_table(args.inputs) and not any(row[2] for row in motions)
        options: Row = {"first_motions": motions, "directed": args.directed or measured}
        fit = mechanism_from_s_polarization(*zip(*angles, strict=True), **options)
        table = [*_plane_rows(fit, None), quantity_row(fit, "misfit", "deg")]
    else:
        fit = mechanism_from_first_motions(motions)
        table = _plane_rows(fit, "resolved" if fit.resolved else "unresolved")
        table.append(quantity_row(fit, "confidence_angle", "deg"))
    write_table(args, table)
    write_plot(args, fit.plot)
    write_quakeml(args, argparse.Namespace(to_event=lambda: fit.to_event(event)))
