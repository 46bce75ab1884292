"""What to ask of each public function that takes waveforms, in test_every_door."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import record_forms as forms
from metadata_cases import T0
from obspy import Stream
from record_forms import MEDIUM, SOURCE

import obspy_strain as ost

BAND, P_BAND = (0.05, 0.2), (0.05, 0.5)
HELD = {"hold_time": True, "hold_depth": True}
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


ONLY_COUNTS = unless(*RAW, cause="response|already")
FLAT = ost.Instrument((), (), input_units="strain")
FUNCTIONS = {
    "ground_motion": Case("strain", then_to_strain(lambda stream: stream)),
    "remove_strain_response": Case(
        "strain", lambda g: swing(ost.remove_strain_response(g.stream, g.stations)), ONLY_COUNTS
    ),
    "linearize_gladwin": Case(
        "strain",
        lambda g: swing(ost.linearize_gladwin(g.stream, g.stations or 1e-4)),
        unless("counts_of_a_gladwin_gauge", cause="Gladwin|response|counts|gap"),
    ),
    "simulate_instrument": Case(
        "strain", lambda g: swing(ost.simulate_instrument(g.stream, "erimo-1976", **options(g)))
    ),
    "remove_instrument": Case(
        "strain",
        lambda g: swing(
            ost.remove_instrument(ost.simulate_instrument(g.stream, FLAT, **options(g)), FLAT)
        ),
    ),
    "mask_clipping": Case("strain", then_to_strain(ost.mask_clipping)),
    "decimate_causal": Case(
        "strain", then_to_strain(lambda s: ost.decimate_causal(s, 0.4)), tolerance=0.03
    ),
    "unwrap_chart": Case("strain", then_to_strain(lambda s: ost.unwrap_chart(s, 1e10))),
    "repair_valve_resets": Case("strain", then_to_strain(lambda s: ost.repair_valve_resets(s, []))),
    "remove_pre_event_trend": Case(
        "strain",
        lambda g: swing(
            ost.remove_pre_event_trend(ost.ground_motion(g.stream, g.stations, units=g.units), T0)
        ),
    ),
    "find_clipping": Case("strain", lambda g: len(ost.find_clipping(first(g)))),
    "find_valve_resets": Case("strain", lambda g: len(ost.find_valve_resets(first(g), 1e10, 10))),
    "plot_traces": Case("strain", lambda g: len(ost.plot_traces(first(g)).axes)),
    "rms_dynamic_strain": Case(
        "strain", lambda g: ost.rms_dynamic_strain(station(g), **options(g)).data
    ),
    "coseismic_step": Case(
        "strain", lambda g: in_strain(g, ost.coseismic_step(first(g), T0, **options(g)).offset)
    ),
    "coseismic_steps": Case(
        "strain",
        lambda g: [
            in_strain(g, step.offset) for step in ost.coseismic_steps(station(g), T0, **options(g))
        ],
    ),
    "strain_tensor": Case(
        "strain", lambda g: swing([ost.strain_tensor(station(g), g.stations, units=g.units).gamma2])
    ),
    "fit_tides": Case("tide", lambda g: in_strain(g, m2(ost.fit_tides(first(g), **options(g))))),
    "remove_tides": Case(
        "tide", lambda g: in_strain(g, swing(ost.remove_tides(g.stream, **options(g))))
    ),
    "find_glitches": Case(
        "tide",
        lambda g: sum(each.id[-1] != "9" for each in ost.find_glitches(g.stream, **options(g))),
    ),
    "remove_glitches": Case(
        "tide", lambda g: in_strain(g, swing(ost.remove_glitches(g.stream, **options(g))))
    ),
    "fit_relaxation": Case(
        "tide",
        lambda g: in_strain(g, swing([ost.fit_relaxation(first(g), **options(g)).corrected])),
    ),
    "remove_relaxation": Case(
        "tide", lambda g: in_strain(g, swing(ost.remove_relaxation(g.stream, **options(g))))
    ),
    "noise_spectrum": Case(
        "tide", lambda g: ost.noise_spectrum(first(g), **options(g)).decibels[:5]
    ),
    "calibrate_with_tides": Case(
        "tide", lambda g: ost.calibrate_with_tides(g.stream, g.stations, units=g.units).matrix
    ),
    "p_spectrum": Case(
        "far",
        lambda g: amplitudes(
            spectra(
                replace(g, stream=Stream([merged(g)])),
                lambda s, **o: ost.p_spectrum(s[0], SOURCE, 30, **o),
            )
        ),
        tolerance=0.05,
    ),
    "p_spectra": Case(
        "far",
        lambda g: vertical_spectrum(spectra(g, lambda s, **o: ost.p_spectra(s, SOURCE, 30, **o))),
        tolerance=0.05,
    ),
    "measure_s_cycle": Case(
        "strain", lambda g: ost.measure_s_cycle(first(g), T0 + 21, **options(g)).amplitude
    ),
    "moment_from_s_cycles": Case(
        "strain", source_method(ost.moment_from_s_cycles, "moment", SOURCE)
    ),
    "moment_from_waveforms": Case(
        "strain", source_method(ost.moment_from_waveforms, "moment", SOURCE, MEDIUM)
    ),
    "strain_magnitude": Case(
        "strain", source_method(ost.strain_magnitude, "magnitude", SOURCE), tolerance=1e-3
    ),
    "search_mechanism": Case(
        "near",
        source_method(
            ost.search_mechanism,
            "moment",
            SOURCE,
            MEDIUM,
            band=BAND,
            **HELD,
            strike=30,
            dip=60,
            rake=70,
        ),
    ),
    "invert_moment_tensor": Case(
        "near",
        source_method(
            ost.invert_moment_tensor,
            lambda fit: fit.moment_tensor.components,
            SOURCE,
            MEDIUM,
            band=BAND,
            **HELD,
        ),
    ),
    "invert_slip": Case(
        "near", source_method(ost.invert_slip, "moment", FAULT, MEDIUM, band=BAND), tolerance=0.05
    ),
    "radiation_intensity": Case(
        "near",
        source_method(
            ost.radiation_intensity, "intensity", FAULT, MEDIUM, bands=[(0.2, 0.6)], subdivisions=3
        ),
        tolerance=0.05,
    ),
    "depth_from_p_spectra": Case(
        "far",
        source_method(
            ost.depth_from_p_spectra,
            lambda fit: [fit.centroid_depth / 30e3, fit.moment / 1e18],
            SOURCE,
            RAYS,
            depth_range=(27e3, 33e3),
            both_planes=False,
            band=(0.05, 0.3),
        ),
        tolerance=0.05,
    ),
    "moment_from_p_peaks": Case(
        "far",
        source_method(ost.moment_from_p_peaks, "moment", SOURCE, RAYS, band=P_BAND),
        tolerance=0.03,
    ),
    "moment_from_sh_peaks": Case(
        "far",
        source_method(ost.moment_from_sh_peaks, "moment", SOURCE, RAYS, band=P_BAND),
        tolerance=0.03,
    ),
    # A motion may become unclear, but not reversed.
    "measure_first_motions": Case(
        "far", source_method(ost.measure_first_motions, "signs", SOURCE), tolerance=1
    ),
    "measure_s_polarization": Case(
        "far", source_method(ost.measure_s_polarization, "angles", SOURCE), tolerance=0.02
    ),
}
# ObsPy's remove_response gives the rate of some spellings of strain, and the strain of others.
BLIND = ("find_clipping", "find_valve_resets", "plot_traces")
for name, each in FUNCTIONS.items():
    if each.world in ("strain", "tide") and name not in BLIND:
        refuses = {"corrected_by_obspy": "remove_strain_response", **each.refuses}
        FUNCTIONS[name] = each._replace(refuses=refuses)
# These take no ground motion: a calibration pulse of any size, any function's files, a header.
EXEMPT = {"fit_calibration_pulse", "process_files", "units_of"}
