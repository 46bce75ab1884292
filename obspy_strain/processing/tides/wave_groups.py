"""Sharing the tide's lines out among the constituents that a record can resolve.

Each resolved constituent leads a group of the lines that cannot be told from it, in the ratios of
the body tide, and the group has one free amplitude and phase. Oceans, air and the borehole do not
keep those ratios exactly. So each lesser line may also stray from its group, by an amount whose
likely size `tide_model` learns from the record, and which counts in the errors.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.processing.tides.constituents import WAVES, Wave, frequency_of, tidal_lines
from obspy_strain.processing.tides.love_numbers import love_numbers, resonance
from obspy_strain.processing.tides.potential import TERMS
from obspy_strain.processing.tides.series import carriers, line_envelopes, slowly_varying

_AREAL = np.array([2.0, -6.0])  # the factors of h and l in areal strain
_SMALLEST = 3e-4  # m, or 0.1 % of M2: no smaller line is free to stray
_UNGROUPED = {2: 1.0, 3: 0.4}  # about what a gauge reads of each degree, against its largest
_MODULATED = 45 * 86400.0  # s, over which the Moon's node turns enough to be seen
_UNKNOWN_RESONANCE = (
    0.5  # how far the core's effect on a gauge may differ from that on areal strain
)
_WEATHER = 0.5  # S1, the daily cycle of heat and air, strays as if it were this much of K1


def separable(waves: Sequence[Wave], span: float, delta: float, rayleigh: float) -> list[Wave]:
    """Those that gain `rayleigh` cycles in `span` s on the drift and on every earlier one."""
    kept: list[Wave] = []
    for wave in waves:
        # The last rival is its own alias.
        rivals = [0.0, *(other.frequency for other in kept), 1 / delta - wave.frequency]
        nearest = min(abs(wave.frequency - rival) for rival in rivals)
        if wave.frequency < 0.5 / delta and nearest * span >= rayleigh:
            kept.append(wave)
    return kept


@dataclass(frozen=True)
class WaveGroups:
    """The unknowns of a fit: first one for each of `waves`, then those of the straying lines.

    Each is a complex factor on a column of `mixture`, which weights the `tidal_lines`.
    """

    waves: list[Wave]
    owners: np.ndarray  # for each line, the number of its wave, or -1
    mixture: Complexes
    leaders: np.ndarray  # for each unknown, its largest line
    loose: Floats  # for each straying unknown, its weight in the spread that is learnt
    fixed: Floats  # and its spread whatever that is, as a share of the largest response
    modulations: Complexes  # for each wave, its mean over the record against its mean over ages
    bare: Complexes  # the `mixture` in which each wave stands alone

    @property
    def species(self) -> np.ndarray:
        """Of each unknown."""
        return tidal_lines().species[self.leaders]

    def alone(self) -> "WaveGroups":
        """The same waves with no line beside them, as in a test signal made of sinusoids."""
        count, none = len(self.waves), np.empty(0)
        return replace(
            self,
            mixture=self.bare,
            leaders=self.leaders[:count],
            loose=none,
            fixed=none,
            modulations=np.ones(count, dtype=complex),
        )

    def columns(self, times: Floats, widths: Floats) -> Complexes:
        """Each unknown's tide in m, as means over blocks with these centres and widths in s."""
        used = np.flatnonzero(self.mixture.any(axis=1))
        columns = slowly_varying(lambda t: line_envelopes(t, used) @ self.mixture[used], times)
        columns *= carriers(times)[:, self.species]
        sizes, which = np.unique(widths, return_inverse=True)
        return columns * np.sinc(np.outer(sizes, tidal_lines().frequencies[self.leaders]))[which]

    def spreads(self, responses: Complexes, stray: float) -> Floats:
        """Of the straying unknowns, if a line strays by this share of its species' response."""
        count = len(self.waves)
        power = np.abs([wave.equilibrium for wave in self.waves]) ** 2
        sums = [
            np.bincount(self.species[:count], weights, minlength=4)
            for weights in (power * np.abs(responses) ** 2, power)
        ]
        typical = np.sqrt(sums[0] / np.maximum(sums[1], 1e-30))
        largest = typical[1:3].max() or typical.max()
        # Where the body tide of a species vanishes, the oceans' does not.
        typical = np.maximum(typical, 0.3 * largest)
        loose = stray * self.loose * typical[self.species[count:]]
        return np.hypot(loose, self.fixed * largest)


