"""Every function and command that takes waveforms, on the same ground motion in every form.

Each must give the answer that it gives for SI units, or an error that names the cause.
"""

import argparse
import contextlib
import csv
import inspect
import io
import json
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import obspy
import pytest
import record_forms as forms
from metadata_cases import T0
from obspy import Inventory, Stream
from record_forms import FORMS, MEDIUM, SOURCE

import obspy_strain as ost
from obspy_strain.cli.main import build_parser
from obspy_strain.records.labels import label_for_sac

BAND, P_BAND = (0.05, 0.2), (0.05, 0.5)
RAYS = ost.TeleseismicRays(phases=("P", "SH"))
FAULT = ost.FiniteFault.from_grid(
    35, 135, 30e3, T0, strike=30, dip=60, rake=70, length=4e3, width=4e3, rows=1, columns=2,
    rupture_velocity=3e3, rise_time=3, moment=1e18,
)  # fmt: skip
RAW = "counts counts_and_a_folder counts_and_resp_files pieces counts_of_a_gladwin_gauge z_1_2"
RAW = [*RAW.split(), "counts_of_a_broadband_sensor"]


class Case(NamedTuple):
    """`answer` takes a `Given`. `refuses` maps forms to the cause that the error must name."""

    world: str
    answer: object
    refuses: dict = {}  # noqa: RUF012
    tolerance: float = 0.01


def options(given):
    return {"inventory": given.stations, "units": given.units}


def first(given):
    """The first channel, in its pieces."""
    return given.stream.select(id=given.stream[0].id)


def merged(given):
    return first(given).copy().merge()[0]


def station(given):
    return given.stream.select(station="S0")


def swing(stream):
    """The first channel about its first sample, in whatever units it has."""
    (trace,) = Stream(list(stream)).select(id=stream[0].id).copy().merge()
    return np.ma.filled(trace.data - trace.data[0], 0.0)


def then_to_strain(step):
    """A step that works in any unit, and the door after it."""
    return lambda g: swing(ost.ground_motion(step(g.stream), g.stations, units=g.units))


def unless(*allowed, cause):
    return {
        form.__name__: cause
        for form in forms.OF_MOTION + forms.OF_STRAIN
        if form.__name__ not in allowed
    }


def source_method(function, field, *arguments, **more):
    def answer(g):
        result = function(g.stream, arguments[0], g.stations, *arguments[1:], units=g.units, **more)
        return field(result) if callable(field) else getattr(result, field)

    return answer


def amplitudes(spectrum):
    """At longer periods the window and the response do not commute."""
    return spectrum.amplitudes[(spectrum.frequencies > 0.15) & (spectrum.frequencies < 0.5)]


def spectra(g, of):
    return of(g.stream, instrument=g.stations, units=g.units)


def has_responses(g):
    return isinstance(g.stations, Path) or bool(g.stations and g.stations[0][0][0].response)


def vertical_spectrum(found):
    return amplitudes(next(one for one in found if one.id == "XX.S0..BHZ"))


def m2(fit):
    return fit.constituents["M2"].amplitude


def in_strain(g, value):
    """Methods for any unit keep that of the record."""
    return value * (1e-9 if g.stream[0].stats.get("units") == "nanostrain" else 1)


