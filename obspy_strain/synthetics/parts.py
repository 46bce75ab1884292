"""A source made ready for a medium: points or rectangles, each of which lies in one rock."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.sources.moment_tensor import north_east_down
from obspy_strain.core.sources.point_source import Elements, Finiteness, Patches
from obspy_strain.synthetics.medium import FORCES, MOMENTS, SOURCES, Medium
from obspy_strain.synthetics.sensors import ranks

_SLIVER = 1e-6  # of a side; an interface nearer than this to an edge is taken to lie on it
_POKES = 0.05  # of a rectangle's height; published faults stick out by less, through rounding


@dataclass(frozen=True)
class Parts:
    """The elements of a source that radiate, with its rectangles cut where the rock changes."""

    element: Integers  # (parts,)
    centre: Floats  # (3, parts), m north and east of the epicentre, and depth
    size: Floats  # (2, parts), m; zero for points
    axes: Floats  # (3, 3, parts), unit vectors along the two sides and across the rectangle
    terms: Floats  # (parts, tensors, SOURCES), north-east-down
    within: Floats  # (2, parts), m along the sides from the centre of the element
    #: Which are whole elements, given as well as the parts into which they were cut.
    spare: NDArray[np.bool_]
    patches: Patches | None
    finiteness: Finiteness | None

    @classmethod
    def of(cls, elements: Elements, medium: Medium, *, spares: bool = False) -> "Parts":
        """Refuses a source in the air, and one that the medium does not take."""
        if medium.has_surface and (top := elements.depth.min()) < 0:
            raise InputError(f"the source is {-top:g} m above the surface; depth is positive down")
        count, tensors = elements.tensors.shape[:2]
        terms = np.zeros((count, tensors, SOURCES))
        terms[..., MOMENTS] = north_east_down(elements.tensors)
        if elements.forces is not None:
            medium.require("forces", "this source")
            terms[..., FORCES] = elements.forces
        centre = np.array([elements.north, elements.east, elements.depth], float)
        size, axes = np.zeros((2, count)), np.repeat(np.eye(3)[..., None], count, axis=2)
        if (patches := elements.patches) is not None:
            sides = np.moveaxis(patches.sides, 0, -1)
            size = np.linalg.norm(sides, axis=1)
            axes[:2] = sides / size[:, None]
            axes[2] = np.cross(axes[0], axes[1], axis=0)
        whole, spare = np.arange(count), np.zeros(count, bool)
        parts = cls(whole, centre, size, axes, terms, 0 * size, spare, patches, elements.finiteness)
        if patches is not None:
            parts = parts._under(medium.floor) if medium.has_surface else parts
            interfaces = medium.interfaces if medium.interfaces is not None else []
            parts = parts._cut(np.sort(interfaces), spares)
        if elements.swelling is not None:
            parts = parts._swollen(elements.swelling, medium)
        live = np.flatnonzero(parts.terms.any(axis=(1, 2)))
        return parts._take(live if len(live) else whole[:1])

    def __len__(self) -> int:
        return len(self.element)

    @property
    def height(self) -> Floats:
        """From the top of each rectangle to its bottom, in m."""
        return np.abs(self.size * self.axes[:2, 2]).sum(axis=0)

    @cached_property
    def depths(self) -> tuple[float, float]:
        """Of the top and the bottom of the source, in m."""
        depth, half = self.centre[2], self.height / 2
        return float((depth - half).min()), float((depth + half).max())

    @cached_property
    def extent(self) -> float:
        """About the greatest distance between two points of the source, in m."""
        return float(np.linalg.norm(np.ptp(self.centre, axis=1)) + np.hypot(*self.size).max())

    def at(self, part: Integers, offset: Floats) -> Floats:
        """North, east and depth (3, n) of places `offset` (2, n) m along the sides of parts."""
        return self.centre[:, part] + (offset[:, None] * self.axes[:2, :, part]).sum(axis=0)

    def lag(self, part: Integers, offset: Floats) -> Floats:
        """Seconds by which those places begin to slip after the centres of their elements."""
        if self.patches is None:
            return np.zeros(len(part))
        return self.patches.lag(self.element[part], (self.within[:, part] + offset).T)

    def _take(self, part: Integers) -> "Parts":
        first = {name: getattr(self, name)[part] for name in ("element", "terms", "spare")}
        last = {name: getattr(self, name)[..., part] for name in ("centre", "size", "axes")}
        return replace(self, **first, **last, within=self.within[:, part])

    def _under(self, floor: float) -> "Parts":
        """Rectangles that stick out of the ground, narrowed from the top to fit under it."""
        height, depth = self.height, self.centre[2]
        out = (depth > floor) * np.maximum(floor - depth + height / 2, 0)
        if not out.any():
            return self
        lost = out / np.where(out > 0, height, 1)
        if lost.max() > _POKES:
            warn(
                f"the fault reaches {out.max():.0f} m above the ground; the subfaults that do are "
                "narrowed to fit under it, and keep their moment"
            )
        # Each side that slopes loses the same share, at its upper end.
        slope = np.sign(np.round(self.axes[:2, 2], 12))
        shift = slope * lost * self.size / 2
        centre = self.at(np.arange(len(self)), shift)
        return replace(self, centre=centre, size=self.size - 2 * np.abs(shift), within=shift)

    def _cut(self, interfaces: Floats, spares: bool) -> "Parts":
        """Cut at each depth that a rectangle with a level edge spans; moment goes by area."""
        drop = self.size * self.axes[:2, 2]
        height, depth = self.height, self.centre[2]
        level = np.abs(drop).min(axis=0) <= _SLIVER * height
        reach = level * height * (0.5 - _SLIVER)
        first = np.searchsorted(interfaces, depth - reach, side="right")
        cuts = np.maximum(np.searchsorted(interfaces, depth + reach) - first, 0)
        if not cuts.any():
            return self
        part, rank = ranks(cuts + 1 + spares * (cuts > 0))
        spare = rank > cuts[part]
        inner = np.take(interfaces, first[part] + rank - [[1], [0]], mode="clip")
        with np.errstate(divide="ignore", invalid="ignore"):
            ends = (inner - depth[part]) / height[part]
        top, bottom = np.where([(rank == 0) | spare, rank >= cuts[part]], [[-0.5], [0.5]], ends)
        parts, steep = self._take(part), np.abs(drop).argmax(axis=0)[part] == [[0], [1]]
        shift = steep * np.sign(drop[:, part]) * parts.size * (top + bottom) / 2
        return replace(
            parts,
            centre=self.at(part, shift),
            size=parts.size * np.where(steep, bottom - top, 1),
            terms=parts.terms * (bottom - top)[:, None, None],
            within=parts.within + shift,
            spare=spare,
        )

    def _swollen(self, swelling: Floats, medium: Medium) -> "Parts":
        """With the moment that a change of volume has in the rock around each part."""
        vp, vs, density = medium.solid(self.centre[2])
        moduli = np.array([density * (vp**2 - 2 * vs**2), density * vs**2])
        area = self.size.prod(axis=0) if self.patches is not None else np.ones(len(self))
        share = area / np.bincount(self.element, area * ~self.spare)[self.element]
        terms = self.terms.copy()
        moments = np.einsum("mp,pmi->pi", moduli * share, north_east_down(swelling)[self.element])
        terms[..., MOMENTS] += moments[:, None]
        return replace(self, terms=terms)
