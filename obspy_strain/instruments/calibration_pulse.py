"""The pendulum period of a WWSSN long-period seismograph, from its calibration pulse."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from obspy import Trace
from scipy import optimize

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, LimitError, warn
from obspy_strain.core.units import positive, within
from obspy_strain.core.waveforms import whole_samples
from obspy_strain.instruments.instrument import Instrument
from obspy_strain.instruments.wwssn import galvanometric_poles, wwssn_lp

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MIN_POINTS, MAX_POINTS = 12, 200_000
PERIOD_RANGE = (3.0, 100.0)  # s
MAX_SKEW = 30.0  # s for the pulse's whole height
POOR_MISFIT = 0.05
# So many seconds of flat trace count as much as a rise of the pulse's height.
FLAT_SECONDS = 5000.0
_NUDGE = 0.01  # of a damping, for a derivative


@dataclass(frozen=True)
class _Seismograph:
    """The constants that a single pulse cannot resolve."""

    critical_period: float
    galvanometer: tuple[float, float]  # period and damping
    coupling: float

    def more_damped(self, fraction: float) -> tuple["_Seismograph", "_Seismograph"]:
        """Two others: with the pendulum's damping, and with the galvanometer's, so much larger."""
        period, damping = self.galvanometer
        return (
            replace(self, critical_period=self.critical_period / (1 + fraction)),
            replace(self, galvanometer=(period, damping * (1 + fraction))),
        )

    def pulse(self, times: Floats, period: float) -> Floats:
        """The impulse response of 1 / D(s), in arbitrary units."""
        seismometer = period, period / self.critical_period
        poles = np.array(galvanometric_poles(seismometer, self.galvanometer, self.coupling))
        # Critical damping doubles a pole; parting the two keeps the partial fractions finite.
        poles = poles * (1 + 1e-5 * np.array([-1.5, -0.5, 0.5, 1.5]))
        residues = 1 / np.prod(poles[:, None] - poles + np.eye(4), axis=1)
        return (np.exp(np.maximum(times, 0)[..., None] * poles) @ residues).real


@dataclass(frozen=True, eq=False, repr=False)
class CalibrationFit:
    """The `seismometer_period` (s) that fits a calibration pulse, and its damping.

    `onset` is in s on the record's own time axis. `skew` is the time error (s) at the top of the
    pulse that tilted digitiser axes would cause, and `times` holds the points' times without it.
    `misfit` is the rms residual along the curve, as a fraction of the pulse's height.
    """

    seismometer_period: float
    seismometer_period_uncertainty: float
    seismometer_damping: float
    onset: float
    skew: float
    misfit: float
    times: Floats
    values: Floats
    _scale: float = field(repr=False)
    _level: float = field(repr=False)
    _seismograph: _Seismograph = field(repr=False)

    def __repr__(self) -> str:
        return (
            f"<CalibrationFit: pendulum {self.seismometer_period:.1f} +- "
            f"{self.seismometer_period_uncertainty:.1f} s, skew {self.skew:.1f} s, "
            f"misfit {self.misfit:.1%}>"
        )

    def pulse(self, times: ArrayLike) -> Floats:
        """The fitted pulse at these times (s), in the units of the record."""
        after = np.asarray(times, dtype=float) - self.onset
        return self._level + self._scale * self._seismograph.pulse(after, self.seismometer_period)

    def to_instrument(self, magnification: float = 1500.0) -> Instrument:
        """The fitted seismograph. A pulse of unknown scale does not give its `magnification`."""
        period, damping = self._seismograph.galvanometer
        return wwssn_lp(
            self.seismometer_period,
            period,
            magnification,
            seismometer_damping=self.seismometer_damping,
            galvanometer_damping=damping,
            coupling=self._seismograph.coupling,
        )

    def plot(self, ax: Any = None) -> "Figure":
        """Draw the points, with their skew taken out, and the fitted pulse."""
        from obspy_strain.instruments.pulse_figure import plot_calibration

        return plot_calibration(self, ax)


def _points(pulse: Trace | ArrayLike) -> tuple[Floats, Floats]:
    if isinstance(pulse, Trace):
        values = whole_samples(pulse.data, "the pulse")
        times = np.arange(len(values)) * pulse.stats.delta
    elif isinstance(pulse, np.ndarray | list | tuple) and np.shape(pulse)[1:] == (2,):
        times, values = whole_samples(pulse, "the pulse").T.copy()
    else:
        raise InputError("give one Trace, or points shaped (n, 2): seconds and deflection")
    if len(times) > MAX_POINTS:
        raise LimitError(f"{len(times)} points pass the limit of {MAX_POINTS}; cut out one pulse")
    if len(times) < MIN_POINTS or np.ptp(values) == 0 or np.ptp(times) < 40:
        raise InputError(
            f"a calibration pulse needs {MIN_POINTS} points over 40 s or more, and some height; "
            f"this has {len(times)} over {np.ptp(times):g} s. Are its times in seconds?"
        )
    return times, values.copy()


def _scaled(shape: Floats, values: Floats, weights: Floats) -> tuple[float, float]:
    """The scale and level that bring a shape closest to the values."""
    mean = np.average(shape, weights=weights)
    power = weights @ (shape - mean) ** 2
    scale = float(weights * (shape - mean) @ values / power) if power else 0.0
    return scale, float(np.average(values, weights=weights) - scale * mean)


def _curve_lengths(times: Floats, shape: Floats) -> Floats:
    """The length of curve that each point stands for, as a multiple of the mean.

    The pendulum shows in the pulse's rise. Its long tail shows the galvanometer, which is only
    assumed. A hand sets points evenly along the curve, and so most of them on the flanks, while a
    Trace has most of its samples in the tail. With these weights both give one answer.
    """
    order = np.argsort(times)
    steps = np.hypot(
        np.diff(times[order]) / FLAT_SECONDS, np.diff(shape[order]) / (np.ptp(shape) or 1)
    )
    lengths = np.empty(len(times))
    lengths[order] = np.append(steps, 0) + np.append(0, steps)
    return lengths / lengths.mean()


def _best(residuals: Callable[[Floats], Floats], skew: bool, near: Floats | None = None) -> Any:
    """The least-squares log period, onset before the peak and skew: `near` these, or any."""
    count = 3 if skew else 2
    bounds = np.array([np.log(PERIOD_RANGE), (-200, 50), (-MAX_SKEW, MAX_SKEW)])[:count].T
    starts = np.array([(np.log(15), -22, 0), (np.log(30), -35, 0)])[:, :count]
    starts = starts if near is None else near[None]
    fits = [optimize.least_squares(residuals, start, bounds=bounds) for start in starts]
    return min(fits, key=lambda fit: fit.cost)


def _log_period_uncertainty(fit: Any) -> float:
    """From the residuals, counting a run of like ones as one point: the model errs smoothly."""
    residuals = fit.fun
    power = max(residuals @ residuals, 1e-300)
    likeness = np.clip(residuals[1:] @ residuals[:-1] / power, 0, 1 - 2 / len(residuals))
    # Each point's own residual, times its pull on the period: the weights are not those of noise.
    variance = np.sum((np.linalg.pinv(fit.jac)[0] * residuals) ** 2)
    variance *= len(residuals) / (len(residuals) - len(fit.x) - 2)
    return float(np.sqrt(variance * (1 + likeness) / (1 - likeness)))


def fit_calibration_pulse(
    pulse: Trace | ArrayLike,
    *,
    critical_period: float = 30 / 1.96,
    galvanometer_period: float = 98.1,
    galvanometer_damping: float = 0.95,
    coupling: float = 0.0392,
    damping_uncertainty: float = 0.1,
    fit_skew: bool = True,
) -> CalibrationFit:
    """Fit the pendulum period to one calibration pulse of a WWSSN long-period seismograph.

    `pulse` is a Trace, or points shaped (n, 2) of seconds and deflection, which may be uneven and
    have any scale, level and sign. The pulse answers a step in force, so it is the impulse
    response of 1 / D(s), with D the denominator that `wwssn_lp` gives. Each point counts by the
    length of curve that it stands for, so the result does not depend on how it was sampled.

    The circuit damps the pendulum by the same force whatever its spring, so its damping is taken
    as period / `critical_period`. That, the galvanometer and `coupling` are assumptions, whose
    defaults are the values for Albuquerque. The period depends strongly on both dampings, so its
    uncertainty allows each to be off by the fraction `damping_uncertainty`.

    With `fit_skew`, the fit allows for a time error in proportion to the deflection, which arises
    when the paper lies askew under the digitiser.
    """
    galvanometer = (
        positive("galvanometer_period", galvanometer_period),
        positive("galvanometer_damping", galvanometer_damping),
    )
    seismograph = _Seismograph(
        positive("critical_period", critical_period),
        galvanometer,
        within("coupling", coupling, 0, 0.99),
    )
    times, values = _points(pulse)
    rise = values - (values[0] + values[-1]) / 2
    peak = np.argmax(np.abs(rise))
    rise /= rise[peak]

    def unpack(unknowns: Floats) -> tuple[float, float, float]:
        skew = unknowns[2] if fit_skew else 0.0
        return float(np.exp(unknowns[0])), float(times[peak] + unknowns[1]), float(skew)

    def curve(unknowns: Floats, model: _Seismograph = seismograph) -> tuple[Floats, Floats]:
        period, onset, skew = unpack(unknowns)
        return (after := times - skew * rise - onset), model.pulse(after, period)

    def residuals(unknowns: Floats, model: _Seismograph = seismograph) -> Floats:
        shape = curve(unknowns, model)[1]
        scale, level = _scaled(shape, values, weights)
        return np.sqrt(weights) * (level + scale * shape - values) / np.ptp(values)

    # The lengths are measured on the fitted curve, since noise would lengthen the record's own.
    weights: Floats = np.ones(len(times))
    best = _best(residuals, fit_skew)
    for _ in range(2):
        weights = _curve_lengths(*curve(best.x))
        best = _best(residuals, fit_skew, near=best.x)
    period, onset, skew = unpack(best.x)
    # How far the log period would move to make up for each damping, were that wrong.
    changes = [residuals(best.x, other) - best.fun for other in seismograph.more_damped(_NUDGE)]
    doubt = within("damping_uncertainty", damping_uncertainty, 0, 1)
    assumed = np.linalg.lstsq(best.jac, np.transpose(changes), rcond=None)[0][0] * doubt / _NUDGE
    true_times, misfit = times - skew * rise, float(np.sqrt(np.mean(best.fun**2)))
    if misfit > POOR_MISFIT or best.active_mask.any():
        warn(
            f"the period of {period:.1f} s is not to be trusted (misfit {misfit:.0%}, skew "
            f"{skew:.0f} s); give one whole long-period pulse, with its times in seconds"
        )
    return CalibrationFit(
        period,
        period * math.hypot(_log_period_uncertainty(best), *assumed),
        period / critical_period,
        onset,
        skew,
        misfit,
        true_times,
        values,
        *_scaled(curve(best.x)[1], values, weights),
        seismograph,
    )