OBSPY_RATE = {"corrected_by_obspy": "remove_strain_response"}
ONLY_COUNTS = unless(*RAW, cause="response|already")
FLAT = ost.Instrument((), (), input_units="strain")
FUNCTIONS = {
    "ground_motion": Case("strain", then_to_strain(lambda stream: stream), OBSPY_RATE),
    "remove_strain_response": Case(
        "strain", lambda g: swing(ost.remove_strain_response(g.stream, g.stations)), ONLY_COUNTS
    ),
    "linearize_gladwin": Case(
        "strain",
        lambda g: swing(ost.linearize_gladwin(g.stream, g.stations or 1e-4)),
        unless("counts_of_a_gladwin_gauge", cause="Gladwin|response|counts|gap"),
    ),
    "simulate_instrument": Case(
        "strain", lambda g: swing(ost.simulate_instrument(g.stream, "erimo-1976", **options(g))), OBSPY_RATE
    ),
    "remove_instrument": Case(
        "strain",
        lambda g: swing(ost.remove_instrument(ost.simulate_instrument(g.stream, FLAT, **options(g)), FLAT)),
        OBSPY_RATE,
    ),
    "mask_clipping": Case("strain", then_to_strain(ost.mask_clipping), OBSPY_RATE),
    "decimate_causal": Case("strain", then_to_strain(lambda s: ost.decimate_causal(s, 0.4)), OBSPY_RATE, 0.03),
    "unwrap_chart": Case("strain", then_to_strain(lambda s: ost.unwrap_chart(s, 1e10)), OBSPY_RATE),
    "repair_valve_resets": Case("strain", then_to_strain(lambda s: ost.repair_valve_resets(s, [])), OBSPY_RATE),
    "remove_pre_event_trend": Case(
        "strain",
        lambda g: swing(ost.remove_pre_event_trend(ost.ground_motion(g.stream, g.stations, units=g.units), T0)),
        OBSPY_RATE,
    ),
    "find_clipping": Case("strain", lambda g: len(ost.find_clipping(first(g)))),
    "find_valve_resets": Case("strain", lambda g: len(ost.find_valve_resets(first(g), 1e10, 10))),
    "plot_traces": Case("strain", lambda g: len(ost.plot_traces(first(g)).axes)),
    "rms_dynamic_strain": Case("strain", lambda g: ost.rms_dynamic_strain(station(g), **options(g)).data, OBSPY_RATE),
    "coseismic_step": Case(
        "strain", lambda g: in_strain(g, ost.coseismic_step(first(g), T0, **options(g)).offset), OBSPY_RATE
    ),
    "coseismic_steps": Case(
        "strain",
        lambda g: [in_strain(g, step.offset) for step in ost.coseismic_steps(station(g), T0, **options(g))],
        OBSPY_RATE,
    ),
    "strain_tensor": Case(
        "strain", lambda g: swing([ost.strain_tensor(station(g), g.stations, units=g.units).gamma2]), OBSPY_RATE
    ),
    "fit_tides": Case("tide", lambda g: in_strain(g, m2(ost.fit_tides(first(g), **options(g)))), OBSPY_RATE),
    "remove_tides": Case("tide", lambda g: in_strain(g, swing(ost.remove_tides(g.stream, **options(g)))), OBSPY_RATE),
    "find_glitches": Case(
        "tide", lambda g: sum(each.id[-1] != "9" for each in ost.find_glitches(g.stream, **options(g))), OBSPY_RATE
    ),
    "remove_glitches": Case(
        "tide", lambda g: in_strain(g, swing(ost.remove_glitches(g.stream, **options(g)))), OBSPY_RATE
    ),
    "fit_relaxation": Case(
        "tide", lambda g: in_strain(g, swing([ost.fit_relaxation(first(g), **options(g)).corrected])), OBSPY_RATE
    ),
    "remove_relaxation": Case(
        "tide", lambda g: in_strain(g, swing(ost.remove_relaxation(g.stream, **options(g)))), OBSPY_RATE
    ),
    "noise_spectrum": Case("tide", lambda g: ost.noise_spectrum(first(g), **options(g)).decibels[:5], OBSPY_RATE),
    "calibrate_with_tides": Case(
        "tide", lambda g: ost.calibrate_with_tides(g.stream, g.stations, units=g.units).matrix, OBSPY_RATE
    ),
    "p_spectrum": Case(
        "far",
        lambda g: amplitudes(spectra(replace(g, stream=Stream([merged(g)])), lambda s, **o: ost.p_spectrum(s[0], SOURCE, 30, **o))),
        tolerance=0.03,
    ),
    "p_spectra": Case(
        "far", lambda g: vertical_spectrum(spectra(g, lambda s, **o: ost.p_spectra(s, SOURCE, 30, **o))), tolerance=0.03
    ),
    "measure_s_cycle": Case("strain", lambda g: ost.measure_s_cycle(first(g), T0 + 21, **options(g)).amplitude, OBSPY_RATE),
    "moment_from_s_cycles": Case("strain", source_method(ost.moment_from_s_cycles, "moment", SOURCE), OBSPY_RATE),
    "moment_from_waveforms": Case("strain", source_method(ost.moment_from_waveforms, "moment", SOURCE, MEDIUM), OBSPY_RATE),
    "strain_magnitude": Case("strain", source_method(ost.strain_magnitude, "magnitude", SOURCE), OBSPY_RATE, 1e-3),
    "search_mechanism": Case(
        "near", source_method(ost.search_mechanism, "moment", SOURCE, MEDIUM, band=BAND, strike=30, dip=60, rake=70)
    ),
    "invert_moment_tensor": Case(
        "near", source_method(ost.invert_moment_tensor, lambda fit: fit.moment_tensor.components, SOURCE, MEDIUM, band=BAND)
    ),
    "invert_slip": Case("near", source_method(ost.invert_slip, "moment", FAULT, MEDIUM, band=BAND), tolerance=0.02),
    "radiation_intensity": Case(
        "near", source_method(ost.radiation_intensity, "intensity", FAULT, MEDIUM, bands=[(0.2, 0.6)], subdivisions=3), tolerance=0.05
    ),
    "depth_from_p_spectra": Case(
        "far",
        source_method(ost.depth_from_p_spectra, lambda fit: [fit.centroid_depth / 30e3, fit.moment / 1e18], SOURCE, RAYS, depth_range=(27e3, 33e3), both_planes=False, band=(0.05, 0.3)),
        tolerance=0.05,
    ),
    "moment_from_p_peaks": Case("far", source_method(ost.moment_from_p_peaks, "moment", SOURCE, RAYS, band=P_BAND), tolerance=0.03),
    "moment_from_sh_peaks": Case("far", source_method(ost.moment_from_sh_peaks, "moment", SOURCE, RAYS, band=P_BAND), tolerance=0.03),
    "measure_first_motions": Case("far", source_method(ost.measure_first_motions, "signs", SOURCE)),
    "measure_s_polarization": Case("far", source_method(ost.measure_s_polarization, "angles", SOURCE), tolerance=0.02),
}  # fmt: skip
# These take no ground motion: a calibration pulse of any size, any function's files, a header.
EXEMPT = {"fit_calibration_pulse", "process_files", "units_of"}


