"""From the bytes of a text file to its lines."""

import codecs
from typing import IO

from bentray.model.errors import InputError
from bentray.model.limits import MAX_LINE_LENGTH, MAX_LINES, check_limit

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_REPLACEMENTS = (
    ("\r\r\n", "\n"),  # Windows line ends, translated twice
    ("\r\n", "\n"),
    ("\r", "\n"),
    ("\N{ZERO WIDTH NO-BREAK SPACE}", ""),
    ("\N{ZERO WIDTH SPACE}", ""),
    ("\N{NO-BREAK SPACE}", " "),
    ("\N{NARROW NO-BREAK SPACE}", " "),
    ("\N{MINUS SIGN}", "-"),
    ("\x1a", ""),  # the end of a DOS file
)
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_SAMPLE_BYTES = 4096


def read_lines(stream: IO[bytes], where: str) -> list[str]:
    """The file's lines without their ends, in whichever encoding it was saved."""
    encoding = _wide_encoding(stream.read(_SAMPLE_BYTES), where)
    stream.seek(0)
    text = plain(_decode(stream.read(), encoding, where))
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{where}, line {line}: binary data in a text file. It may be damaged, or in a format "
            "that is not read: copy it again, or save it as CSV."
        )
    check_limit(text.count("\n"), MAX_LINES, "lines", where, "Split the file.")
    lines = text.split("\n")
    longest = max(lines, key=len)
    if len(longest) > MAX_LINE_LENGTH:
        place = f"{where}, line {lines.index(longest) + 1}"
        check_limit(len(longest), MAX_LINE_LENGTH, "characters", place, "Put one pick on a line.")
    return lines


def plain(text: str) -> str:
    """With one kind of line end, space and minus, and no invisible marks."""
    for old, new in _REPLACEMENTS:
        text = text.replace(old, new)
    return text


def _wide_encoding(sample: bytes, where: str) -> str | None:
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    if sum(byte < 9 for byte in sample) <= 0.005 * len(sample):
        return None
    # Unmarked UTF-16: every other byte of a digit or a Latin letter is zero.
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > 0.3 * len(sample) and min(even, odd) < 0.02 * len(sample):
        return "utf-16-be" if even > odd else "utf-16-le"
    raise InputError(
        f"{where}: a binary file of no kind that bentray reads. Export the picks as a text "
        "table, .xlsx, .mat or .npz. If it holds waveforms, run `bentray pick` on it first."
    )


def _decode(data: bytes, encoding: str | None, where: str) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{where}: byte {error.start} is not valid {encoding.upper()}. The file may be "
                "damaged, cut short or in several encodings: copy or save it again."
            ) from None
    # Code pages agree on digits. A unit that this one garbles is refused later as unknown.
    return data.decode(errors="surrogateescape").translate(_WINDOWS)
