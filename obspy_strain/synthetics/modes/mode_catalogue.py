"""All the modes of a model up to a frequency, and the file that keeps them between runs."""

import hashlib
from dataclasses import dataclass

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.cache import cache_folder, read_arrays, trim, write_arrays
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.synthetics.modes.earth_model import EarthModel
from obspy_strain.synthetics.modes.mesh import Element, Mesh, elements_for_waves
from obspy_strain.synthetics.modes.solver import Eigenproblem, displacement_mesh
from obspy_strain.synthetics.modes.threads import one_thread
from obspy_strain.synthetics.progress import watched

#: Raise this whenever the file's layout or the numbers in it change.
FORMAT_VERSION = 2
MAX_BYTES = 2**31  # of the eigenfunctions of one kind, and of the older catalogues on disk

KINDS = "RST"
MODE = np.dtype([("kind", "U1"), ("n", "i4"), ("l", "i4"), ("frequency", "f8"), ("q", "f8")])


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Modes in order of kind, l and n, with each kind's mesh and eigenfunctions."""

    modes: np.ndarray
    meshes: dict[str, Mesh]
    vectors: dict[str, Floats]  # (unknowns, modes of the kind)

    def at_radius(self, radius: float) -> Floats:
        """U, r U', V and r V' of every mode at a radius in the mantle, as (4, modes)."""
        parts = []
        for kind in KINDS:
            unknowns, matrix = self.meshes[kind].sampling(radius, solid=True)
            parts.append(matrix @ self.vectors[kind][unknowns])
        return np.hstack(parts)


def load_or_compute(model: EarthModel, max_frequency: float, progress: bool) -> Catalogue:
    """The catalogue from the cache, or a new one if it is not there or is damaged."""
    elements = elements_for_waves(model, max_frequency)
    meshes = {kind: displacement_mesh(model, elements, kind) for kind in KINDS}
    key = _key(model, max_frequency, elements)
    path = cache_folder() / f"modes-{key[:32]}.npz"
    arrays = read_arrays(path, key) or {}
    if str(arrays.pop("checksum", "")) != _checksum(arrays):
        arrays = _compute(model, elements, max_frequency, progress)
        if write_arrays(path, key, arrays | {"checksum": np.array(_checksum(arrays))}, "the modes"):
            trim(set(path.parent.glob("modes-*.npz")) - {path}, MAX_BYTES)
    arrays["modes"].flags.writeable = False
    return Catalogue(arrays["modes"], meshes, {kind: arrays[kind] for kind in KINDS})


@one_thread()
def _compute(
    model: EarthModel, elements: list[Element], max_frequency: float, progress: bool
) -> dict[str, np.ndarray]:
    # The largest is set up first, and all before the work, so that a limit is met at once.
    problems = {}
    for kind in "SRT":
        problems[kind] = Eigenproblem(model, elements, kind, max_frequency)
        _check_size(problems[kind])
    solved = ((kind, each) for kind in KINDS for each in problems[kind])
    total = sum(len(problem.degrees) for problem in problems.values())
    found = list(watched(solved, total, "normal modes", progress))
    rows, arrays = [], {}
    for kind in KINDS:
        own = [each for its_kind, each in found if its_kind == kind]
        arrays[kind] = np.zeros((len(problems[kind].mesh), sum(len(each.q) for each in own)))
        column = 0
        for l, first, frequency, q, vectors in own:
            rows += [(kind, first + i, l, frequency[i], q[i]) for i in range(len(q))]
            arrays[kind][: vectors.shape[1], column : column + len(q)] = vectors.T
            column += len(q)
    if not rows:
        raise InputError(
            f"{model.name} has no mode below {max_frequency:g} Hz; raise max_frequency"
        )
    return {"modes": np.array(rows, dtype=MODE), **arrays}


def _check_size(problem: Eigenproblem) -> None:
    size = len(problem.mesh)
    # No degree has more modes than unknowns, which settles it for any usual model.
    if 8 * size**2 * len(problem.degrees) <= MAX_BYTES:
        return
    if (needed := 8 * size * problem.most_modes()) > MAX_BYTES:
        raise LimitError(
            f"the modes of {problem.model.name} may need {needed / 2**30:.1f} GiB and the limit "
            f"is {MAX_BYTES / 2**30:g}; lower max_frequency"
        )


def _key(model: EarthModel, max_frequency: float, elements: list[Element]) -> str:
    degrees = [element.degree for element in elements]
    settings = repr((FORMAT_VERSION, max_frequency, degrees))
    return hashlib.sha256(settings.encode() + model.fingerprint).hexdigest()


def _checksum(arrays: dict[str, np.ndarray]) -> str:
    """The archive's own checks would pass a file that was edited and saved again."""
    digest = hashlib.sha256()
    for array in arrays.values():
        digest.update(repr((array.dtype.descr, array.shape)).encode())
        digest.update(np.ascontiguousarray(array).ravel().view(np.uint8).data)
    return digest.hexdigest()
