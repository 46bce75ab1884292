"""``obspy-strain slip``: slip and high-frequency radiation on a finite fault."""

import argparse
import sys
from pathlib import Path
from typing import Any

from obspy import Stream

from obspy_strain.batch.executors import executor_for
from obspy_strain.cli.calibration_options import add_calibration, read_calibrations
from obspy_strain.cli.metadata_files import read_stations
from obspy_strain.cli.options import (
    Commands,
    add_command,
    add_outputs,
    add_reader_options,
    add_workers,
    reader_options,
)
from obspy_strain.cli.outputs import write_plot, write_quakeml, write_table
from obspy_strain.cli.result_files import add_figures, write_figure
from obspy_strain.cli.waveform_files import read_waveforms
from obspy_strain.core.errors import InputError

_FIGURES = {
    "misfit": "the misfit by rupture velocity and rise time",
    "waveforms": "the waveform fits",
    "offsets": "the fits of the static offsets",
    "radiation": "the maps of high-frequency intensity",
}


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "slip",
        "invert records or static offsets for slip and high-frequency radiation on a finite fault",
        "slip job.toml -o subfaults.csv --plot slip.png --plot-waveforms fits.png",
        run,
    )
    parser.add_argument("job", type=Path, help="TOML file: records, stations, fault and medium")
    add_outputs(parser, "table", "plot", "quakeml")
    add_figures(parser, **_FIGURES)
    fsp = parser.add_argument("--fsp", type=Path, metavar="FILE", help="write the slip as FSP")
    parser.set_defaults(outputs=(*parser.get_default("outputs"), fsp.dest))
    add_calibration(parser)
    add_reader_options(parser)
    add_workers(parser, "These share out the Green's functions, by source depth.")


def run(args: argparse.Namespace) -> None:
    from obspy_strain.inversion.slip.invert_slip import invert_slip
    from obspy_strain.inversion.slip.radiation import radiation_intensity
    from obspy_strain.io.scenario.slip_job import read_slip_job

    job = read_slip_job(args.job)
    _check_requests(args, job)
    stream = _stream(job.records, reader_options(args)) if job.records else None
    calibration = [*job.calibrations, *(read_calibrations(args) or ())] or None
    stations = read_stations(job.stations) if isinstance(job.stations, Path) else job.stations
    fault = job.fault
    model: Any = None
    radiation: Any = None
    if job.slip is not None:
        options: dict[str, Any] = job.slip | {"calibration": calibration}
        if job.offsets is not None:
            options |= {"offsets": job.offsets.steps, "offset_stations": job.offsets.sites or None}
        with executor_for(args.jobs, args.scheduler) as executor:
            model = invert_slip(stream, fault, stations, job.medium, **options, executor=executor)
        fault = model.fault
        print(model, file=sys.stderr)
    if job.radiation is not None:
        radiation = radiation_intensity(
            stream, fault, stations, job.medium, **job.radiation, calibration=calibration
        )
        print(radiation, file=sys.stderr)

    write_table(args, _rows(fault, model, radiation))
    write_quakeml(args, model)
    if args.fsp:
        model.fault.write_fsp(args.fsp)
    write_plot(args, lambda: model.plot(aftershocks=job.aftershocks))
    write_figure(args, "misfit", lambda: model.plot_misfit())
    write_figure(args, "waveforms", lambda: model.plot_waveforms())
    write_figure(args, "offsets", lambda: model.plot_offsets())
    write_figure(args, "radiation", lambda: radiation.plot(aftershocks=job.aftershocks))


def _check_requests(args: argparse.Namespace, job: Any) -> None:
    for name in ("plot", "quakeml", "fsp", *(f"plot_{figure}" for figure in _FIGURES)):
        table = "radiation" if name == "plot_radiation" else "slip"
        if getattr(args, name) and getattr(job, table) is None:
            raise InputError(f"--{name.replace('_', '-')} needs a [{table}] table in {args.job}")
    for figure, data in (("waveforms", "records"), ("misfit", "records"), ("offsets", "offsets")):
        if getattr(args, f"plot_{figure}") and not getattr(job, data):
            raise InputError(f"--plot-{figure} needs {data} in {args.job}")


def _stream(records: list[Any], options: dict[str, Any]) -> Stream:
    from obspy_strain.core.spellings import read_unit
    from obspy_strain.records.history import units_of
    from obspy_strain.records.labels import with_units

    stream = Stream()
    for files in records:
        for trace in read_waveforms(files.paths, **options):
            before = "counts" if files.sensitivity else files.units
            if before and (own := units_of(trace)) and read_unit(own) != read_unit(before):
                raise InputError(
                    f"the file of {trace.id} says that it is in {own}, not {before}; "
                    "correct the units or the sensitivity in its [[records]] table"
                )
            if files.sensitivity:
                trace.data = trace.data.astype(float) / files.sensitivity
            trace.stats.channel = files.channel or trace.stats.channel
            stream += with_units(trace, files.units)
    return stream


def _rows(fault: Any, model: Any, radiation: Any) -> list[dict[str, Any]]:
    from obspy_strain.core.sources.subfaults import geographic

    latitude, longitude = zip(
        *(geographic(fault, x.north, x.east) for x in fault.subfaults), strict=True
    )
    columns = {
        "subfault": range(1, len(latitude) + 1),
        "latitude_deg": latitude,
        "longitude_deg": longitude,
        "depth_km": fault.values("depth")[0] / 1e3,
        **{f"{name}_deg": fault.values(name)[0] for name in ("strike", "dip", "rake")},
        **{f"{name}_km": fault.values(name)[0] / 1e3 for name in ("length", "width")},
        "rupture_velocity_km_s": [fault.rupture_velocity / 1e3] * len(latitude),
        "rupture_time_s": fault.rupture_times,
    }
    if model is not None:
        columns |= {
            "rise_time_s": [fault.rise_time] * len(latitude),
            "moment_nm": fault.moments,
            "moment_uncertainty_nm": model.covariance.diagonal() ** 0.5,
            "slip_m": model.slip,
            "slip_uncertainty_m": model.slip_uncertainty,
            "resolution": model.resolution.diagonal(),
        }
    if radiation is not None:
        for (low, high), means in zip(radiation.bands, radiation.subfault_intensity, strict=True):
            columns[f"intensity_{low:g}_{high:g}_hz"] = means
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
