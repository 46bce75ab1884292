"""``obspy-strain calibrate``: a borehole strainmeter's coupling, from the tides."""

import argparse
from pathlib import Path

from obspy_strain.cli.cleaning import add_cleaning, read_prepared
from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.outputs import write_plot
from obspy_strain.cli.tide_options import add_ocean, add_site, ocean_options, station_of_flags


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "calibrate",
        "calibrate the gauges of a borehole strainmeter against the predicted tide",
        "calibrate raw.mseed --inventory B916.xml --tide-table spotl.tides.txt -o B916.toml",
        run,
    )
    add_cleaning(parser, without=("--tides", "--rayleigh", "--relaxation", "--pre-event"))
    text = "It comes from --inventory unless given here. A table of tides also has the place."
    add_ocean(add_site(parser, text, azimuths=True))
    parser.add_argument(
        "--isotropic", action="store_true", help="fit one gain for areal strain and one for shear"
    )
    parser.add_argument(
        "--tide-error",
        type=float,
        metavar="SHARE",
        help="of the prediction (0.03 with an ocean load, learnt from the phases without)",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="save it here, for --calibration"
    )
    add_outputs(parser, "plot")
    parser.set_defaults(outputs=("output", "plot"))


def run(args: argparse.Namespace) -> None:
    from obspy_strain.processing.tides.tidal_calibration import calibrate_with_tides

    stream, loads = read_prepared(args)
    calibration = calibrate_with_tides(
        stream,
        station_of_flags(args, stream),
        isotropic=args.isotropic,
        tide_error=args.tide_error,
        **ocean_options(args),
        **loads.of(stream[0].stats.station),
    )
    print(calibration)
    write_plot(args, calibration.plot)
    if args.output is not None:
        calibration.write(args.output)
        print(f"wrote {args.output}")
