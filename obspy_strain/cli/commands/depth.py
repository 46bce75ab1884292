"""``obspy-strain depth``: focal depth, rupture and moment from teleseismic P spectra."""

import argparse
from typing import Any

import numpy as np

from obspy_strain.cli.earthquake import (
    add_earthquake,
    add_onsets,
    given,
    in_scenario,
    onsets_of,
    read_gauges,
    read_medium,
    read_source,
    refuse,
)
from obspy_strain.cli.instrument_options import add_instrument, chosen_instrument
from obspy_strain.cli.options import Commands, add_command, add_outputs, reader_options
from obspy_strain.cli.result_files import (
    add_figures,
    quantity_row,
    status_of,
    write_estimate,
    write_figure,
)
from obspy_strain.cli.waveform_files import read_waveforms
from obspy_strain.core.rows import Row

TROUGH_COLUMNS = (
    "id",
    "azimuth_deg",
    "frequency_hz",
    "frequency_uncertainty_hz",
    "depth_db",
    "label",
)
_S_OVER_P = {"t_star": 4.0, "q0": 0.5}  # as in the defaults and in the paper
_UNITS = {
    "depth": "km",
    "centroid_depth": "km",
    "length": "km",
    "rupture_velocity": "km_s",
    "rupture_direction": "deg",
}


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "depth",
        "fit focal depth, rupture and moment to teleseismic P spectra",
        "depth *.sac --event event.xml --inventory stations.xml --plot spectra.png",
        run,
    )
    add = parser.add_argument
    add_earthquake(parser, "vertical records at 30-90 degrees (SAC files need no stations)")
    add_onsets(parser, "a P pick")
    add_instrument(parser)
    angles = ("STRIKE", "DIP", "RAKE")
    add("--mechanism-deg", type=float, nargs=3, metavar=angles, help="default: the event's")
    add("--one-plane", action="store_true", help="do not try the auxiliary plane")
    for flag, text in (
        ("--band-hz", "frequencies to fit (default: 0.02 0.5)"),
        ("--depth-range-km", "depths to search (default: 1 700)"),
        ("--length-range-km", "fault lengths to search (default: 1 100)"),
    ):
        add(flag, type=float, nargs=2, metavar=("MIN", "MAX"), help=text)
    add(
        "--half-width-s",
        type=float,
        metavar="S",
        help="of the window (default: by the depth, at least 45)",
    )
    add("--source-moho-km", type=float, metavar="KM", help="depth of the Moho (default: 25)")
    add("--station-moho-km", type=float, metavar="KM", help="depth of the Moho (default: 37)")
    for flag, text in (
        ("--velocity-uncertainty", "of the crust at the source, as a fraction (default: 0.05)"),
        ("--moho-uncertainty-km", "of the depth of the Moho there (default: 12)"),
    ):
        add(flag, type=float, metavar="X", help=f"standard deviation {text}")
    loss = parser.add_mutually_exclusive_group().add_argument
    loss("--t-star-s", type=float, metavar="S", help="attenuation of P (default: 1)")
    loss("--q0", type=float, metavar="Q", help="the same, as the mean Q along the ray")
    add("--troughs", action="store_true", help="list the labelled troughs and not the source")
    add("--sh", nargs="+", metavar="INPUT", help="horizontal records, to test the fault on SH")
    add_outputs(parser, "table", "plot", "quakeml")
    add_figures(
        parser,
        scan="the waveforms' misfit at all depths, and the waveforms at the best",
        waves="the first P waves, which give the moment",
        sh="the SH waves of --sh, with those of the fault",
        misfit="the spectra's misfit against depth, and the faults that fit",
    )


def _in_metres(options: Row) -> Row:
    return {name: np.multiply(km, 1e3).tolist() for name, km in options.items()}


