"""What to ask of each command that takes waveforms, in test_every_door."""

import contextlib
import csv
import io
import json
from pathlib import Path

import numpy as np
import obspy
from door_functions import RAW, Case, has_responses, in_strain, swing, unless
from obspy import Inventory, Stream
from record_forms import SOURCE

import obspy_strain as ost
from obspy_strain.cli.main import build_parser
from obspy_strain.records.labels import label_for_sac

EARTHQUAKE = """\
latitude_deg = 35
longitude_deg = 135
depth_km = 30
time = 2020-01-01T00:00:00Z
strike_deg = 30
dip_deg = 60
rake_deg = 70
"""
SCENARIO = f"""
[source]
{EARTHQUAKE}
moment_nm = 1e18
time_function = {{ kind = "parabolic_ramp", duration_s = 3 }}
"""
MEDIUM_TABLE = """
[medium]
kind = "full_space"
vp_km_s = 6.93
vs_km_s = 4
density_g_cm3 = 3
free_surface_factor = 2
"""
SLIP_JOB = """
records = [{{ files = "records/*"{units} }}]
{stations}
[fault]
{earthquake}
length_km = 4
width_km = 4
rows = 1
columns = 2
rupture_velocity_km_s = 3
rise_time_s = 3
[slip]
band_hz = [0.05, 0.2]
"""


def written(g):
    """Put a `Given` into files, and return the flags that name its metadata and units."""
    Path("records").mkdir()
    for number, trace in enumerate(g.stream.copy()):
        if trace.data.dtype.kind == "i":
            trace.write(f"records/{number:02}.mseed")
            continue
        label_for_sac(trace)
        if ost.units_of(trace) == "counts":  # Single precision cannot hold them.
            trace.write(f"records/{number:02}.mseed")
        else:
            trace.write(f"records/{number:02}.sac")
    Path("source.toml").write_text(SCENARIO)
    Path("near.toml").write_text(SCENARIO + MEDIUM_TABLE)
    SOURCE.to_event().write("event.xml", "QUAKEML")
    if isinstance(stations := g.stations, Inventory):
        stations.write(stations := "stations.xml", "STATIONXML")
    named = f"stations = {json.dumps(str(stations))}" if stations else ""
    units = f', units = "{g.units}"' if g.units else ""
    job = SLIP_JOB.format(units=units, stations=named, earthquake=EARTHQUAKE)
    Path("job.toml").write_text(job + MEDIUM_TABLE)
    return [
        *(["--inventory", stations] if stations else []),
        *(["--units", g.units] if g.units else []),
    ]


def run(line, read):
    """A command's answer: what `read` makes of its rows, or of the records that it wrote."""

    def answer(g):
        flags, out = written(g), io.StringIO()
        words = [*line.split(), *map(str, flags * ("job.toml" not in line))]
        if "records" in words:  # A folder would be an archive, whose files are taken one by one.
            words[1:2] = sorted(map(str, Path("records").iterdir()))
        unwanted = words[0] == "convert" or (words[0] == "clean" and not has_responses(g))
        if unwanted and "--inventory" in words:
            del words[words.index("--inventory") : words.index("--inventory") + 2]
        arguments = build_parser().parse_args(words)
        with contextlib.redirect_stdout(out):
            arguments.run(arguments)
        if files := sorted(Path().glob("out*")):
            return read(Stream([trace for file in files for trace in obspy.read(file)]), g)
        return read(list(csv.DictReader(io.StringIO(out.getvalue()))), g)

    return answer


def column(name, unit=False, **where):
    def read(rows, g):
        chosen = [row for row in rows if row.get(name) and where.items() <= row.items()]
        assert chosen, rows[:1]
        values = np.array([float(row[name]) for row in chosen])
        return in_strain(g, values) if unit else values

    return read


def value(quantity):
    return column("value", quantity=quantity)


def waves(stream, _):
    return swing(stream.sort())


def strain(stream, g):
    return swing(ost.ground_motion(stream.sort(), g.stations))


def inner_glitches(rows, _):
    """ObsPy's correction spoils the ends of a record."""
    return sum("2020-01-02" < row["starttime"] < "2020-01-16" for row in rows)


def case(world, line, read, refuses=None, tolerance=0.01):
    return Case(world, run(line, read), refuses or {}, tolerance)


AT = "--time 2020-01-01"
NEEDS_RESPONSES = unless(*RAW, cause="response|already|one of the arguments")
COMMANDS = {
    "convert": case("strain", "convert records -o out.sac", strain, tolerance=0.02),
    "remove": case("strain", "remove records -o out.mseed", waves, NEEDS_RESPONSES),
    "simulate": case("strain", "simulate records --instrument erimo-1976 -o out.mseed", waves),
    "clean": case(
        "strain",
        "clean records --pre-event 2020-01-01 -o out.sac",
        strain,
        {"corrected_by_obspy": "already in strain/s"},
    ),
    "steps": case("strain", f"steps records {AT}", column("offset", unit=True)),
    "tensor": case("tide", "tensor records -o out.mseed", waves),
    "tides": case("tide", "tides records", column("amplitude", unit=True, term="M2")),
    "calibrate": case(
        "tide",
        "calibrate records -o coupling.toml",
        lambda *_: ost.read_calibration("coupling.toml").matrix,
    ),
    "glitches": case("tide", "glitches records", inner_glitches),
    "relaxation": case("tide", "relaxation records --channel RS1", column("scatter", unit=True)),
    "noise": case(
        "tide",
        "noise records --channel RS1",
        lambda rows, _: [float(row["power_db"]) for row in rows[:5]],
    ),
    "spectrum": case(
        "far",
        "spectrum records --event event.xml --half-width-s 30 --amplitudes --band-hz 0.15 0.5",
        column("amplitude", id="XX.S0..BHZ"),
        tolerance=0.05,
    ),
    "moment": case(
        "strain", "moment records --scenario near.toml --method s-wave", column("moment_nm")
    ),
    "magnitude": case(
        "strain", "magnitude records --event event.xml", column("magnitude"), tolerance=1e-3
    ),
    "mechanism": case(
        "near",
        "mechanism records --scenario near.toml --tensor deviatoric --band-hz 0.05 0.2",
        value("moment_nm"),
    ),
    "slip": case("near", "slip job.toml", column("moment_nm"), tolerance=0.05),
    "depth": case(
        "far",
        "depth records --event event.xml --one-plane --depth-range-km 27 33 --band-hz 0.05 0.3",
        value("centroid_depth_km"),
        tolerance=0.05,
    ),
    "polarities": case(
        "far",
        "polarities records --event event.xml --method s-polarization --readings",
        column("s_angle_deg"),
        tolerance=0.02,
    ),
}
