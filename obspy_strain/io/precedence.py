"""Putting our format checks ahead of ObsPy's loose ones.

ObsPy tries its own formats before any plugin. Its check for WIN takes a Hi-net file of 2011, and
those for SEISAN, SEG-Y and ALSEP take tape images and bottles. There is no supported way ahead,
so the mapping that gives the order is replaced. ObsPy's own formats keep their order.
"""

from collections import OrderedDict

# A bottle can pass for SAC. Our other checks follow the strict ones, to cost those files no time.
_AHEAD_OF = {
    "SAC": ("BOTTLE",),
    "SEISAN": ("TSF", "JMA", "STRAIN_TABLE", "GEOCSV", "WIN32", "GDSN", "TAPE", "PAPER"),
}


def put_our_formats_first() -> None:
    """Reorder `obspy.read`'s checks, unless ObsPy's inside is not what this was written for."""
    try:
        from obspy.core.util.base import ENTRY_POINTS

        known = ENTRY_POINTS["waveform"]
        if type(known) not in (dict, OrderedDict) or not all(name in known for name in _AHEAD_OF):
            return
        if any(point.name != name for name, point in known.items()):
            return
        names = [ours for name in known for ours in (*_AHEAD_OF.get(name, ()), name)]
        # A new mapping, since a read that is under way may be going through the old one.
        ENTRY_POINTS["waveform"] = type(known)((n, known[n]) for n in names if n in known)
    except (ImportError, AttributeError, KeyError, TypeError):
        return
