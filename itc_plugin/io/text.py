"""Open a file and decode it, the one place where either happens."""

from __future__ import annotations

import codecs
import os
import re
import sys
import unicodedata
from pathlib import Path

from itc_plugin.core.errors import ITCError, warn
from itc_plugin.io.packing import read_up_to, unpacked

PathLike = str | os.PathLike[str]

# The mark of UTF-32 comes first, because it starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# DOS programs end a file with this character.
_END_OF_FILE = "\x1a"
# UTF-16 shows in the first lines, so no more than this is searched for its zeros.
_OPENING_BYTES = 2_000
# Binary formats are full of zeros. With no more than one in this many bytes, a file is text that has been damaged.
_BYTES_PER_STRAY_NUL = 1_000
# Checking the encoding in steps saves holding a decoded copy of a large file.
_STEP_BYTES = 1 << 20


def _packed_content(path: PathLike, most: int) -> bytes | None:
    """The bytes as they are stored; None if there are more than `most`."""
    if path == "-":
        content = read_up_to(sys.stdin.buffer, most)
    else:
        file = Path(path).expanduser()
        if file.stat().st_size > most:
            return None
        with file.open("rb") as stream:
            # A pipe has no size, so it is read up to the limit.
            content = stream.read() if file.is_file() else read_up_to(stream, most)
    return content if len(content) <= most else None


def read_bytes(path: PathLike, most: int, error: type[ITCError]) -> bytes:
    """The content, unpacked if it is compressed. "-" is standard input."""
    if not isinstance(path, str | os.PathLike):
        raise error(f"Expected the path of a file, not a {type(path).__name__}.")
    try:
        content = _packed_content(path, most)
    except (OSError, ValueError) as cause:
        reason = getattr(cause, "strerror", None) or cause
        raise error(f"Cannot read {os.fspath(path)[:200]!r}: {reason}. Give the path of a file.") from cause
    if content is not None:
        content = unpacked(content, most, error)
    if content is None or len(content) > most:
        raise error(f"{os.fspath(path)} is larger than the limit of {most / 1e6:,.0f} MB unpacked. Load it in Python.")
    return content


def _shown_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark: a Latin letter is a pair of bytes with a zero, always on the same side. Other letters
    # break that pattern, so it is enough if most pairs have a zero on one side, and under an eighth on the other.
    opening = content[:_OPENING_BYTES]
    n_pairs, zeros_first, zeros_second = len(opening) / 2, opening[0::2].count(0), opening[1::2].count(0)
    if max(zeros_first, zeros_second) > n_pairs / 2 and min(zeros_first, zeros_second) < n_pairs / 8:
        return "utf-16-be" if zeros_first > zeros_second else "utf-16-le"
    return None


def _refuse_nuls(content: bytes, error: type[ITCError]) -> None:
    n_nuls = content.count(b"\0")
    if n_nuls > max(1, len(content) // _BYTES_PER_STRAY_NUL):
        raise error("The file is not text: it may be an old Excel file, or from SPSS or SAS. Save it as CSV or xlsx.")
    if n_nuls:
        line = content.count(b"\n", 0, content.index(b"\0")) + 1
        raise error(f"Line {line} has a NUL character, which is not text. Remove it.")


def _as_code_page(content: bytes, encoding: str | None, fault: int, error: type[ITCError]) -> str:
    """Windows-1252, unless the file is in a known encoding with a damaged byte at `fault`."""
    utf8_text, text = content.decode(errors="replace"), content.decode("cp1252", errors="replace")
    is_mostly_utf8 = len(re.findall(r"[^\x00-\x7f\ufffd]", utf8_text)) > utf8_text.count("\ufffd")
    if encoding or is_mostly_utf8 or "\ufffd" in text:
        line = content.count(b"\n", 0, fault) + 1
        raise error(f"Line {line} is not {encoding or 'UTF-8'} text. Correct it, or name the encoding with encoding=.")
    word_at_fault = re.findall(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[max(0, fault - 20) : fault + 30])[0]
    warn([f"The file is not UTF-8, and was read as Windows-1252. If {word_at_fault!r} is wrong, pass encoding=."])
    return text


def decode(content: bytes, encoding: str | None, error: type[ITCError]) -> str:
    """The text, with every kind of line end as a newline. A code page can only be assumed, so that warns."""
    encoding = encoding or _shown_encoding(content)
    if encoding is None:
        _refuse_nuls(content, error)
    try:
        text = content.decode(encoding or "utf-8")
    except (LookupError, TypeError) as cause:
        raise error(f"encoding={encoding!r} is not known. Use a name such as 'utf-8' or 'cp1252'.") from cause
    except UnicodeError as cause:
        text = _as_code_page(content, encoding, getattr(cause, "start", 0), error)
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix(_END_OF_FILE)


def _is_utf8(content: bytes) -> bool:
    if content.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), _STEP_BYTES):
            decoder.decode(content[start : start + _STEP_BYTES])
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def as_utf8(content: bytes, encoding: str | None, error: type[ITCError]) -> bytes:
    """`decode`, but as UTF-8 and perhaps with \\r\\n, so that a large file that is so already needs no copy."""
    has_lone_returns = b"\r" in content and content.count(b"\r") != content.count(b"\r\n")
    needs_cleaning = has_lone_returns or b"\0" in content or content.endswith(_END_OF_FILE.encode())
    if encoding is None and not needs_cleaning and _is_utf8(content):
        return content.removeprefix(codecs.BOM_UTF8)
    return decode(content, encoding, error).encode(errors="replace")


def tidy(cell: str) -> str:
    """A name or word without invisible marks or spaces round it, so that what looks the same is the same."""
    visible = cell.replace("\ufeff", "").replace("\u200b", "").replace("\u00a0", " ")
    return unicodedata.normalize("NFC", visible.strip())
