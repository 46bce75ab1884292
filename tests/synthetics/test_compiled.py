"""Where compiled code is kept, and the notice."""

import importlib.util
import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from obspy_strain import StrainWarning
from obspy_strain.synthetics import compiled

CODE = """
from obspy_strain.synthetics.compiled import kernel

@kernel("a toy", "used.py")
def double(x):
    return 2 * x
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Import a kernel afresh and call it; returns what was printed."""
    (tmp_path / "toy.py").write_text(CODE)
    (tmp_path / "used.py").write_text("")
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("OBSPY_STRAIN_CACHE", str(tmp_path / "user"))

    def run():
        spec = importlib.util.spec_from_file_location("toy", tmp_path / "toy.py")
        monkeypatch.setitem(sys.modules, "toy", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        assert module.double(2) == 4
        return capsys.readouterr().err

    return run


def test_it_compiles_once_and_again_when_a_used_file_changes(run, tmp_path):
    assert "compiling a toy; later runs reuse it" in run()
    assert not run()
    assert not (tmp_path / "user").exists()
    (tmp_path / "used.py").write_text("# newer")
    assert "compiling" in run()


def test_a_read_only_install_uses_the_users_cache(run, tmp_path):
    (tmp_path / "__pycache__").touch()  # unlike a permission, a file in the way also stops root
    assert "later runs reuse it" in run()
    assert list((tmp_path / "user").rglob("*.nbc"))
    assert not run()
    assert numba.config.CACHE_DIR == ""


def test_it_runs_with_nowhere_to_write(run, tmp_path, monkeypatch):
    def refuse(self):
        raise PermissionError

    monkeypatch.setattr(compiled, "_writable", lambda folder: False)
    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", refuse)
    assert "set OBSPY_STRAIN_CACHE" in run()


def test_a_full_disk_costs_only_the_cache(run, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(numba.core.caching.IndexDataCacheFile, "_save_data", full)
    with pytest.warns(StrainWarning, match="cannot be cached .*No space left"):
        run()


@pytest.mark.parametrize("kind", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_made_anew(run, tmp_path, kind):
    run()
    (path,) = tmp_path.rglob(kind)
    path.write_bytes(path.read_bytes()[:60])
    assert "compiling" in run()
    assert not run()


def test_with_the_compiler_off_it_warns_and_gives_the_same():
    code = (
        "import obspy_strain as s\n"
        "tensor = s.MomentTensor.from_strike_dip_rake(0, 45, 70, 1e15)\n"
        "source = s.PointSource(0, 0, 5e3, '2000-01-01', tensor)\n"
        "station = s.Station('XX.A', [s.Gauge.tensor('A', 'NE')], distance=1e4, azimuth=30)\n"
        "layers = [s.Layer(2e3, 4000, 2300, 2400), s.Layer(float('inf'), 6000, 3500, 2700)]\n"
        "offset = s.static_offsets(source, station, s.LayeredHalfSpace(layers))['XX.A..A']\n"
    )
    command = [sys.executable, "-c", code + "print(offset)"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert "NUMBA_DISABLE_JIT is set" in done.stderr
    exec(code, names := {})
    np.testing.assert_allclose(float(done.stdout), names["offset"], rtol=1e-9)
