"""The permanent deformation of the sphere, which is what all its modes would add up to.

For each degree l the static equations are solved on radial elements that shrink toward the source
and the receiver. The solution is smooth in l, so it is found at a few dozen degrees and splined.
The sum over l ends in a smooth taper, at wavelengths far shorter than the distance to the source.
"""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy import interpolate, linalg, sparse, special

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.synthetics.modes import energy
from obspy_strain.synthetics.modes.earth_model import DENSITY, RADIUS, VSV, EarthModel
from obspy_strain.synthetics.modes.mesh import Element, Mesh, P, U, V, smooth_pieces
from obspy_strain.synthetics.modes.spherical_harmonics import (
    LOADS,
    Terms,
    angular,
    for_terms,
    radial_terms,
)

#: The least distance from source to receiver, over the planet's radius: 1 km in the Earth.
NEAREST = 1000 / 6371e3

# The taper is an error function of l times the distance in radians. It leaks exp(-width**2 / 4).
_TAPER_MIDDLE, _TAPER_WIDTH, _TAPER_END = 45.0, 10.0, 90.0
_EXACT = 16  # degrees that are solved one by one
_STEP = 0.22  # in log l, between the degrees that are splined
_SPLINE = 7
_DEGREE = 7  # of the elements
_GROWTH = 3.0  # from one element to the next
_SMALLEST = 100.0  # m, for an element
_LEAST_GAP = 0.5  # m


def separation(model: EarthModel, source: float, receiver: float, arc: float) -> float:
    """The distance between two radii that are `arc` radians apart, over the planet's radius."""
    distance = math.hypot(arc, (source - receiver) / model.radius)
    if distance < NEAREST * (1 - 1e-6):
        raise LimitError(
            f"a gauge is {distance * model.radius:.0f} m from the source, and the static field of "
            f"a sphere needs {NEAREST * model.radius:.0f} m; use a LayeredHalfSpace this close"
        )
    return distance


def static_terms(
    model: EarthModel, frequency: float, terms: Terms, source: float, receiver: float, arc: float
) -> Floats:
    """The static field as (2 parities, source terms, receiver terms); see `spherical_harmonics`.

    `source` and `receiver` are radii in m, `arc` radians apart. The moduli are those at
    `frequency` (Hz). A force is balanced by the inertia of the planet, which it accelerates as a
    whole; the field leaves that rigid motion out.
    """
    distance = separation(model, source, receiver, arc)
    knots, kernels = _kernels(model, frequency, source, receiver)
    l, counts = _degrees(max(math.ceil(_TAPER_END / distance), _EXACT + 1), distance)
    taper = special.erfc(((l + 0.5) * distance - _TAPER_MIDDLE) / _TAPER_WIDTH) / 2
    factors = angular(arc, l).reshape(-1, len(l))
    factors *= counts * taper
    splines = interpolate.BSpline.design_matrix(np.log(l[_EXACT:]), knots, _SPLINE)
    summed = np.hstack([factors[:, :_EXACT], factors[:, _EXACT:] @ splines]).reshape(2, 3, 3, -1)
    return np.einsum("kapqn,nkpq->apq", for_terms(summed, terms), kernels[..., *terms])


def _degrees(stop: int, distance: float) -> tuple[Integers, Floats]:
    """Degrees below `stop`, and how many each stands for in a sum.

    Near the source the terms change slowly with l, so that one in every few gives the same sum.
    The change from every degree to one in every few must be smooth as well.
    """
    stride = int(min(1 / distance, math.sqrt(stop / 20)))
    if stride < 4:
        return np.arange(stop), np.ones(stop)
    l = np.r_[: 20 * stride, 20 * stride : stop : stride]
    dense = special.erfc((l / stride - 10) / 2) / 2
    return l, dense + (1 - dense) * stride * (l % stride == 0)