def _owners(waves: Sequence[Wave], span: float) -> np.ndarray:
    """Each line goes to the largest wave that it cannot be told from, or else to the nearest."""
    lines = tidal_lines()
    leaders = np.array([wave.line for wave in waves])
    cycles = np.abs(lines.frequencies[:, None] - lines.frequencies[leaders]) * span
    akin = (lines.species[:, None] == lines.species[leaders]) & (
        lines.degrees[:, None] == lines.degrees[leaders]
    )
    # Drift stands in for the long-period tides, but for those that were asked for.
    slowest = frequency_of(WAVES["SSA"].multiples) * 0.9
    akin &= (lines.species[:, None] > 0) | ((cycles < 1) & (lines.frequencies[:, None] > slowest))
    rank = np.where(cycles < 1, -np.abs(lines.amplitudes[leaders]), cycles)
    rank[(lines.multiples[:, None, :3] == lines.multiples[leaders, :3]).all(axis=2)] = -np.inf
    return np.where(akin.any(axis=1), np.where(akin, rank, np.inf).argmin(axis=1), -1)


def _clusters(owners: np.ndarray) -> list[np.ndarray]:
    """Sets of lines, largest first, that only the years-long turns of the Moon's orbit part."""
    lines = tidal_lines()
    found: dict[tuple[int, ...], list[int]] = {}
    for line in np.argsort(-np.abs(lines.amplitudes)):
        if owners[line] >= 0:
            found.setdefault((lines.degrees[line], *lines.multiples[line, :3]), []).append(line)
    return [np.array(members) for members in found.values()]


def wave_groups(
    waves: list[Wave], times: Floats, nodal: bool, diurnal: Complexes | None
) -> WaveGroups:
    """The groups for a record with samples at these times (s after 1970).

    `diurnal` holds the factors of h and l in the gauge's diurnal tide, if they are known.
    """
    lines, span = tidal_lines(), times[-1] - times[0]
    owners, leaders = _owners(waves, span), [wave.line for wave in waves]
    factors = _AREAL if diurnal is None or not np.any(diurnal) else diurnal
    ratios = 1 + resonance(factors) / (love_numbers(2, 1) @ factors)
    ratios /= np.where(owners >= 0, ratios[leaders][owners], 1)
    columns = [ratios * (owners == number) for number in range(len(waves))]
    loose, fixed, modulations = [], [], np.ones(len(waves), dtype=complex)
    bare = np.zeros((len(owners), len(waves)), dtype=complex)
    sizes = np.abs(lines.amplitudes)
    envelopes = line_envelopes(times[:: max(1, len(times) // 100)], sizes > 0) * ratios

    def add(leader: int, weights: Complexes, members: np.ndarray, *spreads: float) -> None:
        columns.append(np.zeros(len(sizes), dtype=complex))
        columns[-1][members] = weights
        leaders.append(leader)
        loose.append(spreads[0])
        fixed.append(spreads[1])

    # A species that has no wave, and one of degree 3, has one response for all its lines.
    for degree, species in TERMS:
        members = np.flatnonzero((lines.degrees == degree) & (lines.species == species))
        if species and (owners[members] < 0).all():
            add(members[sizes[members].argmax()], ratios[members], members, 0, _UNGROUPED[degree])
    for members in _clusters(owners):
        line, owner = members[0], owners[members[0]]
        mean = np.mean(envelopes[:, members].sum(axis=1) / envelopes[:, line])
        if leaders[owner] in members:
            modulations[owner] = 1 if nodal else mean
            bare[members if nodal else leaders[owner], owner] = 1
        elif sizes[line] > _SMALLEST:
            doubt = _UNKNOWN_RESONANCE * abs(ratios[line] - 1) * (diurnal is None)
            heat = _WEATHER * abs(WAVES["K1"].equilibrium) / sizes[line] / abs(ratios[line])
            add(line, ratios[members], members, heat if line == WAVES["S1"].line else 1, doubt)
        if not nodal and span > _MODULATED and sizes[members[1:]].sum() > 5 * _SMALLEST:
            add(line, ratios[members] * (1 - mean * (members == line)), members, 1, 0)
    mixture = np.column_stack(columns)
    return WaveGroups(
        waves,
        owners,
        mixture,
        np.array(leaders),
        np.array(loose),
        np.array(fixed),
        modulations,
        bare,
    )
