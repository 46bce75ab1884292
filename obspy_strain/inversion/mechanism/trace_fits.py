"""How well each trace is fitted, and which ones look wrong."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, suggest, warn
from obspy_strain.core.units import within
from obspy_strain.inversion.fitting.matching import Matched
from obspy_strain.inversion.mechanism.weighting import power_of
from obspy_strain.records.labels import looked_up, station_code

OK, REVERSED, WRONG_GAIN, DROPPED, EXCLUDED = "ok", "reversed", "wrong gain", "dropped", "excluded"
_ALIKE = 0.7  # correlation at which two waveforms have the same shape
_NODAL = 0.005, 0.1  # of the expected power: always too little to judge, and always enough
_GAIN, _OUTLYING = 1.6, 3.5  # a factor, and robust standard deviations of the other traces
_LITTLE, _POOR = 0.1, 0.5  # weight and misfit of a trace that was dropped in effect
_CURES = {
    REVERSED: "reversed in sign (or half a period late): {}; check the polarity and the clock",
    WRONG_GAIN: "the right shape but a wrong gain: {}; check the response and the units",
    DROPPED: "in effect dropped, as noise or a poor fit leaves under a tenth of the weight: {}",
}


@dataclass(frozen=True)
class TraceFit:
    """One trace's part in a fit.

    `misfit` is its residual's sum of squares over its own, `correlation` that with its synthetic,
    and `amplitude_ratio` its root mean square over the synthetic's. `shift` is the seconds by
    which its station comes later than the centroid time predicts. `weight` is what it counts, for
    its size, beside a trace that fits well (1). `status` is "ok", "reversed", "wrong gain",
    "dropped" (the fit gave it almost no weight) or "excluded" (the caller gave it none). The
    epicentral `distance` is in m, and the `azimuth` from the source in degrees.
    """

    id: str
    distance: float
    azimuth: float
    misfit: float
    correlation: float
    amplitude_ratio: float
    shift: float
    weight: float
    status: str


def given_weights(weights: Mapping[str, float] | None, ids: Sequence[str]) -> Floats:
    """The caller's weight for each trace id, scaled so that the largest is 1."""
    if weights is None:
        return np.ones(len(ids))
    if not isinstance(weights, Mapping):
        raise InputError("weights must map trace ids or station codes to numbers")
    known = {key for name in ids for key in (name, station_code(name), name.split(".")[1])}
    for key, value in weights.items():
        within(f"the weight of {key}", value, 0, math.inf)
        if key not in known:
            warn(f"no record that is used takes the weight of {key!r}; {suggest(key, ids)}")
    values = np.array([1 if (w := looked_up(weights, name)) is None else w for name in ids], float)
    if not values.any():
        raise InputError("every record has a weight of zero; leave at least one in")
    return np.asarray(values / values.max())


def likeness(matched: Matched, model: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Each gauge's correlation with its synthetic, and the ratio of their sizes."""
    # Only the weights' change with frequency matters here, and a gauge may have none at all.
    weights = np.where(power_of(matched, weights)[matched.gauge] > 0, weights, 1.0)
    data, model = matched.data * weights, model * weights
    recorded, modelled = power_of(matched, data), power_of(matched, model)
    modelled = np.maximum(modelled, 1e-24 * recorded)
    overlap = np.bincount(matched.gauge, data * model)
    return overlap / np.sqrt(recorded) / np.sqrt(modelled), np.sqrt(recorded / modelled)


def faults(correlation: Floats, ratio: Floats, strength: Floats, used: np.ndarray) -> np.ndarray:
    """For each trace "ok", "reversed" or "wrong gain".

    `strength` is its synthetic's power over that expected at its station.
    """
    status = np.full(len(ratio), OK, dtype=object)
    # Near a node, a few degrees change a trace's sign and size by as much as the others' residual.
    residual = np.median((strength * (ratio**2 - 2 * correlation * ratio + 1))[used])
    telling = used & (np.abs(correlation) > _ALIKE) & (strength > np.clip(3 * residual, *_NODAL))
    if telling.any():
        gains = np.log(ratio) - np.median(np.log(ratio[telling]))
        scatter = 1.48 * np.median(np.abs(gains[telling])) if telling.sum() > 2 else 0.0
        limit = max(math.log(_GAIN), _OUTLYING * scatter)
        status[telling & (np.minimum(np.abs(gains), np.abs(np.log(ratio))) > limit)] = WRONG_GAIN
    status[telling & (correlation < 0)] = REVERSED
    return status


def trace_fits(
    matched: Matched,
    model: Floats,
    weights: Floats,
    expected: Floats,
    given: Floats,
    status: np.ndarray,
    shifts: Floats,
    places: Floats,
) -> tuple[TraceFit, ...]:
    """The report on each trace; `places` has a row of distance and azimuth for each."""
    correlation, ratio = likeness(matched, model, weights)
    misfit = np.maximum(1 - 2 * correlation / ratio + ratio**-2, 0)
    spectrum = model**2 + np.finfo(float).tiny
    spectrum /= np.bincount(matched.gauge, spectrum)[matched.gauge]
    share = expected * np.bincount(matched.gauge, spectrum * weights**2)
    share = np.minimum(share / np.percentile(share[share > 0], 75), 1)
    dropped = (status == OK) & (share < _LITTLE * given) & (misfit > _POOR)
    status = np.where(given > 0, np.where(dropped, DROPPED, status), EXCLUDED)
    numbers = np.column_stack([places, misfit, correlation, ratio, shifts, share]).tolist()
    rows = [[*row, state] for row, state in zip(numbers, status, strict=True)]
    return tuple(TraceFit(name, *row) for name, row in zip(matched.ids, rows, strict=True))


def suspects(traces: Sequence[TraceFit]) -> dict[str, list[TraceFit]]:
    """The traces that look wrong, by status."""
    found = {status: [trace for trace in traces if trace.status == status] for status in _CURES}
    return {status: named for status, named in found.items() if named}


def warn_of_suspects(traces: Sequence[TraceFit]) -> None:
    """Name every trace that looks wrong, with one warning for each kind."""
    for status, named in suspects(traces).items():
        gain = " ({0.amplitude_ratio:.2g} times its synthetic)" * (status == WRONG_GAIN)
        listed = ", ".join(("{0.id}" + gain).format(trace) for trace in named)
        out = ". Left out of the fit" * (status != DROPPED and not any(t.weight for t in named))
        warn(_CURES[status].format(listed) + out)


def misfit_with_suspects(
    matched: Matched, weights: Floats, traces: Sequence[TraceFit], misfit: float
) -> float:
    """The weighted `misfit`, with each trace that looks wrong counted like an average good one."""
    if not (named := [trace for kind in suspects(traces).values() for trace in kind]):
        return misfit
    good = [trace.status == OK for trace in traces]
    power, each = power_of(matched, matched.data * weights)[good], [t.misfit for t in traces]
    of_good = np.average(np.array(each)[good], weights=power) if any(good) else 0.0
    # A record that is far too small has a misfit without bound; nothing explained counts as 1.
    of_named = sum(min(trace.misfit, 1.0) for trace in named)
    return max(misfit, float(sum(good) * of_good + of_named) / (sum(good) + len(named)))
