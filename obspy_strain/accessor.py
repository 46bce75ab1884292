"""The ``.strain`` attribute of Trace and Stream: a thin front for the public functions.

Each method takes the options of the function that it names. Those that process work in place and
return the Trace or Stream, as ObsPy's do; if one fails, the data are left as they were. A
channel that is left out with a warning is taken out of the Stream, and its Traces are unchanged.
"""

from typing import Any, Generic, TypeVar

from obspy import Stream, Trace

import obspy_strain  # Its names load on first use, which keeps this module cheap to import.

Waveforms = TypeVar("Waveforms", Trace, Stream)


class _Accessor(Generic[Waveforms]):
    def __init__(self, waveforms: Waveforms) -> None:
        self._waveforms: Any = waveforms

    def _call(self, name: str, *arguments: Any, **options: Any) -> Any:
        return getattr(obspy_strain, name)(self._waveforms, *arguments, **options)

    def _apply(self, name: str, *arguments: Any, **options: Any) -> Waveforms:
        return self._in_place(getattr(obspy_strain, name), *arguments, **options)

    def _in_place(self, function: Any, *arguments: Any, **options: Any) -> Waveforms:
        old = [self._waveforms] if isinstance(self._waveforms, Trace) else self._waveforms.traces
        if not old:
            return self._waveforms
        results: dict[str, list[Trace]] = {}
        for result in function(Stream(old), *arguments, **options):
            results.setdefault(result.id, []).append(result)
        # The Trace objects stay the same, since selections and the caller may hold them too.
        kept = []
        for trace in old:
            if waiting := results.get(trace.id):
                trace.stats, trace.data = waiting[0].stats, waiting.pop(0).data
                kept.append(trace)
            elif waiting is not None:
                # Its samples went into the channel's first piece, and must not linger elsewhere.
                trace.data = trace.data[:0].astype(float)
        old[:] = kept
        return self._waveforms

    def simulate(
        self,
        paz_remove: Any = None,
        paz_simulate: Any = None,
        remove_sensitivity: bool = True,
        simulate_sensitivity: bool = True,
        **options: Any,
    ) -> Waveforms:
        """ObsPy's `simulate`, in place, with the same arguments but defaults that suit strain.

        It is `remove_instrument` and then `simulate_instrument`, so the static level and both
        ends are kept. An instrument may also be given by name. `zero_mean`, `taper`, `pitsasim`
        and `shsim` are off unless you turn them on, and `water_level` is that of
        `remove_instrument`.
        """
        from obspy_strain.records.through_instrument import simulate_like_obspy

        arguments = paz_remove, paz_simulate, remove_sensitivity, simulate_sensitivity
        return self._in_place(simulate_like_obspy, *arguments, **options)

    def ground_motion(self, inventory: Any = None, **options: Any) -> Waveforms:
        """`ground_motion`, in place."""
        return self._apply("ground_motion", inventory, **options)

    def remove_response(self, inventory: Any, **options: Any) -> Waveforms:
        """`remove_strain_response`, in place."""
        return self._apply("remove_strain_response", inventory, **options)

    def linearize_gladwin(self, gap: Any, **options: Any) -> Waveforms:
        """`linearize_gladwin`, in place."""
        return self._apply("linearize_gladwin", gap, **options)

    def simulate_instrument(self, instrument: Any, **options: Any) -> Waveforms:
        """`simulate_instrument`, in place."""
        return self._apply("simulate_instrument", instrument, **options)

    def remove_instrument(self, instrument: Any, **options: Any) -> Waveforms:
        """`remove_instrument`, in place."""
        return self._apply("remove_instrument", instrument, **options)

    def mask_clipping(self, **options: Any) -> Waveforms:
        """`mask_clipping`, in place."""
        return self._apply("mask_clipping", **options)

    def unwrap_chart(self, width: float) -> Waveforms:
        """`unwrap_chart`, in place."""
        return self._apply("unwrap_chart", width)

    def repair_valve_resets(self, intervals: Any) -> Waveforms:
        """`repair_valve_resets`, in place."""
        return self._apply("repair_valve_resets", intervals)

    def decimate_causal(self, delta: float, **options: Any) -> Waveforms:
        """`decimate_causal`, in place."""
        return self._apply("decimate_causal", delta, **options)

    def remove_tides(self, **options: Any) -> Waveforms:
        """`remove_tides`, in place."""
        return self._apply("remove_tides", **options)

    def remove_pre_event_trend(self, time: Any, **options: Any) -> Waveforms:
        """`remove_pre_event_trend`, in place."""
        return self._apply("remove_pre_event_trend", time, **options)

    def remove_glitches(self, glitches: Any = None, **options: Any) -> Waveforms:
        """`remove_glitches`, in place."""
        return self._apply("remove_glitches", glitches, **options)

    def remove_relaxation(self, **options: Any) -> Waveforms:
        """`remove_relaxation`, in place."""
        return self._apply("remove_relaxation", **options)

    def find_glitches(self, **options: Any) -> Any:
        """The list of `find_glitches`."""
        return self._call("find_glitches", **options)


