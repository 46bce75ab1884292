"""How the layered half-space shares out work, and what it refuses."""

import itertools
import math
import multiprocessing
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from layered_cases import CRUST, LOSSY, offsets, records, source_at, station_at

from obspy_strain import Layer, LayeredHalfSpace, StrainWarning
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.synthetics.grid import FrequencyGrid
from obspy_strain.synthetics.layered import layer_batch, plan, tasks
from obspy_strain.synthetics.medium import Paths

MANTLE = CRUST[-1]
PAIR = source_at(11e3), station_at(20e3)


@pytest.mark.filterwarnings("ignore:.*curvature")
def test_a_path_hardly_depends_on_the_others(monkeypatch):
    monkeypatch.setattr(plan, "_ENTRIES", 7)
    monkeypatch.setattr(plan, "_PAIRS", 3)
    rng, rows = np.random.default_rng(1), 40
    paths = Paths(
        rng.choice([10, 4e3, 30e3], rows),
        rng.choice([0, 4e3, 9e3], rows),
        rng.choice([300, 5e3, 6e3, 7e3, 8e3, 40e3, 5e6], rows),
        rng.normal(size=(rows, 2, 6)),
        np.eye(9)[rng.integers(7, size=rows)],
        np.zeros(rows),
    )
    medium = LayeredHalfSpace(LOSSY, threads=3)
    grid = FrequencyGrid(0.5, 40, padding=medium.padding, damping=medium.damping)

    def waves(some):
        return grid.samples(medium.spectra(some, grid) / grid.s)

    for compute, tolerance in ((waves, 1e-5), (medium.static, 1e-8)):
        for row, together in enumerate(compute(paths)):
            alone = compute(paths.take([row]))[0]
            assert np.linalg.norm(together - alone) <= tolerance * np.linalg.norm(alone)


def test_threads_and_processes_give_the_same_bits():
    expected = records(*PAIR, LayeredHalfSpace(CRUST, threads=1), 0.5, 60)
    medium = LayeredHalfSpace(CRUST, threads=2)
    assert pickle.loads(pickle.dumps(medium)) == medium
    with ThreadPoolExecutor(3) as pool:
        for found in pool.map(lambda _: records(*PAIR, medium, 0.5, 60), range(3)):
            np.testing.assert_array_equal(found, expected)
    for method in {"fork", "spawn"} & set(multiprocessing.get_all_start_methods()):
        with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
            np.testing.assert_array_equal(records(*PAIR, medium, 0.5, 60, executor=pool), expected)


def test_building_a_model_does_not_import_numba():
    code = (
        "import sys, obspy_strain as s\n"
        "s.LayeredHalfSpace([s.Layer(float('inf'), 6000, 3500, 2700)])\n"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_only_long_runs_show_progress(monkeypatch, capsys):
    def printed(**options):
        records(*PAIR, LayeredHalfSpace(CRUST, **options), 0.5, 100)
        return capsys.readouterr().err

    assert "%" not in printed()
    monkeypatch.setattr(tasks, "_QUIET", -1)
    assert "100.0%" in printed()
    assert not printed(progress=False)


def test_a_band_reports_as_it_goes_and_the_result_is_the_same(monkeypatch):
    arguments, steps = (*PAIR, LayeredHalfSpace(CRUST), 0.5, 100), []
    monkeypatch.setattr(tasks._Progress, "_add", lambda _, cost: steps.append(cost))
    expected, (bands, total) = records(*arguments), (len(steps), sum(steps))
    steps.clear()
    monkeypatch.setattr(layer_batch, "_STRETCH", 0)
    np.testing.assert_array_equal(records(*arguments), expected)
    assert len(steps) > 5 * bands
    assert sum(steps) == pytest.approx(total)


def test_an_error_stops_the_other_threads():
    def failing():
        yield 1.0
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        tasks.Workers(2, progress=False).run([failing(), itertools.repeat(1.0)], 10)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ((3e3, 3500, 6000, 2700), "swapped"),
        ((3e3, 6.0, 3.5, 2700), "km/s"),
        ((3e3, 6000, 3500, 2.7), "g/cm3"),
        ((0, 6000, 3500, 2700), "half-space"),
        ((-1, 6000, 3500, 2700), "thickness must be above zero"),
        ((math.nan, 6000, 3500, 2700), "finite"),
        ((3e3, 6000, 3500, 2700, 0.01), "not 1/Q"),
        ((3e3, 6000, 3500, 2700, 100, 0), "inf for no loss"),
        ((3e3, 6000, 3500, 2700, None), "qp must be"),
    ],
)
def test_bad_layers(values, message):
    with pytest.raises(InputError, match=message):
        Layer(*values)


@pytest.mark.parametrize(
    ("layers", "options", "message"),
    [
        ([], {}, "one or more Layer"),
        ("crust.txt", {}, "from_file"),
        (CRUST[:-1], {}, "last layer is the half-space"),
        ([MANTLE, MANTLE], {}, "only the last"),
        ([CRUST[0]] * 1000 + [MANTLE], {}, "limit of 1000"),
        (CRUST, {"threads": 0}, "threads"),
        (CRUST, {"threads": 1.5}, "threads"),
        (CRUST, {"reference_frequency": 0}, "reference_frequency"),
    ],
)
def test_bad_models(layers, options, message):
    with pytest.raises(InputError, match=message):
        LayeredHalfSpace(layers, **options)


def test_thicknesses_in_km_get_a_warning_and_soil_does_not():
    with pytest.warns(StrainWarning, match="if you meant km"):
        LayeredHalfSpace([Layer(35, 6000, 3500, 2700), MANTLE])
    LayeredHalfSpace([Layer(35, 900, 300, 1800), Layer(math.inf, 6000, 3500, 2700)])


def test_a_gauge_on_the_source_is_refused():
    with pytest.raises(InputError, match="lies on the source"):
        offsets(source_at(5e3), station_at(0, 5e3), LayeredHalfSpace(CRUST))


def test_a_q_beyond_the_law_is_refused():
    medium = LayeredHalfSpace([Layer(1e3, 2000, 1000, 2000, 4, 2), MANTLE], 100)
    with pytest.raises(InputError, match="layer 1 has too low a Q"):
        records(*PAIR, medium, 1, 200)


def test_days_of_work_are_refused():
    with pytest.raises(LimitError, match="larger delta"):
        records(*PAIR, LayeredHalfSpace(CRUST), 0.002, 2000)
