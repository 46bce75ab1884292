"""Published slip models: SRCMOD's FSP format, and the USGS's ``.param`` files."""

import os
from typing import Any

from obspy_strain.core.errors import FormatError, InputError, LimitError
from obspy_strain.core.sources.finite_fault import FiniteFault
from obspy_strain.core.sources.slip_files.fsp_reader import parse_fsp
from obspy_strain.core.sources.slip_files.fsp_writer import write_fsp
from obspy_strain.core.sources.slip_files.usgs_param import parse_param
from obspy_strain.core.text import name_of, read_text

__all__ = ["read_slip_model", "write_fsp"]

MAX_BYTES = 2**26


def read_slip_model(path: str | os.PathLike[str], time: Any, rigidity: Any) -> FiniteFault:
    """The fault in a file of either format, which is told by its content."""
    text = read_text(path, MAX_BYTES)
    try:
        if "fault_segment" in text[:2000].lower():
            listing = parse_param(text)
        elif text.lstrip().startswith("%"):
            listing = parse_fsp(text)
        else:
            raise FormatError("this is neither an FSP file of SRCMOD nor a USGS .param file")
        return listing.fault(name_of(path), time, rigidity)
    except InputError as error:
        kind = LimitError if isinstance(error, LimitError) else FormatError
        raise kind(f"{name_of(path)}: {error}") from None
