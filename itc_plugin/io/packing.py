"""Compressed files. The limit on size counts the unpacked bytes."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from typing import IO, Any

from itc_plugin.core.errors import ITCError, quoted

_STREAMS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d1AY&SY": bz2, rb"\xfd7zXZ\0": lzma}


def read_up_to(stream: IO[bytes], most: int) -> bytes:
    """At most a little more than `most` bytes. Asking for all at once would reserve that much memory."""
    content = io.BytesIO()
    while content.tell() <= most and (chunk := stream.read(1 << 20)):
        content.write(chunk)
    return content.getvalue()


def _opened(content: bytes, error: type[ITCError]) -> IO[bytes] | None:
    for start, module in _STREAMS.items():
        if re.match(start, content):
            return module.open(io.BytesIO(content))
    if not content.startswith(b"PK\3\4"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "[Content_Types].xml" in archive.namelist():  # A workbook.
        return None
    names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/|(^|/)\.", name)]
    if len(names) != 1:
        raise error(f"The archive should hold one file, and holds {quoted(names) or 'none'}. Unpack the one you want.")
    return archive.open(names[0])


def unpacked(content: bytes, most: int, error: type[ITCError]) -> bytes:
    """What a gzip, bzip2, xz or zip file holds; any other content as it is."""
    try:
        stream = _opened(content, error)
        return content if stream is None else read_up_to(stream, most)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as cause:
        raise error(f"The file is compressed, but cannot be read: {cause}. Unpack it, or save it again.") from cause
