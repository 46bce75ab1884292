"""What each set of real records holds, whom it belongs to, and where its files come from."""

import csv
from importlib import resources
from typing import NamedTuple

from obspy_strain.core.errors import InputError, suggest

_PBO = "Plate Boundary Observatory (now NOTA) data"
_WWSSN = "WWSSN records, digitised by the authors of the repository"

#: The content and the credit of each set. The repositories are added from the manifest.
SETS = {
    "b916_2009": ("16 days of four borehole gauges at PB.B916, with published tides", _PBO),
    "barbour_peak_strain": ("site terms for strain magnitudes", "Barbour et al. (2021)"),
    "bottle": ("logger files of borehole strainmeters", _PBO),
    "byron_2019": (
        "an Mw 4.3 in California at 12 stations, in counts, with StationXML and a crust",
        "data of network BK (Berkeley Digital Seismic Network)",
    ),
    "gdsn_sample_words": ("gain-ranged words of early digital stations", "ObsPy's test data"),
    "gorkha_2015": (
        "GNSS displacement of the Mw 7.8 in Nepal, a crust and two slip models",
        "MudPy's example, and a slip model of the US Geological Survey",
    ),
    "illapel_2015": (
        "distant records and accelerograms of the Mw 8.3 in Chile",
        "data of networks C, C1, G, GE, II and IU, and the Global CMT",
    ),
    "jma_2023_03": (
        "a month of hourly volume strain at 27 boreholes",
        "data of the Japan Meteorological Agency",
    ),
    "more_tapes": ("a SIMH and an AWS tape image", "examples of readtape and xmi"),
    "pbo_20hz_2009": (
        "three quiet hours of PB.B084 at 20 Hz, and a noise model",
        f"{_PBO}; Barbour & Agnew (2011)",
    ),
    "pbo_calibration": ("predicted M2 and O1 at 79 boreholes", f"{_PBO}, computed with SPOTL"),
    "simh_tap": ("images of three rescued tapes", "examples of readtape"),
    "strain_metadata": (
        "responses, azimuths and gaps of strainmeters",
        "metadata of networks PB, BK and AZ",
    ),
    "text": ("a Campbell logger's file and a GeoCSV file", "examples of plotGrav and SeisIO"),
    "tohoku_2011": (
        "the Mw 9 in Japan on the strainmeter PB.B084 and the seismometer II.PFO",
        f"{_PBO} from A. Barbour's R package psd, and data of network II",
    ),
    "tsf": ("two TSoft files", "examples of GravTools and FileTools.jl"),
    "tsf_observed": (
        "TSoft files of superconducting gravimeters",
        "examples of UmbrellaEffect and gravityInf",
    ),
    "virginia_2011": ("eight distant P waves of an Mw 5.7", "data of networks II and GE"),
    "wwssn": ("calibration pulses and noise on paper at Albuquerque", _WWSSN),
    "wwssn_kip": ("calibration pulses on paper at Kipapa", _WWSSN),
}


class PinnedFile(NamedTuple):
    """A row of the manifest. `file` begins with the name of its set."""

    file: str
    repo: str
    path: str
    commit: str
    sha256: str


def pinned_files(name: str) -> list[PinnedFile]:
    """The files of a set that are downloaded as they are."""
    if not isinstance(name, str) or name not in SETS:
        raise InputError(f"there is no example called {name!r}; {suggest(name, SETS)}")
    lines = (resources.files(__package__) / "manifest.csv").read_text("utf-8").splitlines()
    return [PinnedFile(**row) for row in csv.DictReader(lines) if row["file"].split("/")[0] == name]


def credit(name: str) -> str:
    """Who made a set, and the repositories that publish it."""
    sources = dict.fromkeys(f"github.com/{pinned.repo}" for pinned in pinned_files(name))
    return f"{SETS[name][1]}; from {', '.join(sources)}"
