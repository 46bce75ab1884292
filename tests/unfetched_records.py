"""Some real records have no pinned public source, so `make data` cannot fetch them.

Where one is absent, a test that fails in a module which names it is reported as skipped. Under
CI that holds only with OBSPY_STRAIN_FETCHED_ONLY, which says that `make data` filled the folder.
"""

import os

import pytest

# A word that a test must use to read the file, and the file's place in the shared folder.
UNFETCHED = {
    "anchorage": "data/anchorage_2009",
    "brady_fibre": "data/brady_fibre",
    "calibration_matrices": "data/pbo_calibration/calibration_matrices.csv",
    "dygraph": "data/text/dygraph_example_first100.csv",
    "expected.json": "data/bottle/expected.json",
    "expected_waveforms": "data/expected_waveforms.csv",
    "gcmt.ndk": "data/tohoku_2011/gcmt.ndk",
    "hodgkinson": "data/pbo_calibration/hodgkinson_2013_ANC34.csv",
    "kyrgyzstan": "data/kyrgyzstan_2009",
    "ObservedStrains": "data/barbour_peak_strain/ObservedStrains_excerpt.txt",
    "palu": "data/palu_2018",
    "peru": "data/peru_2010",
    "reference": "reference",
    "samos_2020": "data/slip_models",
    "stations.csv": "data/pbo_calibration/stations.csv",
    "stations.txt": "data/gorkha_2015/stations.txt",
}


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if os.environ.get("CI") and not os.environ.get("OBSPY_STRAIN_FETCHED_ONLY"):
        return report
    if report.failed and (shared := getattr(item, "funcargs", {}).get("shared")):
        source = item.path.read_text("utf-8")
        for word, place in UNFETCHED.items():
            if word in source and not (shared / place).exists():
                report.outcome = "skipped"
                report.longrepr = (str(item.path), 0, f"{place} is not to hand (see docs/data.md)")
    return report
