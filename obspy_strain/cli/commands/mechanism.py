"""``obspy-strain mechanism``: a double couple or a moment tensor from long-period records."""

import argparse
from typing import Any

from obspy_strain.cli.calibration_options import add_calibration, read_calibrations
from obspy_strain.cli.earthquake import (
    add_earthquake,
    add_filter,
    add_model,
    given,
    read_gauges,
    read_medium,
    read_source,
    refuse,
)
from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.result_files import (
    add_table,
    quantity_row,
    status_of,
    write_estimate,
    write_further_table,
)
from obspy_strain.cli.waveform_files import read_waveforms
from obspy_strain.core.errors import InputError
from obspy_strain.core.rows import Row

_ANGLES = ("strike", "dip", "rake")
_SIZE = (("moment", "nm"), ("magnitude", ""))
_SEARCH = {name: f"{name}_deg" for name in (*_ANGLES, "step")}


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "mechanism",
        "find the mechanism or moment tensor from long-period records",
        "mechanism waveforms --inventory stations --event event.xml --model gil7.d --plot fit.png",
        run,
    )
    add_earthquake(parser)
    add_model(parser)
    add_calibration(parser)
    for name in _ANGLES:
        parser.add_argument(f"--{name}-deg", type=float, metavar="X", help=f"hold the {name}")
    parser.add_argument("--step-deg", type=float, metavar="X", help="of the grid (default: 5)")
    parser.add_argument(
        "--tensor",
        choices=["deviatoric", "full"],
        help="invert for the moment tensor instead, which takes several stations",
    )
    add_filter(parser, "low-pass at 70 s, or else one that suits the earthquake")
    parser.add_argument("--poles", type=int, metavar="N", help="of each pass (default: 6)")
    parser.add_argument(
        "--model-error",
        type=float,
        metavar="X",
        help="fraction of the signal that a wrong medium may mimic (default: 0.05)",
    )
    _add_centroid(parser)
    parser.add_argument(
        "--weight",
        action="append",
        metavar="ID=X",
        help="of a trace or a station, where 0 leaves it out; may be repeated (default: 1)",
    )
    add_outputs(parser, "table", "plot", "quakeml")
    add_table(parser, "traces", "each trace's fit, shift and weight")


def _add_centroid(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--hold-time",
        action="store_true",
        help="keep the event's time and duration, with no shifts",
    )
    depth = parser.add_mutually_exclusive_group()
    depth.add_argument("--hold-depth", action="store_true", help="keep the event's depth")
    depth.add_argument(
        "--depth-range-km",
        nargs=2,
        type=float,
        metavar=("TOP", "BOTTOM"),
        help="of the centroid (default: 35 km around the event's, and further if needed)",
    )
    parser.add_argument(
        "--max-shift-s", type=float, metavar="X", help="of each station (default: 0.3 periods)"
    )


def _weights(texts: list[str]) -> dict[str, float]:
    try:
        return {name: float(value) for name, value in (text.rsplit("=", 1) for text in texts)}
    except ValueError:
        raise InputError("give each --weight as ID=X, such as BK.CMB=0.5") from None


def run(args: argparse.Namespace) -> None:
    from obspy_strain.inversion.mechanism.grid_search import search_mechanism
    from obspy_strain.inversion.mechanism.tensor_fit import invert_moment_tensor

    if args.tensor:
        refuse(args, "with --tensor", *_SEARCH.values())
    stream = read_waveforms(args.inputs)
    problem = stream, read_source(args, stream), read_gauges(args), read_medium(args)
    options = given(args, band="band_hz", poles="poles", window="window_s", baseline="baseline")
    options |= given(args, model_error="model_error", max_shift="max_shift_s")
    options |= given(args, hold_time="hold_time", hold_depth="hold_depth")
    options |= {"weights": _weights(args.weight or []), "calibration": read_calibrations(args)}
    if args.depth_range_km:
        options["depth_range"] = tuple(1e3 * depth for depth in args.depth_range_km)
    fit: Any
    if args.tensor:
        fit = invert_moment_tensor(*problem, deviatoric=args.tensor == "deviatoric", **options)
        rows = _tensor_rows(fit)
    else:
        fit = search_mechanism(*problem, **given(args, **_SEARCH) | options)
        rows = _mechanism_rows(fit)
    write_estimate(args, fit, [*rows, *_centroid_rows(fit)])
    write_further_table(args, "traces", [_trace_row(trace) for trace in fit.traces])


def _mechanism_rows(mechanism: Any) -> list[Row]:
    """A parameter that is unresolved has an interval and no value."""
    rows = [quantity_row(mechanism, name, "deg", status_of(mechanism, name)) for name in _ANGLES]
    sized = status_of(mechanism, "moment")
    rows += [quantity_row(mechanism, *field, sized) for field in _SIZE]
    rows = [row | {"value": None} if row["status"] == "unresolved" else row for row in rows]
    return [*rows, quantity_row(mechanism, "misfit")]


def _tensor_rows(fit: Any) -> list[Row]:
    from obspy_strain.core.sources.moment_tensor import COMPONENTS

    elements = [
        quantity_row(fit.moment_tensor, name) | {"quantity": f"m{name}_nm", "uncertainty": spread}
        for name, spread in zip(COMPONENTS, fit.moment_tensor_uncertainty, strict=True)
    ]

    def interval(name: str) -> Row:
        return dict(zip(("low", "high"), getattr(fit, f"{name}_interval"), strict=True))

    return [
        *(
            quantity_row(fit.plane, name, "deg", status_of(fit, name)) | interval(name)
            for name in _ANGLES
        ),
        *(quantity_row(fit, *field, status_of(fit, "moment")) for field in _SIZE),
        *elements,
        *(quantity_row(fit, name) for name in ("condition_number", "misfit")),
        quantity_row(fit.moment_tensor, "double_couple"),
        *(quantity_row(fit.moment_tensor, part) | interval(part) for part in ("clvd", "iso")),
    ]


def _centroid_rows(fit: Any) -> list[Row]:
    """The centroid, the band, and the misfit of each trace that looks wrong."""
    from obspy_strain.inversion.mechanism.trace_fits import suspects

    depth = "resolved" if fit.depth_resolved else "unresolved"
    late, spread = fit.centroid_time - fit.origin.time, fit.centroid_time_uncertainty
    return [
        quantity_row(fit, "depth", "km", depth if fit.depth_uncertainty else "held"),
        _row("centroid_delay_s", late, spread, None if spread else "held"),
        *(
            _row(name, corner)
            for name, corner in zip(("fmin_hz", "fmax_hz"), fit.band, strict=True)
        ),
        *(
            _row(f"misfit {trace.id}", trace.misfit, status=status)
            for status, named in suspects(fit.traces).items()
            for trace in named
        ),
    ]


def _row(
    quantity: str, value: float, spread: float | None = None, status: str | None = None
) -> Row:
    numbers = {"value": value, "uncertainty": spread, "low": None, "high": None}
    return {"quantity": quantity, **numbers, "status": status}


def _trace_row(trace: Any) -> Row:
    return {
        "id": trace.id,
        "distance_km": trace.distance / 1e3,
        "azimuth_deg": trace.azimuth,
        **{name: getattr(trace, name) for name in ("misfit", "correlation", "amplitude_ratio")},
        "shift_s": trace.shift,
        "weight": trace.weight,
        "status": trace.status,
    }
