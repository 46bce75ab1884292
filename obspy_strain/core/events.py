"""To and from ObsPy's Event, which is QuakeML."""

import math
from typing import Any

from obspy.core import event as quakeml

from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.sources.moment_tensor import MomentTensor
from obspy_strain.core.sources.nodal_plane import NodalPlane
from obspy_strain.core.sources.time_functions import ParabolicRamp, Ramp, Step, TimeFunction
from obspy_strain.core.units import moment_magnitude

_COMPONENTS = ("m_rr", "m_tt", "m_pp", "m_rt", "m_rp", "m_tp")
_SHAPES = {"box car": Ramp, "triangle": ParabolicRamp}


def _one_event(event: Any) -> Any:
    if isinstance(event, quakeml.Catalog):
        raise InputError(f"give one Event, such as catalog[0], not a Catalog of {len(event)}")
    return event


def origin_of(event: Any) -> Any:
    """The preferred (or first) origin of an Event; an Origin or a source stands for itself."""
    origin = _one_event(event)
    if isinstance(event, quakeml.Event):
        origin = event.preferred_origin() or next(iter(event.origins), None)
    for name in ("latitude", "longitude", "depth", "time"):
        if getattr(origin, name, None) is None:
            raise InputError(f"the event has no origin with a {name}; add one")
    if origin.time.year < 100:
        warn(
            f"the event is dated {origin.time}; ObsPy misreads the year of a CMTSOLUTION whose "
            "first line does not start with a space, so add one"
        )
    return origin


def mechanism_of(event: Any) -> tuple[MomentTensor, Any]:
    """An Event's tensor, and the QuakeML solution (if any) that it came from."""
    preferred = _one_event(event).preferred_focal_mechanism()
    for mechanism in ([preferred] if preferred else []) + list(event.focal_mechanisms):
        solution = mechanism.moment_tensor
        if solution and solution.tensor:
            return MomentTensor(*(solution.tensor[name] for name in _COMPONENTS)), solution
        plane = mechanism.nodal_planes and mechanism.nodal_planes.nodal_plane_1
        moment = (solution and solution.scalar_moment) or _moment_from_mw(event)
        if plane and moment:
            tensor = MomentTensor.from_strike_dip_rake(plane.strike, plane.dip, plane.rake, moment)
            return tensor, solution
    raise InputError(
        "the event has no moment tensor, nor nodal planes with a moment or an Mw; "
        "build the PointSource with MomentTensor.from_strike_dip_rake"
    )


def _moment_from_mw(event: Any) -> float | None:
    for magnitude in [event.preferred_magnitude(), *event.magnitudes]:
        if magnitude and (magnitude.magnitude_type or "").lower().startswith("mw"):
            return float(10 ** (1.5 * magnitude.mag + 9.1))
    return None


def time_function_of(solution: Any) -> TimeFunction:
    """The boxcar or triangle of a QuakeML moment tensor, or a step if it gives no duration."""
    shape = solution.source_time_function if solution else None
    if not shape or not shape.duration:
        return Step()
    return _SHAPES.get(shape.type, ParabolicRamp)(shape.duration)


def build_event(
    hypocentre: Any | None,
    *,
    moment: float | None = None,
    moment_uncertainty: float | None = None,
    moment_tensor: MomentTensor | None = None,
    plane: tuple[float, float, float] | None = None,
    time_function: TimeFunction | None = None,
    comment: str | None = None,
) -> Any:
    """An Event with what is given, each part set as the preferred one.

    `hypocentre` is anything that `origin_of` takes, `plane` is (strike, dip, rake) in degrees,
    and moments are in N m. A moment also gives Mw.
    """
    event = quakeml.Event(comments=[quakeml.Comment(text=comment)] if comment else [])
    if hypocentre is not None:
        at = origin_of(hypocentre)
        event.origins.append(
            quakeml.Origin(
                latitude=at.latitude, longitude=at.longitude, depth=at.depth, time=at.time
            )
        )
        event.preferred_origin_id = event.origins[0].resource_id
    if moment is None and moment_tensor is not None:
        moment = moment_tensor.moment
    mechanism = quakeml.FocalMechanism(nodal_planes=_nodal_planes(*plane) if plane else None)
    if moment:
        magnitude = quakeml.Magnitude(
            mag=moment_magnitude(moment), magnitude_type="Mw", origin_id=event.preferred_origin_id
        )
        event.magnitudes.append(magnitude)
        event.preferred_magnitude_id = magnitude.resource_id
        solution = mechanism.moment_tensor = _solution(moment, moment_tensor, time_function)
        # The schema demands this reference even where the origin is not known.
        solution.derived_origin_id = event.preferred_origin_id or quakeml.ResourceIdentifier()
        solution.moment_magnitude_id = magnitude.resource_id
        if moment_uncertainty is not None and math.isfinite(moment_uncertainty):
            solution.scalar_moment_errors.uncertainty = moment_uncertainty
            magnitude.mag_errors.uncertainty = moment_uncertainty / moment / (1.5 * math.log(10))
    if moment or plane:
        event.focal_mechanisms.append(mechanism)
        event.preferred_focal_mechanism_id = mechanism.resource_id
    return event


def _solution(moment: float, tensor: MomentTensor | None, history: TimeFunction | None) -> Any:
    solution = quakeml.MomentTensor(scalar_moment=moment)
    if tensor is not None:
        solution.tensor = quakeml.Tensor(**dict(zip(_COMPONENTS, tensor.components, strict=True)))
    for shape, kind in _SHAPES.items():
        if history is not None and isinstance(history, kind):
            solution.source_time_function = quakeml.SourceTimeFunction(
                type=shape, duration=history.end
            )
    return solution


def _nodal_planes(strike: float, dip: float, rake: float) -> Any:
    first = NodalPlane(strike % 360, dip, rake)
    return quakeml.NodalPlanes(
        nodal_plane_1=quakeml.NodalPlane(*first),
        nodal_plane_2=quakeml.NodalPlane(*first.auxiliary()),
    )
