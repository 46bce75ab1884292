"""Files that are made from downloaded ones.

Each source has passed its checksum, so a recipe need only read that one file and no other of its
format.
"""

import csv
import functools
import lzma
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import obspy

Rows = Iterator[Sequence[object]]


def _tohoku_strain(source: Path) -> Rows:
    # An R data frame in XDR: a column of times as text, then eleven of big-endian doubles. Every
    # column and every text follows 8 bytes that give its type and its length.
    content, count = lzma.decompress(source.read_bytes()), 16000
    start = content.index(b"2011-03-11T") - 8
    times = np.frombuffer(content, [("head", "V8"), ("text", "S19")], count, start)
    layout = [("head", "V8"), ("values", ">f8", count)]
    columns = np.frombuffer(content, layout, 11, start + times.nbytes)["values"]
    # Each component has four: itself, what interpolation changed, tide and pressure effect.
    strain, filled = columns[0::4].T, np.abs(columns[1::4]).sum(axis=0) != 0
    yield "time_utc", "areal_microstrain", "gamma1_microstrain", "gamma2_microstrain", "filled"
    for time, values, gap in zip(times["text"], strain, filled, strict=True):
        yield time.decode(), *(f"{value:.6f}" for value in values), int(gap)


def _b916_gauges(source: Path) -> Rows:
    yield "time_utc", *(f"RS{gauge}_microstrain" for gauge in range(1, 5))
    for line in source.read_text("utf-8").splitlines():
        if line[:1].isdigit():
            time, *values = line.split()
            yield time[:19], *values


def _b916_tides(source: Path) -> Rows:
    yield (
        *("processing_from", "gauge", "constituent", "amplitude_nanostrain"),
        *("local_phase_deg_lag_negative", "pressure_microstrain_per_hPa"),
    )
    for history in ElementTree.parse(source).iter("bsm_processing_history"):
        start = history.findtext("processing_history_start", "")[:10]
        # The analysis in force during the record, the next one, and a late one.
        if start in ("2009-01-11", "2009-04-19", "2016-07-07"):
            for tide in history.iter("tide"):
                gauge = int(tide[0].attrib["kind"][-1])
                pressure = history.findtext(f".//apc_g{gauge}")
                amplitude, phase = tide.findtext("amp"), tide.findtext("phz")
                yield start, f"RS{gauge + 1}", tide.get("name"), amplitude, phase, pressure


def _jma_strain(source: Path) -> Rows:
    stations: list[str] = []
    hours: dict[str, list[str]] = {}
    for line in source.read_text("utf-8").splitlines():
        left, _, right = line.partition("|")
        if left.startswith("DATE"):
            stations += right.split()
        elif when := re.fullmatch(r" *(\d+) +(\d+) ", left):
            # The table states no zone; Japan time fits the tide.
            time = f"2023-03-{int(when[1]):02d}T{when[2]}:00:00+09:00"
            readings = re.findall(r"(-?\d+\.\d+)(\* LOSS)?", right)
            hours.setdefault(time, []).extend("" if lost else value for value, lost in readings)
    yield "time_jst", *(f"{station}_microstrain" for station in stations)
    yield from ((time, *values) for time, values in hours.items())


@functools.lru_cache(maxsize=1)  # It is slow to read, and two files are made from it.
def _pb_strainmeters(source: Path) -> obspy.Inventory:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "More than one Abbreviation Dictionary")
        return obspy.read_inventory(str(source), "SEED").select(channel="[BLR]S[1-4]")


def _pb_channels(source: Path) -> Rows:
    yield (
        *("id", "start", "latitude", "longitude", "depth_m", "azimuth", "dip", "rate"),
        "stored_sensitivity",
    )
    for station in _pb_strainmeters(source).select(channel="LS?")[0]:
        for c in station:
            yield (
                *(f"PB.{station.code}.{c.location_code}.{c.code}", c.start_date.date),
                *(c.latitude, c.longitude, c.depth, c.azimuth, c.dip, c.sample_rate),
                c.response.instrument_sensitivity.value,
            )


def _pb_subset(source: Path, target: Path) -> None:
    inventory = _pb_strainmeters(source).select()  # a copy
    wanted = ("B024", "B084", "B202", "B203", "DHL2", "SCS1")
    inventory[0].stations = [station for station in inventory[0] if station.code in wanted]
    inventory.write(str(target), "STATIONXML")


def _table(rows: Callable[[Path], Iterable[Sequence[object]]]) -> Callable[[Path, Path], None]:
    def write(source: Path, target: Path) -> None:
        with target.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows(source))

    return write


#: For each set, the files to make: their source in the same folder, and the recipe.
RECIPES: dict[str, dict[str, tuple[str, Callable[[Path, Path], None]]]] = {
    "b916_2009": {
        "B916_gauges.csv": ("PB.B916.T0.RS.2009-02-062009-02-22_Level1.txt", _table(_b916_gauges)),
        "B916_published_tides.csv": ("B916.xml", _table(_b916_tides)),
    },
    "jma_2023_03": {"JMA_volume_strain.csv": ("202303t4.txt", _table(_jma_strain))},
    "strain_metadata": {
        "PB_strain_channels.csv": ("PBO.dataless", _table(_pb_channels)),
        "PB_strain_subset.xml": ("PBO.dataless", _pb_subset),
    },
    "tohoku_2011": {"B084_tensor_strain.csv": ("Tohoku.rda", _table(_tohoku_strain))},
}
