"""Calibrating a borehole strainmeter against the predicted tide."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.errors import warn
from obspy_strain.core.stations import Stations
from obspy_strain.core.units import within
from obspy_strain.processing.tensor.calibration import Calibration, GaugeTide
from obspy_strain.processing.tensor.gauge_geometry import TO_SHEARS
from obspy_strain.processing.tides import coupling_fit
from obspy_strain.processing.tides.channel_fit import ChannelFit, fit_channel, parts_turned
from obspy_strain.processing.tides.constituents import Wave, waves_named
from obspy_strain.processing.tides.loads import loads_of
from obspy_strain.processing.tides.love_numbers import horizontal_reading, place_of
from obspy_strain.processing.tides.ocean_load import (
    TideTable,
    body_constants,
    load_admittances,
    ocean_load,
)
from obspy_strain.processing.tides.tide_sites import strain_gauges
from obspy_strain.records.by_channel import each_usable
from obspy_strain.records.labels import Units
from obspy_strain.records.samples import Records

# The large lunar tides. Those of the Sun share their periods with the day's heat and air pressure.
_LUNAR = ("M2", "O1")
_TIDE_ERRORS = {True: 0.03, False: 0.4}  # with and without an ocean load
_LEAST_DISTINCT = 0.05  # the weakest pattern of the three strains in the tides, over the strongest
_WORST_CONDITION, _WORST_ERROR, _WORST_MISFIT, _WORST_RAISE = 20, 0.5, 0.3, 2.0


def _parts(values: Complexes) -> Floats:
    """Real and imaginary parts in turn, along the first axis."""
    return np.stack([values.real, values.imag], axis=1).reshape(-1, *values.shape[1:])


def _observed(
    fit: ChannelFit, waves: Sequence[Wave], place: tuple[float, float]
) -> tuple[Floats, Floats]:
    """The parts of a gauge's constituents in local phase, and their covariance."""
    values, covariances = [], []
    for wave in waves:
        value, covariance = parts_turned(*fit.amplitude(wave), wave.to_local(*place))
        values.append(value)
        covariances.append(covariance)
    return _parts(np.array(values)), linalg.block_diag(*covariances)


def _warn_of_doubts(
    calibration: Calibration, data: coupling_fit.Tides, isotropic: bool, loaded: bool
) -> None:
    """`data` has the errors of a good prediction, so that they hide nothing."""
    name, coupling = calibration.station, calibration.coupling
    free = coupling_fit.fit_coupling(
        data, coupling_fit.free_patterns(len(coupling)), coupling.ravel(), exact=True
    )
    patterns, errors = linalg.svdvals(data.predicted), np.trace(free.covariance) ** 0.5
    if not isotropic and patterns[2] < _LEAST_DISTINCT * patterns[0]:
        warn(
            f"at {name} the tides cannot tell areal strain and the two shears apart, so the free "
            "coupling is poorly known; try isotropic=True"
        )
    elif len(coupling) < 3 and calibration.orientation is not None:
        warn(f"{name} has under three gauges, which cannot tell the three strains apart")
    elif len(coupling) >= 3 and np.linalg.cond(coupling) > _WORST_CONDITION:
        warn(
            f"the gauges of {name} read the tides so alike that they cannot tell the three strains "
            "apart; the matrix will magnify their noise"
        )
    elif not isotropic and errors > _WORST_ERROR * linalg.norm(coupling):
        warn(
            f"the tides of {name} cannot tell the three strains apart within their errors; give a "
            "longer record, the air pressure or the ocean load"
        )
    if free.raised > _WORST_RAISE:
        warn(
            f"no coupling fits the tides of {name}, so the calibration is doubtful; "
            + ("check the clock and the place" if loaded else "give the ocean load with tides=")
        )
    elif isotropic and (calibration.misfit or 0) > _WORST_MISFIT:
        warn(f"an isotropic coupling misses {calibration.misfit:.0%} of the tides of {name}")