def _medium(args: argparse.Namespace) -> Any:
    from obspy_strain.synthetics.rays import TeleseismicRays

    crusts = {"source_crust": "source_moho_km", "station_crust": "station_moho_km"}
    losses = {"t_star": "t_star_s", "q0": "q0"}
    if in_scenario(args, "medium"):
        refuse(args, "with a scenario's [medium]", *crusts.values(), *losses.values())
        return read_medium(args)
    loss: Row = {
        name: (value, value * _S_OVER_P[name]) for name, value in given(args, **losses).items()
    }
    return TeleseismicRays(**_in_metres(given(args, **crusts)), **loss)


def _estimate(args: argparse.Namespace, stream: Any) -> Any:
    from obspy_strain.inversion.teleseismic.depth import depth_from_p_spectra

    return depth_from_p_spectra(
        stream,
        read_source(args, stream, mechanism=args.mechanism_deg is None),
        read_gauges(args),
        _medium(args),
        both_planes=not args.one_plane,
        instrument=chosen_instrument(args),
        onsets=onsets_of(args),
        **given(args, mechanism="mechanism_deg", band="band_hz", half_width="half_width_s"),
        **given(args, velocity_uncertainty="velocity_uncertainty"),
        **_in_metres(given(args, moho_uncertainty="moho_uncertainty_km")),
        **_in_metres(given(args, depth_range="depth_range_km", length_range="length_range_km")),
    )


def _source_rows(estimate: Any) -> list[Row]:
    plane, moment = status_of(estimate, "plane"), status_of(estimate, "moment")
    size = moment if moment == "unresolved" else status_of(estimate, "length")
    return [
        *(
            quantity_row(estimate, *field, status_of(estimate, field[0]))
            for field in _UNITS.items()
        ),
        *(quantity_row(estimate.plane, name, "deg", plane) for name in estimate.plane._fields),
        quantity_row(estimate, "moment", "nm", moment),
        quantity_row(estimate, "magnitude", "", moment),
        quantity_row(estimate, "slip", "m", size),
        quantity_row(estimate, "stress_drop", "mpa", size),
        quantity_row(estimate, "t_star_change", "s"),
        quantity_row(estimate, "misfit"),
        quantity_row(estimate, "event_magnitude"),
    ]


def _trough_rows(estimate: Any) -> list[Row]:
    rows = []
    for station in estimate.stations:
        for trough in station.troughs:
            cells = [station.id, station.spectrum.azimuth, trough.frequency]
            cells += [trough.frequency_uncertainty, trough.depth_db, trough.label]
            rows.append(dict(zip(TROUGH_COLUMNS, cells, strict=True)))
    return rows


def _sh_peaks(args: argparse.Namespace, fault: Any) -> Any:
    from obspy_strain.inversion.teleseismic.p_peaks import moment_from_sh_peaks

    stream = read_waveforms(args.sh, **reader_options(args))
    problem = stream, fault, read_gauges(args), _medium(args)
    return moment_from_sh_peaks(*problem, instrument=chosen_instrument(args))


def run(args: argparse.Namespace) -> None:
    if not args.sh:
        refuse(args, "without --sh", "plot_sh")
    estimate = _estimate(args, read_waveforms(args.inputs))
    rows, sh = _source_rows(estimate), _sh_peaks(args, estimate.fault) if args.sh else None
    if sh is not None:
        agreement = np.median([each.waveforms.correlation for each in sh.stations])
        rows.append(quantity_row(sh, "moment", "nm") | {"quantity": "sh_moment_nm"})
        rows.append({"quantity": "sh_correlation", "value": float(agreement)})
    if args.troughs:
        write_estimate(args, estimate, _trough_rows(estimate), TROUGH_COLUMNS)
    else:
        write_estimate(args, estimate, rows)
    write_figure(args, "misfit", estimate.plot_misfit)
    write_figure(args, "scan", estimate.scan.plot)
    for name, peaks in (("waves", estimate.peaks), ("sh", sh)):
        if peaks is not None:
            write_figure(args, name, peaks.plot)
