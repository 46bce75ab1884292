"""Falling back on another band where the default one does not suit an earthquake."""

import warnings
from contextlib import suppress
from typing import NamedTuple

from obspy_strain.core.errors import InputError, StrainWarning, warn
from obspy_strain.inversion.fitting.long_period import BAND
from obspy_strain.inversion.fitting.matching import Span
from obspy_strain.inversion.mechanism.bands import band_text, suitable_band
from obspy_strain.inversion.mechanism.request import Request
from obspy_strain.inversion.mechanism.solution import Solution
from obspy_strain.inversion.mechanism.trace_fits import given_weights
from obspy_strain.inversion.mechanism.weighting import rough_moment
from obspy_strain.records.static_level import level_lost

_GOOD, _UNSUITED, _USELESS = 0.05, 0.4, 0.8  # misfits
_CLEARLY = 0.8  # of the default band's misfit
_PROBES = (0.05, 0.25, 1.0)  # Hz: the first corner that the records allow gives a rough size


class _Attempt(NamedTuple):
    """A fit or its error, with the warnings that are owed only if it is the one returned."""

    outcome: Solution | InputError
    held_back: list[warnings.WarningMessage]

    def accepted(self) -> Solution:
        for each in self.held_back:
            if each.category is StrainWarning:
                warn(str(each.message))
            else:
                warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
        if isinstance(self.outcome, InputError):
            raise self.outcome
        return self.outcome


def solved(request: Request, band: Span | None) -> Solution:
    """The fit in this band, or in a better one if it is the default and does not suit."""
    # A band that the caller typed is never this very tuple, even if it is equal.
    if band is not BAND or request.linear:
        return request.solve(band)
    first = _attempt(request, BAND)
    if isinstance(first.outcome, InputError):
        reason, to_beat = "these records do not allow it", _USELESS
    elif any(level_lost(pair.traces[0]) for pair in first.outcome.matched.pairs):
        reason, to_beat = "these records lack the longest periods", _USELESS
    elif (misfit := first.outcome.misfit) > _UNSUITED:
        reason, to_beat = f"it leaves a misfit of {misfit:.2f}", min(_CLEARLY * misfit, _USELESS)
    elif misfit > _GOOD and first.outcome.outlasts_band:
        reason, to_beat = "the source outlasts that period", min(misfit / _CLEARLY, _USELESS)
    else:
        return first.accepted()
    if (other := _in_suitable_band(request)) is None:
        return first.accepted()
    if isinstance(other.outcome, InputError) or other.outcome.misfit > to_beat:
        return first.accepted()
    warn(
        f"used {band_text(other.outcome.band)}, which suits this size and these distances, and "
        f"not the default low-pass at 70 s: {reason}. Give a band to choose for yourself"
    )
    return other.accepted()


def _attempt(request: Request, band: Span) -> _Attempt:
    with warnings.catch_warnings(record=True, action="always") as held_back:
        try:
            return _Attempt(request.solve(band), held_back)
        except InputError as error:
            return _Attempt(error, held_back)


def _in_suitable_band(request: Request) -> _Attempt | None:
    for corner in _PROBES:
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            records = request.records((corner / 3, corner))
            highest = request.highest(records)
            probe = min(corner, highest) / 3, min(corner, highest)
            matched = request.matched(records, probe)
            given = given_weights(request.weights, matched.ids)
            moment = rough_moment(matched, request.typical(matched), given)
            attempt = _attempt(
                request, suitable_band(moment, request.places(matched)[:, 0], highest)
            )
            # A probe sees only a part of a great earthquake, and only noise above a small one.
            if isinstance(found := attempt.outcome, InputError):
                return _attempt(request, probe)
            if found.in_suitable_band:
                return attempt
            again = _attempt(request, found.suitable)
            return again if isinstance(again.outcome, Solution) else attempt
    return None
