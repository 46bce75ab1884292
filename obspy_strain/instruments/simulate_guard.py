"""Warning when ObsPy's `Stream.simulate` is about to spoil a strain record.

ObsPy is not patched. It hands over nothing but the instrument, so the instrument looks at the
options of the function that is reading it. If ObsPy's inside differs, nothing is said.
"""

from types import FrameType
from typing import Any

import numpy as np

from obspy_strain.core.errors import warn

_STEPS = {"zero_mean": "removes the mean", "taper": "tapers", "pitsasim": "detrends"}
_CURE = "use stream.strain.simulate, which takes the same arguments"


def check_simulate(instrument: Any, caller: FrameType) -> None:
    """Warn if `caller` is ObsPy's simulation, with options that are wrong for this strainmeter."""
    if caller.f_code.co_name != "simulate_seismometer":
        return
    options = caller.f_locals
    steps = [words for name, words in _STEPS.items() if options.get(name)]
    if steps or options.get("shsim"):
        warn(
            f"Stream.simulate {' and '.join(steps) or 'detrends'}, so the record of "
            f"{instrument.name} loses its static level and both ends; {_CURE}, or pass "
            "**obspy_strain.KEEP_STATIC"
        )
    elif instrument.poles and id(options.get("paz_remove")) == id(instrument):
        data = np.asarray(options.get("data", [0]), dtype=float)
        if len(data) and np.abs(data[[0, -1]]).max() > 1e-3 * np.ptp(data):
            warn(
                f"Stream.simulate pads with zeros, so removing {instrument.name} makes the "
                f"level at the record's ends ring through all of it; {_CURE}"
            )
