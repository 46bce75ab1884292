"""``obspy-strain body-tide``: the predicted tide at each gauge."""

import argparse
from typing import Any

from obspy_strain.cli.calibration_options import add_calibration, read_calibrations
from obspy_strain.cli.metadata_files import read_stations
from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.outputs import write_plot
from obspy_strain.cli.tide_options import add_ocean, add_site, ocean_options
from obspy_strain.cli.waveform_files import write_waveforms
from obspy_strain.core.errors import InputError


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "body-tide",
        "predict the solid-earth tide, with an ocean load if you have one",
        "body-tide --place-deg 36.19 -117.67 --starttime 2009-02-06 --days 16 -o tide.mseed",
        run,
    )
    group = add_site(parser, "A place without azimuths gives e_EE, e_NN and e_NE.", azimuths=True)
    add_ocean(group)
    add_calibration(group)
    parser.add_argument("--starttime", required=True, metavar="TIME", help="in UTC")
    parser.add_argument("--days", type=float, required=True, help="length of the prediction")
    parser.add_argument(
        "--delta-s", type=float, default=600.0, metavar="S", help="sampling interval (600)"
    )
    add_outputs(parser, "output", "plot")


def _stations(args: argparse.Namespace) -> Any:
    from obspy_strain.core.stations import Gauge, Station

    if args.stations and args.azimuths_deg:
        raise InputError("--azimuths-deg goes with --place-deg; --stations has its own")
    if args.stations:
        return read_stations(args.stations)
    if not args.place_deg:
        raise InputError("say where, with --stations or --place-deg")
    gauges = [Gauge.linear(f"RS{n}", a) for n, a in enumerate(args.azimuths_deg or (), 1)]
    tensor = map(Gauge.tensor, ("RSE", "RSN", "RSX"), ("EE", "NN", "NE"))
    return Station(".", gauges or list(tensor), *args.place_deg)


def _draw(stream: Any) -> Any:
    from obspy_strain.processing.tides.tide_figure import plot_predicted

    return plot_predicted(stream)


def run(args: argparse.Namespace) -> None:
    from obspy_strain.processing.tensor.calibrations import with_calibration
    from obspy_strain.processing.tides.body_tide import body_tide

    stations = with_calibration(_stations(args), read_calibrations(args))
    timing = args.starttime, args.delta_s, args.days * 86400
    stream = body_tide(stations, *timing, **ocean_options(args))
    write_plot(args, lambda: _draw(stream))
    write_waveforms(args, stream)
