import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings
from unfetched_records import pytest_runtest_makereport  # noqa: F401

matplotlib.use("agg")
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def shared():
    """The folder of real records and mode references, which may not be committed."""
    folder = Path(os.environ.get("OBSPY_STRAIN_SHARED", ROOT.parent / "shared")).resolve()
    if not (folder / "data").is_dir():
        reason = f"no real records in {folder}; set OBSPY_STRAIN_SHARED (see docs/data.md)"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep the tests out of the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OBSPY_STRAIN_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("OBSPY_STRAIN_MIRROR", "none")  # No test may download.
        yield


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture
def command(capsys):
    """Run obspy-strain in this process; returns (status, standard output, standard error)."""
    from obspy_strain.cli.main import main

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as exit:
            status = exit.code
        return (status, *capsys.readouterr())

    return run
