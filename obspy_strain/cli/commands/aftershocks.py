"""``obspy-strain aftershocks``: relative locations, and the fault plane that they mark."""

import argparse
import math
from pathlib import Path
from typing import Any

from obspy_strain.cli.metadata_files import read_event, read_events
from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.outputs import write_plot, write_table
from obspy_strain.cli.reading_tables import RAY, is_reading_table, read_readings
from obspy_strain.core.errors import InputError
from obspy_strain.core.rows import Row

_DELAY = "delay_s"


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "aftershocks",
        "locate aftershocks relative to a main shock, and tell which nodal plane they lie near",
        "aftershocks bulletin.xml --event main.xml --plot planes.png",
        run,
    )
    add = parser.add_argument
    add(
        "input",
        metavar="INPUT",
        help=f"a CSV table (event, {', '.join(RAY)}, {_DELAY} after the main shock's P), or an "
        "event file with the aftershocks' P picks",
    )
    add("--event", type=Path, metavar="FILE", help="the main shock, with its picks and arrivals")
    angles = ("STRIKE", "DIP", "RAKE")
    add("--mechanism-deg", type=float, nargs=3, metavar=angles, help="default: the event's")
    add("--vp-km-s", type=float, metavar="V", help="at the source (default: ak135's at the event)")
    add("--delay-uncertainty-s", type=float, metavar="S", help="default: from the residuals")
    add_outputs(parser, "table", "plot")


def _delays(args: argparse.Namespace, main: Any) -> dict[str, list[tuple[float, float, float]]]:
    """By aftershock: rows of azimuth, take-off angle and delay."""
    from obspy_strain.inversion.teleseismic.first_rays import bulletin_delays

    if not is_reading_table([args.input]):
        if main is None:
            raise InputError("give the main shock with --event, or a table of delays")
        return bulletin_delays(main, read_events(args.input)[0])
    delays: dict[str, list[Any]] = {}
    for row in read_readings(args.input, [_DELAY]):
        if math.isfinite(row[_DELAY]):
            delays.setdefault(row.get("event") or "1", []).append([row[x] for x in (*RAY, _DELAY)])
    return delays


def _velocity(args: argparse.Namespace, main: Any) -> float:
    from obspy_strain.core.events import hypocentre_of
    from obspy_strain.synthetics.rays.deep_source import rock

    if args.vp_km_s is not None:
        return float(args.vp_km_s) * 1e3
    if main is None:
        raise InputError("give the P velocity at the source with --vp-km-s, or give --event")
    return rock("ak135", max(hypocentre_of(main).depth, 0)).item(0)


def _shock_row(name: str, shock: Any) -> Row:
    row: Row = {"id": name}
    for field in ("north", "east", "down"):
        row[f"{field}_km"] = getattr(shock, field) / 1e3
        row[f"{field}_uncertainty_km"] = getattr(shock, f"{field}_uncertainty") / 1e3
    return row | {_DELAY: shock.delay, "misfit_s": shock.misfit, "stations": len(shock.residuals)}


def _plane_rows(choice: Any) -> list[Row]:
    names, status = ("fault plane", "auxiliary plane"), ("un" * (not choice.resolved)) + "resolved"
    return [
        {
            "id": name,
            **{f"{field}_deg": angle for field, angle in plane._asdict().items()},
            "median_distance_km": distance / 1e3,
            "p_value": choice.p_value,
            "status": status,
        }
        for name, plane, distance in zip(names, choice.planes, choice.distances, strict=True)
    ]


def run(args: argparse.Namespace) -> None:
    from obspy_strain.inversion.teleseismic import aftershocks
    from obspy_strain.records.by_channel import each_usable

    main = read_event(args.event) if args.event else None
    if not (delays := _delays(args, main)):
        raise InputError(f"{args.input} has no P delays after the main shock")
    velocity, options = _velocity(args, main), {"delay_uncertainty": args.delay_uncertainty_s}

    def locate(rows: list[Any]) -> Any:
        azimuths, takeoffs, times = ([row[i] for row in rows] for i in range(3))
        return aftershocks.relative_location(azimuths, takeoffs, times, velocity, **options)

    shocks = each_usable({f"event {name}": rows for name, rows in delays.items()}, locate)
    rows = [_shock_row(name, shock) for name, shock in shocks.items()]
    mechanism = args.mechanism_deg or (main if main and main.focal_mechanisms else None)
    if mechanism is None:
        if args.plot:
            raise InputError("the figure needs a mechanism; give --mechanism-deg")
        write_table(args, rows)
        return
    choice = aftershocks.fault_plane_from_aftershocks(shocks.values(), mechanism)
    write_table(args, [*_plane_rows(choice), *rows])
    write_plot(args, choice.plot)