class TraceAccessor(_Accessor[Trace]):
    """``Trace.strain``."""

    def p_spectrum(self, *arguments: Any, **options: Any) -> Any:
        """The `p_spectrum` of the trace."""
        return self._call("p_spectrum", *arguments, **options)

    def fit_tides(self, **options: Any) -> Any:
        """The result of `fit_tides`."""
        return self._call("fit_tides", **options)

    def fit_relaxation(self, **options: Any) -> Any:
        """The result of `fit_relaxation`."""
        return self._call("fit_relaxation", **options)

    def noise_spectrum(self, **options: Any) -> Any:
        """The `noise_spectrum` of the trace."""
        return self._call("noise_spectrum", **options)

    def coseismic_step(self, time: Any, **options: Any) -> Any:
        """The `coseismic_step` at a time."""
        return self._call("coseismic_step", time, **options)

    def find_clipping(self, **options: Any) -> Any:
        """The intervals of `find_clipping`."""
        return self._call("find_clipping", **options)

    def find_valve_resets(self, trip_level: float, open_duration: float) -> Any:
        """The intervals of `find_valve_resets`."""
        return self._call("find_valve_resets", trip_level, open_duration)


class StreamAccessor(_Accessor[Stream]):
    """``Stream.strain``."""

    def tensor(self, stations: Any = None, **options: Any) -> Any:
        """The `strain_tensor` of the gauges."""
        return self._call("strain_tensor", stations, **options)

    def calibrate_with_tides(self, stations: Any = None, **options: Any) -> Any:
        """The calibration of `calibrate_with_tides`."""
        return self._call("calibrate_with_tides", stations, **options)

    def p_spectra(self, *arguments: Any, **options: Any) -> Any:
        """The `p_spectra` of all traces."""
        return self._call("p_spectra", *arguments, **options)

    def rms_dynamic_strain(self, **options: Any) -> Trace:
        """The `rms_dynamic_strain` of the gauges."""
        return self._call("rms_dynamic_strain", **options)

    def coseismic_steps(self, time: Any, **options: Any) -> Any:
        """The `coseismic_steps` of all channels at a time."""
        return self._call("coseismic_steps", time, **options)


class _Attribute:
    """Unlike a property, it gives way to other code that sets an attribute of its own name."""

    def __init__(self, accessor: type) -> None:
        self._accessor = accessor
        self.__doc__ = accessor.__doc__

    def __get__(self, waveforms: Any, _: type | None = None) -> Any:
        return self if waveforms is None else self._accessor(waveforms)


def install() -> None:
    """Give Trace and Stream their ``strain`` attribute, unless another package has."""
    for kind, accessor in ((Trace, TraceAccessor), (Stream, StreamAccessor)):
        if not hasattr(kind, "strain"):
            kind.strain = _Attribute(accessor)
