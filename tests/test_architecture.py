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


HEADERS = {"units", "labelled", "processing", "sac", "coordinates", "response", "paz"}
EPOCHS = {"start_date", "end_date", "is_active", "get_response", "get_coordinates"}
EPOCHS |= {"get_orientation", "get_channel_metadata", "attach_response", "epochs_in"}
# A Station is a core type that is made from an Inventory, so the door shares these two.
MAY_READ_EPOCHS = ("core/epochs.py", "core/inventory.py")
# These write metadata, and see no user's records.
MAY_READ_EPOCHS += ("io/gdsn/log_inventory.py", "io/examples/recipes.py")


def header_reads(text):
    """Where code reads one of the door's headers from a `stats`, or an Inventory's epochs."""
    for node in ast.walk(ast.parse(text)):
        holder = name = None
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Load):
            holder, name = node.value, node.attr
        elif isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Load):
            holder, name = node.value, getattr(node.slice, "value", None)
        elif isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.In | ast.NotIn):
            holder, name = node.comparators[0], getattr(node.left, "value", None)
        elif isinstance(node, ast.Call) and node.args:
            if getattr(node.func, "attr", "") in ("get", "setdefault"):
                holder, name = node.func.value, getattr(node.args[0], "value", None)
            elif getattr(node.func, "id", "") in ("getattr", "hasattr"):
                holder, name = node.args[0], getattr(node.args[1], "value", None)
        elif isinstance(node, ast.alias):
            name = node.name
        if isinstance(name, str) and name in EPOCHS:
            yield name
        elif (
            isinstance(name, str)
            and name in HEADERS
            and holder
            and ast.unparse(holder).endswith("stats")
        ):
            yield f"stats.{name}"


def test_only_the_door_reads_headers_and_epochs():
    sample = "tr.stats.units; stats.get('sac'); 'processing' in a.stats; channel.end_date"
    assert len(list(header_reads(sample))) == 4
    found = {
        (path.as_posix(), name)
        for path, text in MODULES.items()
        if path.parts[0] != "records" and path.as_posix() not in MAY_READ_EPOCHS
        for name in header_reads(text)
    }
    assert sorted(found) == []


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
