"""``obspy-strain tides``: tidal amplitudes and phases, and the pressure coefficient."""

import argparse
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from obspy import Stream

from obspy_strain.cli.cleaning import Loads, add_cleaning, read_prepared
from obspy_strain.cli.metadata_files import read_stations
from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.outputs import write_plot, write_table
from obspy_strain.cli.tide_options import add_site

_COLUMNS = (
    *("id", "term", "amplitude", "amplitude_uncertainty", "units", "frequency_hz"),
    *("greenwich_lag_deg", "greenwich_lag_uncertainty_deg"),
)
_DEAD = re.compile(r"([^\s']+)'? is dead\b")


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "tides",
        "fit tidal amplitudes and phases, and the response to air pressure",
        "tides raw.mseed --inventory B084.xml --pressure barometer.mseed --plot tides.png",
        run,
    )
    add_cleaning(parser, without=("--tides", "--relaxation", "--pre-event"))
    add_site(parser, "The place adds local phases. These two flags imply --nodal.", azimuths=False)
    parser.add_argument(
        "--constituents", nargs="+", metavar="NAME", help="default: all that the record resolves"
    )
    way = parser.add_mutually_exclusive_group()
    way.add_argument("--nodal", action="store_true", help="correct for the 18.6-year cycle")
    way.add_argument("--no-nodal", action="store_true", help="give the tide of this record")
    add_outputs(parser, "table", "plot")


def _rows(fit: Any) -> list[dict[str, Any]]:
    from obspy_strain.processing.cleaning.glitches import summary
    from obspy_strain.records.history import units_of

    id_, units = fit.observed.id, units_of(fit.corrected) or "as recorded"
    rows = [
        {
            "id": id_,
            "term": line.name,
            "amplitude": line.amplitude,
            "amplitude_uncertainty": line.amplitude_uncertainty,
            "units": units,
            "frequency_hz": line.frequency,
            "greenwich_lag_deg": line.phase,
            "greenwich_lag_uncertainty_deg": line.phase_uncertainty,
            **({} if line.local_phase is None else {"local_phase_deg": line.local_phase}),
        }
        for line in fit.constituents.values()
    ]
    rows += [
        {
            "id": id_,
            "term": response.name,
            "amplitude": response.coefficient,
            "amplitude_uncertainty": response.coefficient_uncertainty,
            "units": f"{units} per {response.units}",
            **({"delay_s": response.delay} if len(response.lags) > 1 else {}),
        }
        for response in fit.responses.values()
    ]
    whole = {
        "nodal": fit.nodal,
        "rejected": round(fit.rejected, 4),
        "left_out": summary(fit.left_out),
    }
    return [row | whole for row in rows]


def _draw(fits: list[Any]) -> Any:
    from obspy_strain.processing.tides.tide_figure import plot_tide_fits

    return plot_tide_fits(fits)


def _fit(pieces: Stream, loads: Loads, args: argparse.Namespace) -> Any:
    from obspy_strain.core.stations import Gauge, Station
    from obspy_strain.processing.tides.tide_fit import fit_tides

    stats, station = pieces[0].stats, args.stations and read_stations(args.stations)
    if args.place_deg:
        station = Station(f"{stats.network}.{stats.station}", [Gauge.areal("")], *args.place_deg)
    return fit_tides(
        pieces,
        station=station,
        inventory=args.inventory and read_stations(args.inventory),
        constituents=args.constituents,
        rayleigh=args.rayleigh,
        nodal=False if args.no_nodal else args.nodal or None,
        **loads.of(stats.station),
    )


@contextmanager
def _dead_channels() -> Iterator[list[str]]:
    """The names of those that warnings call dead. A reader gives no trace for such a channel."""
    names: list[str] = []
    show = warnings.showwarning

    def noting(message: Warning | str, *where: Any, **more: Any) -> None:
        names.extend(_DEAD.findall(str(message)))
        show(message, *where, **more)

    with warnings.catch_warnings():
        warnings.showwarning = noting  # type: ignore[assignment]
        yield names


def run(args: argparse.Namespace) -> None:
    from obspy_strain.processing.tides.channel_fit import DeadChannel
    from obspy_strain.records.by_channel import by_id, each_usable

    with _dead_channels() as dead:
        stream, loads = read_prepared(args)
    if args.channel:
        dead.clear()  # The readers tell of the whole file.
    fits = []

    def rows_of(pieces: Stream) -> list[dict[str, Any]]:
        try:
            fit = _fit(pieces, loads, args)
        except DeadChannel:
            dead.append(pieces[0].id)
            raise
        fits.extend([fit] if args.plot else [])  # A fit holds three copies of its record.
        return _rows(fit)

    rows = [row for own in each_usable(by_id(stream), rows_of).values() for row in own]
    write_plot(args, lambda: _draw(fits))
    rows += [{"id": name, "term": "dead"} for name in dict.fromkeys(dead)]
    write_table(args, rows, _COLUMNS)
