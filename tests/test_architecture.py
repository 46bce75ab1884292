import ast
import subprocess
import sys
from collections import Counter
from pathlib import Path

import obspy_strain

PACKAGE = Path(obspy_strain.__file__).parent
MODULES = {path.relative_to(PACKAGE): path.read_text("utf-8") for path in PACKAGE.rglob("*.py")}
# Each imports only from the rows below its own.
ROWS = [
    "__init__ cli accessor plugins",
    "batch",
    "io",
    "inversion",
    "processing spectra synthetics",
    "records",
    "instruments",
    "imaging",
    "core",
]
ROW = {name: number for number, row in enumerate(ROWS) for name in row.split()}


def imports(text):
    """Every imported name, those in functions and for annotations too."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_run_one_way_and_only_figures_draw():
    faults = []
    for path, text in MODULES.items():
        home = Path(path.parts[0]).stem
        draws = home == "imaging" or path.stem.endswith("_figure")
        for name in imports(text):
            top, part = f"{name}.".split(".")[:2]
            if top == "matplotlib" and not draws and not name.endswith(".Figure"):
                faults.append(f"{path} imports {name}")
            if top == "obspy_strain" and ROW[home] and part != home:
                faults += [f"{path} imports {name}"] * (ROW.get(part, 0) <= ROW[home])
    assert faults == []


def test_no_two_modules_share_a_name():
    names = Counter(path.stem for path in MODULES if path.parent.name != "commands")
    assert {name for name, count in names.items() if count > 1} == {"__init__"}


def test_importing_and_meeting_an_unknown_file_loads_nothing_heavy(tmp_path):
    (unknown := tmp_path / "unknown").write_bytes(bytes(range(256)) * 20)
    script = f"""
import sys, obspy
from importlib.metadata import distribution
heavy = {{"numba", "matplotlib.pyplot", "scipy.signal", "distributed"}}
for point in distribution("obspy-strain").entry_points.select(name="isFormat"):
    assert not point.load()({str(unknown)!r})
assert "obspy_strain" in sys.modules and hasattr(obspy.Trace, "strain")
print(sorted(heavy & set(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[]\n", "")


def test_every_public_name_loads_and_is_documented():
    for name in obspy_strain.__all__:
        assert getattr(obspy_strain, name).__doc__, name
