"""Removing a seismometer as ObsPy does: demeaned, tapered and padded with zeros."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from obspy import Trace
from obspy.core.inventory import Response, ResponseStage

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.instruments.deconvolution import checked_corners, chosen_water_level
from obspy_strain.instruments.stages import StagedResponse


class _AsRead(Response):
    """Gives ObsPy our reading of the stages, in place of evalresp's."""

    def __init__(self, sensor: StagedResponse) -> None:
        super().__init__(response_stages=[ResponseStage(1, 1, 1, "M", "COUNTS")])
        self.sensor = sensor

    def get_evalresp_response_for_frequencies(self, hertz: Any, *_: Any, **__: Any) -> Complexes:
        return self.sensor.evaluate(np.asarray(hertz))


def divide_tapered(
    samples: Floats,
    delta: float,
    sensor: StagedResponse,
    name: str,
    water_level: float | None,
    pre_filt: Sequence[float] | None,
) -> Floats:
    """ObsPy's `remove_response`, with the default water level of `divide`."""
    corners = checked_corners(pre_filt, delta)
    if water_level is None and not (corners and corners[0] > 0):
        water_level = chosen_water_level(sensor, delta, len(samples) * delta, name)
    trace = Trace(samples.copy(), {"delta": delta, "response": _AsRead(sensor)})
    return np.asarray(trace.remove_response(water_level=water_level, pre_filt=corners).data)
