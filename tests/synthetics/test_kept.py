from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from layered_cases import CRUST, NINE, offsets, records, source_at, station_at

from obspy_strain import (
    LayeredHalfSpace,
    ParabolicRamp,
    StrainWarning,
    keep_greens,
    moment_from_waveforms,
    synthesize,
)
from obspy_strain.core.errors import warn
from obspy_strain.synthetics import progress

SOURCE, STATION = source_at(9e3, ParabolicRamp(3)), station_at(3e4, gauges=NINE[2:5])
MEDIUM = LayeredHalfSpace(CRUST, threads=1)
JOB = SOURCE, STATION, MEDIUM, 0.5, 40


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("OBSPY_STRAIN_CACHE", str(tmp_path))
    return tmp_path / "greens"


@pytest.fixture
def calls(monkeypatch):
    """The names of the medium's methods that have computed something."""
    made = []
    for name in ("spectra", "static"):

        def counted(*arguments, name=name, method=getattr(LayeredHalfSpace, name)):  # noqa: B008
            made.append(name)
            return method(*arguments)

        monkeypatch.setattr(LayeredHalfSpace, name, counted)
    return made


def test_nothing_is_kept_unless_asked(folder, monkeypatch):
    records(*JOB)
    assert not folder.exists()
    monkeypatch.setenv("OBSPY_STRAIN_KEEP_GREENS", "1")
    records(*JOB)
    assert len(list(folder.iterdir())) == 1


def test_a_repeated_inversion_computes_nothing(folder, calls):
    stream = synthesize(*JOB[:4], 120, -20)
    with keep_greens():
        first = moment_from_waveforms(stream, SOURCE, STATION, MEDIUM, band=(0.05, 0.2)).moment
        levels = offsets(*JOB[:3])
        calls.clear()
        same = replace(MEDIUM, threads=2, progress=False)
        assert (
            moment_from_waveforms(stream, SOURCE, STATION, same, band=(0.05, 0.2)).moment == first
        )
        assert (offsets(*JOB[:3]) == levels).all()
    assert calls == []


def test_an_executor_is_given_only_what_is_missing(folder, calls):
    with keep_greens(), ThreadPoolExecutor(1) as pool:
        assert (records(*JOB, executor=pool) == records(*JOB, executor=pool)).all()
    assert calls == ["spectra"]


def test_any_change_is_computed_anew(folder, calls):
    other = LayeredHalfSpace([replace(CRUST[0], vs=2200.001), *CRUST[1:]], threads=1)
    changes = {0: replace(SOURCE, depth=9001), 1: replace(STATION, azimuth=63), 2: other, 3: 0.4}
    with keep_greens():
        records(*JOB)
        for index, changed in changes.items():
            records(*JOB[:index], changed, *JOB[index + 1 :])
    assert len(calls) == 5


@pytest.mark.parametrize("damage", ["cut", "flipped", "pickled"])
def test_a_damaged_file_is_replaced(folder, calls, damage):
    with keep_greens():
        right = records(*JOB)
        (path,) = folder.iterdir()
        data = bytearray(path.read_bytes())
        data[len(data) // 2] ^= 1
        path.write_bytes(data[:500] if damage == "cut" else data)
        if damage == "pickled":
            np.savez(path, values=np.array([{}]))
        assert (records(*JOB) == right).all()
        records(*JOB)
    assert len(calls) == 2


def test_the_least_recently_used_go_first(folder, calls):
    def run(depth):
        records(replace(SOURCE, depth=depth), *JOB[1:])

    with keep_greens():
        run(5e3)
    with keep_greens(2.5 * next(folder.iterdir()).stat().st_size):
        for depth in (6e3, 5e3, 7e3, 5e3):
            run(depth)
    assert (len(calls), len(list(folder.iterdir()))) == (3, 2)


def test_a_mediums_warning_comes_again(folder, monkeypatch):
    monkeypatch.setattr(LayeredHalfSpace, "static", lambda *_: warn("too far") or np.ones((3, 1)))
    for _ in range(2):
        with keep_greens(), pytest.warns(StrainWarning, match="too far"):
            offsets(*JOB[:3])


def test_a_cache_that_cannot_be_written_only_warns(folder):
    folder.write_text("in the way")
    with keep_greens(), pytest.warns(StrainWarning, match="cannot be cached"):
        assert records(*JOB).any()


def test_a_long_job_shows_a_bar_and_loses_no_item(monkeypatch, capsys):
    assert list(progress.watched(range(5), 5, "work", True)) == list(range(5))
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(progress, "_QUIET", 0)
    assert list(progress.watched(range(5), 5, "work", True)) == list(range(5))
    assert "work: 100%" in capsys.readouterr().err
