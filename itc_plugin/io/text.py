"""Open a file and decode it, the one place where either happens."""

from __future__ import annotations

import codecs
import os
import re
import sys
import unicodedata
from contextlib import suppress
from pathlib import Path

from itc_plugin.core.errors import ITCError, warn
from itc_plugin.io.packing import read_up_to, unpacked

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: PathLike, most: int, error: type[ITCError]) -> bytes:
    """The content, unpacked if it is compressed. "-" is standard input."""
    if not isinstance(path, str | os.PathLike):
        raise error(f"Expected the path of a file, not a {type(path).__name__}.")
    try:
        if path == "-":
            content, too_large = read_up_to(sys.stdin.buffer, most), False
        else:
            file = Path(path).expanduser()
            too_large = file.stat().st_size > most
            with file.open("rb") as stream:
                # A pipe has no size, so it is read up to the limit.
                content = b"" if too_large else stream.read() if file.is_file() else read_up_to(stream, most)
    except (OSError, ValueError) as cause:
        reason = getattr(cause, "strerror", None) or cause
        raise error(f"Cannot read {os.fspath(path)[:200]!r}: {reason}. Give the path of a file.") from cause
    if too_large or len(content) > most or len(content := unpacked(content, most, error)) > most:
        raise error(f"{os.fspath(path)} is larger than the limit of {most / 1e6:,.0f} MB unpacked. Load it in Python.")
    return content


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark: Latin text has a zero in every other byte.
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > min(len(content), 2000) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _as_code_page(content: bytes, encoding: str | None, fault: int, error: type[ITCError]) -> str:
    """Windows-1252, unless the file is in a known encoding with a damaged byte at `fault`."""
    as_utf8, text = content.decode(errors="replace"), content.decode("cp1252", errors="replace")
    mostly_utf8 = len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) > as_utf8.count("\ufffd")
    if encoding or mostly_utf8 or "\ufffd" in text:
        line = content.count(b"\n", 0, fault) + 1
        raise error(f"Line {line} is not {encoding or 'UTF-8'} text. Correct it, or name the encoding with encoding=.")
    example = re.findall(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[max(0, fault - 20) : fault + 30])[0]
    warn([f"The file is not UTF-8, and was read as Windows-1252. If {example!r} is wrong, pass encoding=."])
    return text


def decode(content: bytes, encoding: str | None, error: type[ITCError]) -> str:
    """The text, with every kind of line end as a newline. A code page can only be assumed, so that warns."""
    encoding = encoding or _marked_encoding(content)
    if encoding is None and 0 < content.count(b"\0") <= max(1, len(content) // 1000):
        line = content.count(b"\n", 0, content.index(b"\0")) + 1
        raise error(f"Line {line} has a NUL character, which is not text. Remove it.")
    if encoding is None and b"\0" in content:
        raise error("The file is not text: it may be an old Excel file, or from SPSS or SAS. Save it as CSV or xlsx.")
    try:
        text = content.decode(encoding or "utf-8")
    except (LookupError, TypeError) as cause:
        raise error(f"encoding={encoding!r} is not known. Use a name such as 'utf-8' or 'cp1252'.") from cause
    except UnicodeError as cause:
        text = _as_code_page(content, encoding, getattr(cause, "start", 0), error)
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def as_utf8(content: bytes, encoding: str | None, error: type[ITCError]) -> bytes:
    """`decode`, but as UTF-8 and perhaps with \\r\\n, so that a large file that is so already needs no copy."""
    has_lone_returns = b"\r" in content and content.count(b"\r") != content.count(b"\r\n")
    if encoding is None and b"\0" not in content and not has_lone_returns and not content.endswith(b"\x1a"):
        decoder = codecs.getincrementaldecoder("utf-8")()
        with suppress(UnicodeError):
            for start in range(0, len(content) * (not content.isascii()), 1 << 20):
                decoder.decode(content[start : start + (1 << 20)], final=start + (1 << 20) >= len(content))
            return content.removeprefix(codecs.BOM_UTF8)
    return decode(content, encoding, error).encode(errors="replace")


def tidy(cell: str) -> str:
    """A name or word without invisible marks or spaces round it, so that what looks the same is the same."""
    return unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", cell).replace("\u00a0", " ").strip())