@lru_cache(maxsize=1024)
def _kernels(
    model: EarthModel, frequency: float, source: float, receiver: float
) -> tuple[Floats, Floats]:
    """Knots in log l, and each receiver term for a unit of each source term.

    The second is (n, 2 kinds, 6, 8): the lowest degrees first, then the spline's coefficients.
    """
    highest = _TAPER_END / max(abs(source - receiver) / model.radius, NEAREST)
    steps = max(math.ceil(math.log(highest / _EXACT) / _STEP), _SPLINE)
    nodes = math.log(_EXACT) + _STEP * np.arange(-3, steps + 2)
    degrees = np.r_[np.arange(_EXACT), np.exp(nodes)]
    ends = _apart(model, source, receiver)
    elements = _graded_elements(model, *ends)
    radial, spheroidal, toroidal = (
        _Equilibrium(model, elements, kind, frequency, ends) for kind in "RST"
    )
    values = np.zeros((len(degrees), 2, 6, 8))
    values[0, 0] = radial.solve(0)
    values[1:] = [[spheroidal.solve(l), toroidal.solve(l)] for l in degrees[1:]]
    spline = interpolate.make_interp_spline(nodes, values[_EXACT:], _SPLINE)
    return spline.t, np.concatenate([values[:_EXACT], spline.c])


def _apart(model: EarthModel, source: float, receiver: float) -> tuple[float, float]:
    """The two radii, moved within their layer until an element's edge fits between them.

    Inside the source's own element the strain holds the source's singularity, at every l.
    """
    if abs(source - receiver) >= _LEAST_GAP:
        return source, receiver
    layer = next(layer for layer in model.layers if layer[-1, RADIUS] >= source)
    bottom, top = layer[[0, -1], RADIUS]
    if bottom < receiver <= top:
        gap = min(_LEAST_GAP, (top - bottom) / 2)
        return receiver - gap if receiver - gap > bottom else receiver + gap, receiver
    return source, receiver


def _graded_elements(model: EarthModel, source: float, receiver: float) -> list[Element]:
    """From the top of the solid down, growing away from an edge between source and receiver."""
    middle, size = (source + receiver) / 2, max(abs(source - receiver) / 3, _SMALLEST)
    reach = size * np.r_[1, 2 * _GROWTH ** np.arange(14, dtype=float)]
    wanted = np.r_[middle - reach[::-1], middle + reach]
    elements = []
    for piece in smooth_pieces(model):
        if piece.top <= model.mantle[1]:
            # An edge next to one of the model's would only add a sliver.
            clear = np.minimum(wanted - piece.bottom, piece.top - wanted) > abs(wanted - middle) / 5
            between = [middle] if piece.bottom + 0.01 < middle < piece.top - 0.01 else []
            edges = sorted([piece.bottom, *wanted[clear], *between, piece.top])
            elements += [Element(*ends, _DEGREE, piece.fluid) for ends in pairwise(edges)]
    return elements[::-1]