SCENARIO = """
[source]
latitude_deg = 35
longitude_deg = 135
depth_km = 30
time = 2020-01-01T00:00:00Z
strike_deg = 30
dip_deg = 60
rake_deg = 70
moment_nm = 1e18
time_function = { kind = "parabolic_ramp", duration_s = 3 }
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
latitude_deg = 35
longitude_deg = 135
depth_km = 30
time = 2020-01-01T00:00:00Z
strike_deg = 30
dip_deg = 60
rake_deg = 70
length_km = 8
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
    Path("job.toml").write_text(SLIP_JOB.format(units=units, stations=named) + MEDIUM_TABLE)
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


def case(world, line, read, refuses=None, tolerance=0.01):
    return Case(world, run(line, read), refuses or {}, tolerance)


AT = "--time 2020-01-01"
NEEDS_RESPONSES = unless(*RAW, cause="response|already|one of the arguments")
COMMANDS = {
    "convert": case("strain", "convert records -o out.sac", strain, tolerance=0.02),
    "remove": case("strain", "remove records -o out.mseed", waves, NEEDS_RESPONSES),
    "simulate": case("strain", "simulate records --instrument erimo-1976 -o out.mseed", waves),
    "clean": case("strain", "clean records --pre-event 2020-01-01 -o out.sac", strain),
    "steps": case("strain", f"steps records {AT}", column("offset", unit=True)),
    "tensor": case("tide", "tensor records -o out.mseed", waves),
    "tides": case("tide", "tides records", column("amplitude", unit=True, term="M2")),
    "calibrate": case("tide", "calibrate records -o coupling.toml", lambda *_: ost.read_calibration("coupling.toml").matrix),
    "glitches": case("tide", "glitches records", lambda rows, _: sum(row["id"][-1] != "9" for row in rows)),
    "relaxation": case("tide", "relaxation records --channel RS1", column("scatter", unit=True)),
    "noise": case("tide", "noise records --channel RS1", lambda rows, _: [float(row["power_db"]) for row in rows[:5]]),
    "spectrum": case("far", "spectrum records --event event.xml --half-width-s 30 --amplitudes --band-hz 0.15 0.5", column("amplitude", id="XX.S0..BHZ"), tolerance=0.05),
    "moment": case("strain", "moment records --scenario near.toml --method s-wave", value("moment_nm")),
    "magnitude": case("strain", "magnitude records --event event.xml", column("magnitude"), tolerance=1e-3),
    "mechanism": case("near", "mechanism records --scenario near.toml --tensor deviatoric --band-hz 0.05 0.2", value("moment_nm")),
    "slip": case("near", "slip job.toml", column("moment_nm"), tolerance=0.03),
    "depth": case("far", "depth records --event event.xml --one-plane --depth-range-km 27 33 --band-hz 0.05 0.3", value("centroid_depth_km"), tolerance=0.05),
    "polarities": case("far", "polarities records --event event.xml --method s-polarization --readings", column("polarization_deg"), tolerance=0.02),
}  # fmt: skip
CASES = FUNCTIONS | {f"obspy-strain {name}": each for name, each in COMMANDS.items()}
QUICK = ("pieces", "rate", "sac_headers_alone")  # The rest run in `make every-form`.
SLOW = ("depth", "obspy-strain", "search", "invert", "radiation", "relaxation", "waveforms")


def test_every_function_and_command_that_takes_waveforms_is_listed_here():
    def takes_waveforms(thing):
        annotations = inspect.get_annotations(thing) if inspect.isfunction(thing) else {}
        annotations.pop("return", None)
        return re.search("Stream|Trace|Waveforms", str(annotations.values()))

    public = {name for name in ost.__all__ if takes_waveforms(getattr(ost, name))}
    assert public == set(FUNCTIONS) | EXEMPT
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    readers = {
        name for name, each in commands.choices.items() if "--input-format" in each.format_help()
    }
    assert readers == set(COMMANDS)


def every_pair():
    for name, each in CASES.items():
        quick = QUICK[:1] if any(word in name for word in SLOW) else QUICK
        for form in FORMS[each.world][1:]:
            marks = () if form.__name__ in quick else pytest.mark.every_form
            yield pytest.param(name, form, id=f"{name}-{form.__name__}", marks=marks)


REFERENCES = {}


@pytest.mark.parametrize(("name", "form"), list(every_pair()))
def test_the_same_answer_from_every_form(name, form, tmp_path):
    each = CASES[name]

    def answer(form, folder):
        given = forms.given(each.world, form, folder / "metadata")
        before = given.stream.copy()
        with contextlib.chdir(folder), warnings.catch_warnings(action="ignore"):
            found = np.asarray(each.answer(given), float)
        for old, new in zip(before, given.stream, strict=True):
            assert old.stats == new.stats and np.array_equal(old.data, new.data, equal_nan=True)
        return found

    if cause := each.refuses.get(form.__name__):
        with pytest.raises((ost.InputError, SystemExit)) as refusal:
            answer(form, tmp_path)
        assert refusal.type is SystemExit or refusal.match(cause)
        return
    if name not in REFERENCES:
        plain = next(other for other in FORMS[each.world] if other.__name__ not in each.refuses)
        REFERENCES[name] = answer(plain, tmp_path / "reference")
    found = answer(form, tmp_path)
    limit = each.tolerance * np.abs(REFERENCES[name]).max()
    np.testing.assert_allclose(found, REFERENCES[name], rtol=0, atol=limit)
