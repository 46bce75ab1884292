"""Okada's (1992) field of a fault in a uniform half-space, from cutde's pairs of triangles."""

import numpy as np


def okada(fault, points, layer):
    """Displacement (N, E, Z) and strain (NN, EE, ZZ, NE, NZ, EZ) at each (north, east, depth)."""
    from cutde import halfspace

    ratio = (layer.vs / layer.vp) ** 2
    poisson, rigidity = (1 - 2 * ratio) / (2 - 2 * ratio), layer.density * layer.vs**2
    triangles, slips = [], []
    for part, slip in zip(fault.subfaults, fault.slip(rigidity), strict=True):
        strike, dip, rake = np.radians([part.strike, part.dip, part.rake])
        # East, north and up, with the normal into the hanging wall.
        along = np.array([np.sin(strike), np.cos(strike), 0])
        up = np.array([-np.cos(dip) * along[1], np.cos(dip) * along[0], np.sin(dip)])
        jump = slip * (np.cos(rake) * along + np.sin(rake) * up)
        jump = jump + part.opening * np.cross(along, up)
        centre = np.array([part.east, part.north, -part.depth])
        a, b, c, d = (
            np.minimum(centre + (i * part.length * along + j * part.width * up) / 2, [1e9, 1e9, 0])
            for i, j in ((-1, -1), (1, -1), (1, 1), (-1, 1))
        )
        for triangle in ((a, b, c), (a, c, d)):
            normal = np.cross(along, up)
            level = np.array([0.0, 1.0, 0.0]) if part.dip == 0 else along
            triangles.append(triangle)
            slips.append([jump @ level, jump @ np.cross(normal, level), jump @ normal])
    places = np.ascontiguousarray(np.array(points, float)[:, [1, 0, 2]] * [1, 1, -1])
    given = places, np.array(triangles), np.array(slips), poisson
    motion, strain = halfspace.disp_free(*given), halfspace.strain_free(*given)
    return np.hstack([motion[:, [1, 0, 2]], strain[:, [1, 0, 2, 3, 5, 4]]])