class _Equilibrium:
    """The static equations of one kind of deformation, "R", "S" or "T", as banded matrices."""

    def __init__(
        self,
        model: EarthModel,
        elements: list[Element],
        kind: str,
        frequency: float,
        ends: tuple[float, float],
    ) -> None:
        self.model, self.kind, self.ends = model, kind, ends
        if kind == "T":
            self.mesh = Mesh.of([e for e in elements if e.bottom >= model.mantle[0]], [V], [])
        else:
            solid, fluid = ([U, P], [U, P]) if kind == "R" else ([U, V, P], [P])
            self.mesh = Mesh.of(elements, solid, fluid)

        def potential_energy(r: Floats) -> list[tuple[Floats, Floats]]:
            terms = energy.elastic(model.moduli_at(r, frequency), kind == "T")
            if kind != "T":
                terms += energy.gravitational(model, r, fluid_at_rest=kind == "S")
            return terms

        self.bands = self._banded(potential_energy)
        if kind == "S":
            self._add_walls()
        self.samplings = [self.mesh.sampling(radius, solid=True) for radius in ends]

    def _banded(self, integrand: energy.Integrand) -> Floats:
        return energy.assemble(self.model, self.mesh, integrand).banded(len(self.mesh))

    def _add_walls(self) -> None:
        """The fluid's weight on its walls: ``density r**2 (g U + P)**2 / g``, top less bottom."""
        edges = list(zip(self.mesh.elements, self.mesh.unknowns, strict=True))
        for (upper, above), (lower, below) in pairwise(edges):
            sides = self.model.knots[self.model.knots[:, RADIUS] == lower.top, DENSITY]
            if len(sides) < 2 or not (upper.fluid or lower.fluid):
                continue
            weight = (sides[0] * lower.fluid - sides[1] * upper.fluid) * lower.top**2
            gravity = float(self.model.gravity(np.array(lower.top)))
            u, p = max(above[U, -1], below[U, 0]), below[P, 0]
            self.bands[0, p, 0] += weight / gravity
            if u >= 0:
                self.bands[0, u, 0] += weight * gravity
                self.bands[0, min(u, p), abs(u - p)] += weight

    def solve(self, l: float) -> Floats:
        """Each receiver term for a unit of each source term, as (6, 8)."""
        bands = energy.at_degree(self.bands, l)
        (pushed, source), (read, receiver) = (
            (unknowns, radial_terms(matrix, np.array(l), radius))
            for (unknowns, matrix), radius in zip(self.samplings, self.ends, strict=True)
        )
        loads = np.zeros((len(self.mesh), 6))
        loads[pushed] = source[LOADS].T
        top, surface = self.mesh.elements[0].top, self.mesh.unknowns[0][P, 0]
        if self.kind != "T":
            # At l = 1 a second spring on the outside potential holds the planet. It pulls on all
            # mass alike, just as inertia does.
            bands[surface, 0] += energy.exterior(top, l) * (2 if l == 1 else 1)
        elif l == 1:
            self._balance_torque(bands, loads)
        try:
            solution = linalg.solveh_banded(bands.T, loads, lower=True, check_finite=False)
        except linalg.LinAlgError:
            if l != 1:
                raise InputError(
                    f"{self.model.name} has no stable equilibrium at l = {l:.0f}; check the "
                    "model, or use static_correction=False"
                ) from None
            # Nothing holds an inner core that is no denser than the fluid, as in Jeffreys and
            # Bullen's table. The mantle hardly feels where it lies.
            solution = np.linalg.solve(_whole(bands).toarray(), loads)
        terms = receiver @ solution[read]
        if self.kind == "S" and l == 1:
            # The spring adds -2/3 of the surface's potential. The rest is the planet's own, and
            # shows how far its centre of mass has moved.
            shift = 5 / 3 * solution[surface] / self.model.gravity(np.array(top))
            terms[:2] += np.outer([1, math.sqrt(2)], shift)
        return terms.T

    def _balance_torque(self, bands: Floats, loads: Floats) -> None:
        """Let inertia take up the loads' torque, and pick the solution with no net rotation."""
        inertia = self._banded(lambda r: energy.kinetic(self.model, r))[0]
        bands += 1e-4 * (self.model.knots[:, VSV].max() / self.model.radius) ** 2 * inertia
        rigid = np.zeros(len(self.mesh))
        for element, index in zip(self.mesh.elements, self.mesh.unknowns, strict=True):
            rigid[index[V, [0, -1]]] = element.top, element.bottom
        momentum = _whole(inertia) @ rigid
        loads -= np.outer(momentum, rigid @ loads / (rigid @ momentum))


def _whole(bands: Floats) -> sparse.csr_array:
    """The symmetric matrix whose columns, from the diagonal downward, are the rows of `bands`."""
    halved = bands * np.r_[0.5, np.ones(bands.shape[1] - 1)]
    lower = sparse.dia_array((halved.T, -np.arange(bands.shape[1])), (len(bands),) * 2).tocsr()
    return lower + lower.T
