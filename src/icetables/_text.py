"""Text files as editors and spreadsheets save them."""

import codecs
import os
import re
import warnings
from pathlib import Path

from icetables._errors import UsageError

# Taken for a file that has no byte-order mark and is not UTF-8.
WINDOWS = "cp1252"
_UNDECODED = re.compile("[\udc80-\udcff]")
_DECODED = re.compile("[^\x00-\x7f\udc80-\udcff]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file, with no byte-order mark and with "\\n" for every kind of line end."""
    encoding = encoding_of(Path(path), str(path))
    try:
        text = Path(path).read_text(encoding=encoding)
    except UnicodeError as error:
        raise UsageError(f"{path} is not readable as text ({error}). Save it as UTF-8.") from error
    # Signs such as ° and µ are the same in most code pages, but letters are not.
    if encoding == WINDOWS and (word := re.search(r"\w*[^\W\x00-\xbf]\w*", text)):
        warnings.warn(
            f"{path} is not UTF-8, so it is read as Western Windows text. If {word[0]!r} is not "
            "what it says, save it as UTF-8.",
            stacklevel=2,
        )
    # Some tools add a second mark, and DOS ended a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a")


def encoding_of(path: Path, label: str) -> str:
    """The encoding of the file at `path`, which messages call `label`."""
    with path.open("rb") as file:
        block = file.read(1 << 16)
    for mark, encoding in _MARKS:
        if block.startswith(mark):
            return encoding
    if block.count(0) > len(block) / 20:
        # UTF-16 with no mark: the high byte of each ASCII character is zero.
        even, odd = block[::2].count(0), block[1::2].count(0)
        if max(even, odd) < len(block) / 4 or min(even, odd) > len(block) / 20:
            raise UsageError(f"{label} is not a text file. Save it as UTF-8 text.")
        return "utf-16-be" if even > odd else "utf-16-le"
    return _utf8_or_windows(path, label)


def _utf8_or_windows(path: Path, label: str) -> str:
    first_bad, some_good, line = 0, False, 1
    with path.open(encoding="utf-8", errors="surrogateescape") as file:
        while block := file.read(1 << 16):
            if not block.isascii():
                some_good = some_good or bool(_DECODED.search(block))
                if not first_bad and (bad := _UNDECODED.search(block)):
                    first_bad = line + block.count("\n", 0, bad.start())
            line += block.count("\n")
            if first_bad and some_good:
                raise UsageError(
                    f"{label} is only partly UTF-8: line {first_bad} is in a code page. "
                    "Save it as UTF-8."
                )
    return WINDOWS if first_bad else "utf-8"
