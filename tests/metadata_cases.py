"""Small traces, responses and inventories for the tests of the door."""

import io

import numpy as np
import obspy
from obspy import Inventory, Trace, UTCDateTime
from obspy.core.inventory import Channel, Network, Station
from obspy.core.inventory.response import InstrumentSensitivity, PolesZerosResponseStage, Response

T0 = UTCDateTime(2020, 1, 1)
T = np.arange(3000) * 0.1 - 150
PULSE = 1e-6 * np.exp(-(T**2) / 2)  # m or strain, at T0 + 150
RATES = [PULSE, -T * PULSE, (T**2 - 1) * PULSE]


def trace(data, channel="BHZ", delta=0.1, start=T0, **header):
    codes = {"network": "XX", "station": "A", "channel": channel}
    return Trace(np.array(data), {**codes, "delta": delta, "starttime": start, **header})


def stage(number, gain, takes, gives="COUNTS", hertz=0.0, zeros=(), poles=()):
    s = 2j * np.pi * hertz
    a0 = abs(np.prod([s - p for p in poles]) / np.prod([s - z for z in zeros]))
    kind = "LAPLACE (RADIANS/SECOND)"
    return PolesZerosResponseStage(
        number, gain, hertz, takes, gives, kind, hertz, list(zeros), list(poles), a0
    )


def flat(gain, takes, hertz=0.0):
    overall = InstrumentSensitivity(gain, hertz, takes, "COUNTS")
    return Response(
        instrument_sensitivity=overall, response_stages=[stage(1, gain, takes, hertz=hertz)]
    )


def channel(code, response=None, azimuth=0, dip=0, place=(35, 135), location="", **more):
    return Channel(
        code, location, *place, 0, 0, azimuth=azimuth, dip=dip, response=response, **more
    )


def inventory(*channels, place=(35, 135)):
    return Inventory([Network("XX", [Station("A", *place, 0, channels=list(channels))])])


def resp_text(code, units, gain=1e9, station="A"):
    """A flat response as a RESP file, which has no place and no direction."""
    gains = [
        f"B058F03     Stage sequence number: {number}\nB058F04     Gain: {gain:E}\n"
        "B058F05     Frequency of gain: 1.0 HZ\nB058F06     Number of calibrations: 0\n"
        for number in (1, 0)
    ]
    return f"""B050F03     Station: {station}
B050F16     Network: XX
B052F03     Location: ??
B052F04     Channel: {code}
B052F22     Start date: 1970,001
B052F23     End date: No Ending Time
B053F03     Transfer function type: A [Laplace Transform (Rad/sec)]
B053F04     Stage sequence number: 1
B053F05     Response in units lookup: {units} - as stated
B053F06     Response out units lookup: COUNTS - Digital Counts
B053F07     A0 normalization factor: 1
B053F08     Normalization frequency: 1
B053F09     Number of zeroes: 0
B053F14     Number of poles: 0
{gains[0]}#
{gains[1]}"""


def resp(*arguments, **options):
    return obspy.read_inventory(io.BytesIO(resp_text(*arguments, **options).encode()), "RESP")


def through(kind, record, **options):
    """A Trace after ObsPy has written it in this format and read it again."""
    file = io.BytesIO()
    record.write(file, format=kind)
    file.seek(0)
    return obspy.read(file, kind, **options)[0]
