"""``obspy-strain tides``: tidal amplitudes and phases, and the pressure coefficient."""

import argparse
from typing import Any

from obspy_strain.cli.cleaning import add_cleaning, prepare, read_inputs, read_pressure
from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.outputs import write_plot, write_table


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "tides",
        "fit tidal amplitudes and phases, and the response to air pressure",
        "tides raw.mseed --inventory B084.xml --pressure barometer.mseed --plot tides.png",
        run,
    )
    add_cleaning(parser, without=("--tides", "--pre-event"))
    parser.add_argument(
        "--constituents", nargs="+", metavar="NAME", help="default: all that the record resolves"
    )
    parser.add_argument("--nodal", action="store_true", help="correct for the 18.6-year cycle")
    add_outputs(parser, "table", "plot")


def _rows(fit: Any) -> list[dict[str, Any]]:
    id_, units = fit.observed.id, fit.corrected.stats.get("units", "as recorded")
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
        }
        for line in fit.constituents.values()
    ]
    pressure = {
        "id": id_,
        "term": "pressure",
        "amplitude": fit.pressure_coefficient,
        "amplitude_uncertainty": fit.pressure_coefficient_uncertainty,
        "units": f"{units} per {fit.pressure_units}",
    }
    return rows if fit.pressure_coefficient is None else [*rows, pressure]


def _draw(fits: list[Any]) -> Any:
    from obspy_strain.processing.tides.tide_figure import plot_tide_fits

    return plot_tide_fits(fits)


def run(args: argparse.Namespace) -> None:
    from obspy_strain.processing.tides.tide_fit import fit_tides
    from obspy_strain.records.samples import channels_of

    channels, pressure = channels_of(prepare(read_inputs(args), args)), read_pressure(args)
    options = {name: getattr(args, name) for name in ("constituents", "rayleigh", "nodal")}
    fits = [fit_tides(channel, pressure=pressure, **options) for channel in channels]
    write_plot(args, lambda: _draw(fits))
    write_table(args, [row for fit in fits for row in _rows(fit)])
