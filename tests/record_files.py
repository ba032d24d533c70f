"""Traces as instruments write them."""

import struct

import numpy as np

_TYPES = {1: "i2", 2: "i4", 3: "i2", 4: "f4", 5: "f8"}


def _strings(fields, order, end):
    texts = [f"{key} {value}".encode() + end for key, value in fields.items()]
    block = b"".join(struct.pack(order + "H", len(text) + 2) + text for text in texts) + b"\0\0"
    return block + bytes(-len(block) % 4)


def seg2(traces, fields, common=None, *, code=4, order="<", end=b"\0"):
    """`fields` gives the strings of a channel, from 0. With code 3, a trace is its packed words."""
    blocks = []
    for channel, trace in enumerate(traces):
        strings = _strings(fields(channel), order, end)
        data = np.asarray(trace, order + _TYPES[code])
        count = len(data) // 5 * 4 if code == 3 else len(data)
        head = struct.pack(order + "HHIIB19x", 0x4422, 32 + len(strings), data.nbytes, count, code)
        blocks.append(head + strings + data.tobytes())
    dates = {"ACQUISITION_DATE": "02/Feb/2013", "ACQUISITION_TIME": "15:08:45"}
    strings, count = _strings(dates | (common or {}), order, end), len(blocks)
    starts = 32 + 4 * count + len(strings) + np.cumsum([0, *map(len, blocks[:-1])])
    head = struct.pack(order + "4HB2sB2s18x", 0x3A55, 1, 4 * count, count, len(end), end, 1, b"\n")
    return head + starts.astype(order + "u4").tobytes() + strings + b"".join(blocks)


def seg2_line(folder, line, names=None, common=None, **changed):
    """A file for each shot of `waves.line`. `changed` gives fields by shot and channel."""
    traces = line["traces"].reshape(-1, 24, line["traces"].shape[1])
    paths = [folder / name for name in names or [f"{k + 1}.dat" for k in range(len(traces))]]
    for shot, path in enumerate(paths):

        def fields(channel, shot=shot):
            return {
                "CHANNEL_NUMBER": channel + 1,
                "SAMPLE_INTERVAL": line["dt"],
                "DELAY": line["start"],
                "SOURCE_LOCATION": line["sources"][24 * shot, 0],
                "RECEIVER_LOCATION": line["receivers"][channel, 0],
            } | {key: value(shot, channel) for key, value in changed.items()}

        path.write_bytes(seg2(traces[shot], fields, common))
    return paths


def packed(size, fields, order=">", first=1):
    """`fields` gives a struct format and a value for each first byte, as SEG-Y numbers them."""
    block = bytearray(size)
    for byte, (kind, value) in fields.items():
        struct.pack_into(order + kind, block, byte - first, value)
    return bytes(block)


def segy(traces, fields=lambda _: {}, binary=None, *, order=">", texts=b"", extra=lambda _: b""):
    """Of revision 1, with a shot at 0 and geophones 2 m apart. A trace may be given as bytes."""
    usual = {3217: ("H", 250), 3221: ("H", len(traces[0])), 3225: ("H", 5), 3501: ("B", 1)}
    blocks = [b"\x40" * 3200, packed(400, usual | (binary or {}), order, 3201), texts]
    for row, trace in enumerate(traces):
        own = {13: ("i", row + 1), 29: ("h", 1), 81: ("i", 2 * row + 2), 117: ("H", 250)}
        if not isinstance(trace, bytes):
            own[115] = "H", len(trace) % 2**16
        data = trace if isinstance(trace, bytes) else np.asarray(trace, order + "f4").tobytes()
        blocks += [packed(240, own | fields(row), order), extra(row), data]
    return b"".join(blocks)


def mala(path, traces, dt, places=None):
    traces = np.asarray(traces, "<i2" if path.suffix == ".rd3" else "<i4")
    path.write_bytes(traces.tobytes())
    header = f"SAMPLES:{traces.shape[1]}\r\nFREQUENCY:{1e-6 / dt}\r\nFREQUENCY STEPS:21\r\n"
    path.with_suffix(".rad").write_text(f"{header}LAST TRACE:{len(traces)}\r\n")
    if places:
        path.with_suffix(".tlf").write_text(f"#First trace  Last trace  First pos\n{places}")
    return path


def pulseekko(path, traces, dt, places, zero, unit="m", adjustments=0, zeroed=0):
    count, length = np.shape(traces)
    heads = np.zeros((count, 32), "<f4")
    heads[:, :3], heads[:, 5] = np.c_[np.arange(count) + 1, places, [length] * count], 2
    heads[:, 20], heads[:, 21] = adjustments, zeroed
    path.write_bytes(np.hstack([heads.view("<i2"), np.asarray(traces, "<i2")]).tobytes())
    path.with_suffix(".HD").write_text(
        f"1234\nData Collected with pE PRO\nNUMBER OF TRACES   = {count}\n"
        f"NUMBER OF PTS/TRC  = {length}\nTIMEZERO AT POINT  = {zero}\n"
        f"TOTAL TIME WINDOW  = {1e9 * dt * length}\nPOSITION UNITS     = {unit}\n"
    )
    return path
