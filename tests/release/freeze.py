"""Freeze a release, so that the tests beside this file hold later code to it.

    CHECKOUT/.venv/bin/python tests/release/freeze.py CHECKOUT NAME

Run it with a Python in which that checkout of the release is installed, and with the real records
at hand (docs/data.md). It fills the folder NAME, which is never edited afterwards, but for the
reasons in ``corrected``.
"""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path[:1] = [str(HERE.parent), str(HERE.parents[1] / "docs")]
os.environ["MPLBACKEND"] = "agg"

import numpy as np  # noqa: E402
import obspy  # noqa: E402
from release import batches, interface, manual, user_program  # noqa: E402
from snippets import BLOCK, shared_folder  # noqa: E402

import obspy_strain as ost  # noqa: E402
from obspy_strain.cli.main import main  # noqa: E402

STATION_FILE = """[[stations]]\ncode = "XX.EGO"\nlatitude_deg = 42.017\nlongitude_deg = 143.156
""" + "".join(
    f'[[stations.gauges]]\ncode = "{code}"\nkind = "linear"\nazimuth_deg = {azimuth}\n'
    'instrument = "erimo-1976"\n'
    for code, azimuth in user_program.AZIMUTHS.items()
)


def freeze_interface():
    text = json.dumps(interface.describe(), indent=1)
    # One line for each flag, parameter list and member.
    text = re.sub(r"\n {4,}|\n {3}(?=[\]}])", " ", text)
    Path("interface.json").write_text(text + "\n", encoding="utf-8")


def freeze_manual(checkout):
    """The blocks of each page without its prose, and what they make."""
    outcomes = {}
    for page in [checkout / "README.md", *sorted(checkout.glob("docs/*.md"))]:
        blocks = list(BLOCK.finditer(page.read_text("utf-8")))
        if any(block[1] in ("python", "sh") for block in blocks):
            kept = Path(page.name).absolute()
            kept.write_text("".join(f"{block[0]}\n" for block in blocks), "utf-8")
            with tempfile.TemporaryDirectory() as folder:
                outcomes[page.name] = manual.outcome(kept, Path(folder), shared_folder)
    Path("outcomes.json").write_text(json.dumps(outcomes, indent=1) + "\n")


def freeze_records():
    """Records in every format that the release writes, and what a program makes of them."""
    source, station = user_program.SOURCE, user_program.station("erimo-1976")
    counts = ost.synthesize(source, station, user_program.ROCK, delta=0.25, duration=30)
    strain = ost.remove_instrument(counts, "erimo-1976")
    history = {name: strain[0].stats[name] for name in ("units", "processing")}
    Path("history.json").write_text(json.dumps(history) + "\n")
    counts.write("records.counts.mseed", "MSEED")
    strain.write("records.strain.csv", "STRAIN_TABLE")
    strain.write("records.strain.tsf", "TSF")
    for suffix in ("mseed", "sac"):
        assert not main(["convert", "records.strain.csv", "-o", f"records.strain.{suffix}"])
    counts[0].data = np.rint(counts[0].data).astype("int32")
    counts[0].write("records.counts.bottle", "BOTTLE")
    Path("stations.toml").write_text(STATION_FILE)
    obspy.read_inventory("stations.toml").write("stations.xml", "STATIONXML")
    source.to_event().write("event.xml", "QUAKEML")
    command = [sys.executable, user_program.__file__, "."]
    Path("results.json").write_bytes(subprocess.check_output(command))


def freeze_batches():
    """Two files are done, one was cut off after its receipt, and one was not reached."""
    time = np.arange(240.0)
    for number, name in enumerate(batches.INPUTS):
        Path("archive", name).parent.mkdir(parents=True, exist_ok=True)
        pulses = np.exp(-((time - 120) ** 2)) - np.exp(-((time - 128 - number) ** 2))
        trace = obspy.Trace(np.rint(1e4 * pulses).astype("int32"), {"station": f"S{number}"})
        trace.write(f"archive/{name}", "MSEED", reclen=512)
    batches.date_inputs()
    last = Path("archive", batches.INPUTS[-1])
    whole = last.read_bytes()
    last.write_bytes(b"not yet a record")
    for arguments in [*batches.COMMANDS.values(), batches.TABLE]:
        assert main(arguments) == 1
    assert batches.in_python().done == 3
    last.write_bytes(whole)
    Path("table.csv").unlink()
    Path(batches.table_rows_folder()).rename("table-rows")
    for output in Path().glob(f"*/{batches.INPUTS[2]}.*"):
        output.unlink()


if __name__ == "__main__":
    checkout, folder = Path(sys.argv[1]).resolve(), HERE / sys.argv[2]
    if checkout not in Path(ost.__file__).resolve().parents:
        sys.exit(f"this Python imports {ost.__file__}, which is not in {checkout}")
    warnings.simplefilter("ignore", ost.StrainWarning)
    parts = {"records": freeze_records, "batches": freeze_batches}
    for name, freeze in (parts | {"manual": lambda: freeze_manual(checkout)}).items():
        shutil.rmtree(folder / name, ignore_errors=True)
        (folder / name).mkdir(parents=True)
        with contextlib.chdir(folder / name):
            freeze()
    with contextlib.chdir(folder):
        freeze_interface()
