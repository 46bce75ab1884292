"""Seismic moment from the lasting offsets that an earthquake leaves."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.events import build_event
from obspy_strain.core.sources.moment_tensor import MomentTensor
from obspy_strain.core.sources.point_source import PointSource
from obspy_strain.core.stations import Stations
from obspy_strain.core.units import within
from obspy_strain.inversion.fitting.estimates import HasMoment, checked_misfit, source_of
from obspy_strain.inversion.fitting.long_period import BASIS
from obspy_strain.inversion.fitting.static_readings import Steps, ground_steps
from obspy_strain.processing.tensor.calibrations import Calibrations, with_calibration
from obspy_strain.synthetics.medium import Medium
from obspy_strain.synthetics.synthesize import static_offsets

_NODAL = 0.1  # of the step that the best-placed mechanism would leave


@dataclass(frozen=True, repr=False)
class StepMoment(HasMoment):
    """A moment in N m, with the observed and modelled step of each of `ids` in its `units`.

    `misfit` is the weighted residual's sum of squares over that of the steps.
    """

    moment: float
    moment_uncertainty: float
    misfit: float
    ids: tuple[str, ...]
    units: tuple[str, ...]
    observed: Floats
    observed_uncertainty: Floats
    synthetic: Floats
    source: Any

    def to_event(self) -> Any:
        """An ObsPy Event with the moment and Mw."""
        return build_event(
            self.source,
            moment=self.moment,
            moment_uncertainty=self.moment_uncertainty,
            comment=f"From the static steps of {len(self.ids)} gauges, with the mechanism held",
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw the observed steps against the modelled ones."""
        from obspy_strain.inversion.moment.moment_figure import plot_step_moment

        return plot_step_moment(self, ax)

    def __repr__(self) -> str:
        return f"StepMoment({self._size()}, steps: {len(self.ids)}, misfit {self.misfit:.2g})"


def moment_from_steps(
    steps: Steps,
    source: Any,
    stations: Stations,
    medium: Medium,
    *,
    model_error: float = 0.1,
    calibration: Calibrations | None = None,
) -> StepMoment:
    """The moment at which a source of known mechanism leaves the observed static steps.

    `steps` is what `coseismic_steps` returns, or a mapping from trace id to a step or to (step,
    uncertainty). Steps are in plain strain (extension positive) or metres, or in the output of the
    gauge's instrument if it has one. `source` is a `PointSource`, a fault, or an Event with a
    mechanism; its own moment does not matter.

    `model_error` is the assumed error of calibration and medium, as a fraction of the root mean
    square step at each station. The uncertainty grows if the steps scatter more than expected.
    `calibration` gives the gauges' coupling to the rock.
    """
    source, fraction = source_of(source), within("model_error", model_error, 1e-6, 1)
    points = source.elements()
    if points.forces is not None or points.swelling is not None:
        raise InputError(
            "a force, an opening or a change of volume has no moment to scale; give a source that "
            "has a moment tensor"
        )
    stations = with_calibration(stations, calibration)
    ids, used, observed, measured = ground_steps(steps, stations, source.time)
    nominal = sum(MomentTensor(*point[0]).moment for point in points.tensors)
    unit = np.array(list(static_offsets(source, used, medium).values())) / nominal
    if isinstance(source, PointSource):
        _check_not_nodal(source, used, medium, unit)
    keys = [(station.code, station.gauges[0].units) for station in used]
    group = np.array([keys.index(key) for key in keys])
    typical = np.sqrt(np.bincount(group, unit**2)[group] / np.bincount(group)[group])
    typical = np.maximum(typical, 1e-6 * typical.max())
    # Errors scale with the modelled steps: weights from the observed ones would favour small ones.
    moment = float(np.median(np.abs(observed) / typical)) or nominal
    for _ in range(5):
        errors = np.hypot(measured, fraction * moment * typical)
        power = np.sum((unit / errors) ** 2)
        moment = float(np.sum(unit * observed / errors**2) / power)
        if not moment > 0:
            raise InputError(
                "the steps have the opposite sign to those of this mechanism; check the rake, "
                "and that extension is positive"
            )
    scatter = np.sum(((observed - moment * unit) / errors) ** 2) / max(len(ids) - 1, 1)
    spread = math.sqrt(max(scatter, 1) / power)
    misfit = checked_misfit(observed / errors, moment * unit / errors)
    units = tuple(key[1] for key in keys)
    return StepMoment(moment, spread, misfit, ids, units, observed, measured, moment * unit, source)


def _check_not_nodal(source: PointSource, stations: Stations, medium: Medium, unit: Floats) -> None:
    trials = (replace(source, moment_tensor=MomentTensor(*row)) for row in BASIS[:5])
    reach = np.array([list(static_offsets(trial, stations, medium).values()) for trial in trials])
    share = np.max(np.abs(unit) / (np.linalg.norm(reach, axis=0) + np.finfo(float).tiny))
    if share < 1e-6:
        raise InputError("this mechanism leaves no step at these gauges, so they give no moment")
    if share < _NODAL:
        warn(
            "every gauge lies near a node of the static field, where a few degrees in the "
            "mechanism change the moment by a large factor; add gauges elsewhere"
        )
