"""One small record in every format."""

import functools

import legacy_files as build
import numpy as np
from legacy_files import MARK
from obspy import UTCDateTime

START = UTCDateTime(1982, 1, 12)
COUNTS = np.arange(100, 160) * 7
LAYOUT = """record_bytes = 14\nheader_bytes = 2\nword_bits = 16\nword_coding = "unsigned"
byte_order = "big"\nsampling_rate_hz = 1\nstart_time = 1982-01-12\nchannels = [{code = "A"}]
time.elapsed = {offset_bytes = 0, bits = 16, coding = "bcd"}"""


@functools.cache
def samples():
    """The same minute at 1 Hz in every format."""
    words = COUNTS.astype(">i2").reshape(10, 6)
    logs = build.tape_log((67, "KEV", "DWWSSN", 2)) + build.station_log(67, "KEV", "DWWSSN")
    day = logs + build.data_log(directions="V")
    day += b"".join(build.gdsn_record(w.tobytes(), START + 6 * n, 67) for n, w in enumerate(words))
    plain = build.bottle(COUNTS, START.timestamp, 1)
    win = bytes(4) + b"".join(
        build.win32_block(f"198201120900{n:02d}", {1: [c]}) for n, c in enumerate(COUNTS)
    )
    tags = "[TSF-file] v01.0\n[INCREMENT] 1\n[CHANNELS]\na:b:c\n[UNITS]\nnm\n[DATA]\n"
    keys = "# dataset: GeoCSV 2.0\n# SID: XX_A__LS1\n# sample_rate_hz: 1\n# field_unit: UTC, m\n"

    def text(heading, row):
        return (heading + "".join(row.format(n, count) for n, count in enumerate(COUNTS))).encode()

    return {
        "BOTTLE": plain,
        "BOTTLE archive": build.tar({"a.tgz": build.tar({"XX.A..LS1.bottle": plain}, "w:gz")}),
        "GDSN": day,
        "TAPE": build.simh([*build.blocks(day, 2000), MARK]),
        "TAPE aws": build.aws([*build.blocks(day, 4000), MARK], chunk=3000),
        "WIN32": win,
        "PCM": b"".join(bytes.fromhex(f"{6 * n:04d}") + w.tobytes() for n, w in enumerate(words)),
        "TSF": text(tags, "1982 01 12 00 00 {:02d} {:.2f}\n"),
        "STRAIN_TABLE": text("time,a_counts\n", "1982-01-12T00:00:{:02d},{:.2f}\n"),
        "GEOCSV": text(f"{keys}Time, Sample\n", "1982-01-12T00:00:{:02d}Z, {:.2f}\n"),
        "PAPER": text("x,y\n", "{},{:.2f}\n"),
    }