def calibrate_with_tides(
    stream: Records,
    stations: Stations | None = None,
    *,
    tides: TideTable | None = None,
    load: TideTable | None = None,
    isotropic: bool = False,
    tide_error: float | None = None,
    pressure: Records | None = None,
    regressors: Mapping[str, Records] | None = None,
    lag: float | Mapping[str, float] = 0.0,
    units: Units = None,
) -> Calibration:
    """The `Calibration` under which the gauges of one station show the predicted M2 and O1.

    The record should be two weeks long or more. `stations` gives the place and the gauges'
    azimuths, or else the SAC headers do. The records pass `ground_motion` first, with the
    responses in `stations` and with `units`.

    `tides` or `load` adds the oceans' load to the body tide, as for `body_tide`; any constituent
    that they hold is used besides M2 and O1. `pressure`, `regressors` and `lag` are those of
    `fit_tides`.

    By default each gauge has three free factors. With `isotropic`, a gauge at azimuth a reads
    (C areal - D gamma1 cos 2(a + t) + D gamma2 sin 2(a + t)) / 2, with one C, D and turn t for
    all. The calibration's `orientation` is that t in either case.

    `tide_error` is the error of the predicted strains, as a share of each constituent's size: by
    default 0.03 with an ocean load. Without one it is learnt from the phases, starting from
    0.4. It is raised if the misfit asks for that.
    There is a warning if the tides cannot tell the three strains apart.
    """
    station, channels = strain_gauges(stream, stations, units)
    place, ocean = place_of(station), ocean_load(station, tides, load)
    error = _TIDE_ERRORS[bool(ocean)] if tide_error is None else tide_error
    waves = waves_named([*_LUNAR, *(wave.name for wave in ocean)])
    admittances = load_admittances(ocean, place)
    strains = np.array(
        [
            body_constants(w, place) + admittances[w.line] * w.equilibrium * w.to_local(*place)
            for w in waves
        ]
    )
    if unloaded := [w.name for w in waves if ocean and not admittances[w.line].any()]:
        warn(f"no ocean load is given for {', '.join(unloaded)}, so its body tide alone is used")
    predicted = _parts(strains @ TO_SHEARS.T)
    sizes = np.sqrt(np.mean(predicted.reshape(len(waves), -1) ** 2, axis=1))

    loads = loads_of(pressure, regressors, lag)
    found = each_usable(channels, lambda own: fit_channel(own[0], loads, waves, 1.0, True))
    fits = {fit.trace.stats.channel: fit for fit in found.values()}
    nominal = [horizontal_reading(replace(channels[id_][1], coupling=None)) for id_ in found]
    rows = np.array(nominal) @ np.linalg.inv(TO_SHEARS)
    values, covariances = zip(*(_observed(f, waves, place) for f in fits.values()), strict=True)
    # The load of a neighbouring constituent does not vanish where its own body tide does.
    sizes = np.repeat(np.maximum(sizes, sizes.max() / 3), 2)
    errors = within("tide_error", error, 0, 1) * sizes
    data = coupling_fit.Tides(np.array(values), np.array(covariances), predicted, errors)
    free = coupling_fit.free_patterns(len(rows))
    if tide_error is None and not ocean:
        first = coupling_fit.fit_coupling(data, free, rows.ravel(), exact=True)
        factor = coupling_fit.error_factor(data, first.coupling, _TIDE_ERRORS[True] / error)
        data = data._replace(errors=factor * errors)
    patterns, as_stated = coupling_fit.isotropic_patterns(rows), np.array([1.0, 1.0, 0.0])
    best = even = coupling_fit.fit_coupling(data, patterns, as_stated, exact=False)
    if not isotropic:
        best = coupling_fit.fit_coupling(data, free, rows.ravel(), exact=True)
    turn = coupling_fit.orientation(even) if np.abs(rows[:, 1:]).max() > 1e-9 else (None, None)
    modelled = best.coupling @ predicted.T
    kind = "free coupling"
    if isotropic:
        kind = f"isotropic coupling, C = {even.factors[0]:.2f}"
        kind += "" if turn[0] is None else f", D = {np.hypot(*even.factors[1:]):.2f}"
    span = next(iter(fits.values())).trace.stats
    calibration = Calibration(
        station.code.lstrip("."),
        list(fits),
        best.coupling,
        covariance=best.covariance,
        orientation=turn[0],
        orientation_uncertainty=turn[1],
        misfit=float(linalg.norm(data.observed - modelled) / linalg.norm(data.observed)),
        description=f"{kind}, from the body tide {'with' if ocean else 'without'} ocean load, "
        f"{span.starttime.date} to {span.endtime.date}",
        tides=[
            GaugeTide(
                code,
                wave.name,
                complex(*data.observed[g, 2 * w : 2 * w + 2]),
                float(data.covariances[g].diagonal()[2 * w : 2 * w + 2].mean() ** 0.5),
                complex(*modelled[g, 2 * w : 2 * w + 2]),
            )
            for g, code in enumerate(fits)
            for w, wave in enumerate(waves)
        ],
    )
    good = data._replace(errors=_TIDE_ERRORS[True] * sizes)
    _warn_of_doubts(calibration, good, isotropic, bool(ocean))
    return calibration
