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


def is_centroid(origin: Any, event: Any = None) -> bool:
    """Whether an origin is the middle of the rupture in space and time, and not its start.

    One without a type is so if a moment tensor was derived at it, beside another origin.
    """
    if kind := getattr(origin, "origin_type", None):
        return bool(kind == "centroid")
    solutions = [each.moment_tensor for each in getattr(event, "focal_mechanisms", ())]
    derived = [solution.derived_origin_id for solution in solutions if solution]
    return len(getattr(event, "origins", ())) > 1 and origin.resource_id in derived


def hypocentre_of(event: Any) -> Any:
    """The origin where rupture began: a great earthquake's centroid is a minute later.

    Of an event that has only a centroid, it is that place at the start of its time function.
    """
    if not is_centroid(origin := origin_of(event), event):
        return origin
    others = [each for each in getattr(event, "origins", ()) if not is_centroid(each, event)]
    for other in sorted(others, key=lambda each: each.origin_type != "hypocenter"):
        place = other.latitude, other.longitude, other.depth, other.time
        if all(value is not None for value in place) and other.evaluation_status != "rejected":
            return origin_of(other)
    solutions = [each.moment_tensor for each in getattr(event, "focal_mechanisms", ())]
    lead = max((time_function_of(solution).centroid for solution in solutions), default=0.0)
    return _origin(origin, -lead, "hypocenter") if lead else origin


def _origin(at: Any, delay: float, kind: str) -> Any:
    place = {name: getattr(at, name) for name in ("latitude", "longitude", "depth")}
    return quakeml.Origin(**place, time=at.time + delay, origin_type=kind)


def start_of(event: Any, solution: Any, history: TimeFunction | None) -> tuple[Any, TimeFunction]:
    """Where and when the time function of a QuakeML moment tensor starts, and that function.

    The event's own function is centred on a centroid. A `history` that replaces it starts at the
    time of the tensor's origin, or of a hypocentre in the same place.
    """
    derived = solution.derived_origin_id if solution else None
    origin = next((each for each in event.origins if each.resource_id == derived), None)
    origin = origin_of(event if origin is None else origin)
    own = time_function_of(solution)
    if not is_centroid(origin, event):
        return origin, history or own
    start = _origin(origin, -own.centroid, "hypocenter")
    stated = any(
        all(each[name] == start[name] for name in ("latitude", "longitude", "depth", "time"))
        for each in event.origins
    )
    return (start if history is None or stated else origin), history or own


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
    centroid: Any | None = None,
) -> Any:
    """An Event with what is given, each part set as the preferred one.

    `hypocentre` is anything that `origin_of` takes, `plane` is (strike, dip, rake) in degrees,
    and moments are in N m. A moment also gives Mw. The first origin is the hypocentre, and the
    last that of the tensor. That is a centroid, in the middle of the time function, if there is
    one: at the hypocentre, or at a `centroid` source, whose own time function then counts.
    """
    event = quakeml.Event(comments=[quakeml.Comment(text=comment)] if comment else [])
    start = None if hypocentre is None else hypocentre_of(hypocentre)
    if start is not None:
        event.origins.append(
            _origin(start, 0.0, "centroid" if is_centroid(start) else "hypocenter")
        )
    if centroid is not None:
        start, time_function = centroid, time_function or centroid.time_function
    delay = 0.0 if time_function is None else time_function.centroid
    if centroid is not None or (delay and start is not None and not is_centroid(start)):
        event.origins.append(_origin(start, delay, "centroid"))
    if event.origins:
        event.preferred_origin_id = event.origins[0].resource_id
    derived = event.origins[-1].resource_id if event.origins else None
    if moment is None and moment_tensor is not None:
        moment = moment_tensor.moment
    mechanism = quakeml.FocalMechanism(nodal_planes=_nodal_planes(*plane) if plane else None)
    if moment:
        magnitude = quakeml.Magnitude(
            mag=moment_magnitude(moment), magnitude_type="Mw", origin_id=derived
        )
        event.magnitudes.append(magnitude)
        event.preferred_magnitude_id = magnitude.resource_id
        solution = mechanism.moment_tensor = _solution(moment, moment_tensor, time_function)
        # The schema demands this reference even where the origin is not known.
        solution.derived_origin_id = derived or quakeml.ResourceIdentifier()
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
