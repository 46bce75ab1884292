"""The window for the spectra, which follows the depth, and whether the source fits into it."""

import math
from collections.abc import Sequence

import numpy as np

from obspy_strain.inversion.teleseismic.crowding import station_shares
from obspy_strain.inversion.teleseismic.depth_scan import DepthScan
from obspy_strain.inversion.teleseismic.p_records import PRecord
from obspy_strain.inversion.teleseismic.scan_waves import DELTA
from obspy_strain.synthetics.rays import TeleseismicRays

HALF_WIDTH = 45.0  # s, of Izutani & Hirasawa (1978), and the least that is chosen
_WIDEST = 200.0  # s; the work grows with its square
_STRETCH = 30.0  # s in which the first peak is sought, and over which power is averaged
_SCALING = 4.5e-6  # the usual duration of a source in s, over the cube root of its moment in N m


def half_widths(
    scan: DepthScan, records: Sequence[PRecord], medium: TeleseismicRays, most: float
) -> list[float]:
    """The half-width (s) that suits the depth, and the one to try if noise rules its spectra.

    It is twice the delay of sP, which the Hann window then weighs by a half, as far as the records
    and `most` allow. Below 200 km the depth phases leave P alone, and their times vary too much
    from station to station for the ripple that they make to be fitted. The window then holds the
    direct wave only, unless that is too weak.
    """
    room = min(each.room for each in records)
    spans = scan.duration / 2 + np.array([_delays(scan, records, medium)[1], 0])
    widths = np.clip(5 * np.ceil(2 * spans / 5), 0, min(most, _WIDEST, math.floor(room)))
    whole, direct = np.maximum(widths, HALF_WIDTH).tolist()
    return list(dict.fromkeys([direct, whole] if holds_only_p(scan, medium) else [whole, direct]))


def holds_only_p(scan: DepthScan, medium: TeleseismicRays) -> bool:
    """Whether the source is too deep for its spectra to tell how deep."""
    return scan.depth > medium.plane_depth


def _delays(
    scan: DepthScan, records: Sequence[PRecord], medium: TeleseismicRays
) -> tuple[float, float]:
    return medium.depth_phase_delays(min(each.distance for each in records), scan.depth)


def outlasts(
    scan: DepthScan,
    records: Sequence[PRecord],
    medium: TeleseismicRays,
    half_width: float,
    magnitude: float | None,
) -> bool:
    """Whether the source lasts over half the window or 30 s, by the records or by its `magnitude`.

    A long source may have one brief pulse that is stronger than the rest, which is then all that
    the fit sees. So the records are also asked whether, where the window's weight has fallen below
    a quarter, what is unexplained is still half as large as they are at their largest.
    """
    usual = 0.0 if magnitude is None else _SCALING * 10 ** ((1.5 * magnitude + 9.1) / 3)
    if max(scan.duration, usual) > min(half_width / 2, _STRETCH):
        return True
    end, loud = 2 / 3 * half_width, []
    echoes = np.array(_delays(scan, records, medium))[:, None]
    for record in records:
        times, observed, modelled, _ = scan.waveforms[record.id]
        # Depth phases that the window leaves out say nothing of how long the source lasts.
        echo = ((times > echoes - 5) & (times < echoes + scan.duration + 10)).any(0)
        noise, late = (
            np.mean((observed - modelled)[part] ** 2) if part.any() else 0.0
            for part in (times < -10, (times >= end) & (times < end + _STRETCH) & ~echo)
        )
        inside = observed[(times >= 0) & (times < end)] ** 2
        count = min(round(_STRETCH / DELTA), len(inside))
        most = np.convolve(inside, np.ones(count) / count, "valid").max()
        loud.append(late - noise > max(most - noise, 4 * noise) / 4)
    shares = station_shares(records)
    return bool(shares @ np.array(loud) > shares.sum() / 2)
