import argparse
import inspect
import io
import re
import sys

import numpy as np
import obspy
import pytest

from obspy_strain.cli import commands
from obspy_strain.cli.main import build_parser, main
from obspy_strain.cli.options import add_command, add_inputs, reader_options
from obspy_strain.cli.reader_flags import complete_flags

READING = re.compile(r"read_waveforms|read_any|obspy\.read\(|add_inputs|batch_")


def subcommands(parser):
    (action,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    return action.choices


def places(parser):
    return {action.dest for action in parser._actions if action.dest.startswith("reader_")}


def test_every_command_that_reads_waveforms_has_the_readers_flags():
    parsers = subcommands(build_parser())
    wanted = places(parsers["convert"])
    assert {"reader_format", "reader_units", "reader_layout"} < wanted
    for name, parser in parsers.items():
        source = inspect.getsource(sys.modules[f"{commands.__name__}.{name.replace('-', '_')}"])
        if READING.search(source) or "inputs" in {action.dest for action in parser._actions}:
            assert places(parser) == wanted, name
            assert "--input-format" in parser.format_help(), name


def test_a_commands_own_flag_wins_and_the_readers_is_renamed():
    parser = argparse.ArgumentParser()
    own = add_command(parser.add_subparsers(), "own", "test", "own a", lambda _: 0)
    add_inputs(own)
    own.add_argument("--units")
    complete_flags(parser)
    args = parser.parse_args(["own", "a", "--units", "m", "--input-units", "nstr", "--scale", "2"])
    assert (args.units, reader_options(args)) == ("m", {"units": "nstr", "scale": 2})


@pytest.mark.parametrize("output", ["out.mseed", "out/"])
def test_the_flags_reach_the_reader_of_another_command(tmp_path, command, output):
    t = np.arange(240)
    rows = (f"2011-03-11 09:{n // 60:02d}:{n % 60:02d},{np.sin(n / 5):.6f}\n" for n in t)
    (table := tmp_path / "a.csv").write_text("time,gauge\n" + "".join(rows))
    flags = ["--input-format", "strain_table", "--units", "counts", "--utc-offset-hours", 9]
    arguments = [table, "--instrument", "erimo-1976", "-o", f"{tmp_path}/{output}"]
    assert "no format" in command("remove", *arguments)[2]
    assert command("remove", *arguments, *flags)[0] == 0
    (found,) = obspy.read(next(tmp_path.rglob("*.mseed")))
    assert found.stats.starttime == obspy.UTCDateTime(2011, 3, 11)


def test_a_name_that_the_outputs_code_page_lacks_is_escaped(tmp_path, monkeypatch):
    obspy.Trace(np.arange(9.0)).write(str(tmp_path / "a.mseed"), "MSEED")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(raw := io.BytesIO(), "cp1252"))
    assert main(["convert", str(tmp_path / "a.mseed"), "-o", str(tmp_path / "えりも.csv")]) == 0
    assert raw.getvalue().strip().endswith(rb"\u3048\u308a\u3082.csv")
