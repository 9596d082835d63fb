"""Compressed files. The limit on size counts the unpacked bytes."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from typing import IO

from itc_plugin.core.errors import ITCError, quoted

ZIP_START = b"PK\3\4"
_GZIP_START = b"\x1f\x8b"
_XZ_START = b"\xfd7zXZ\0"
_BZIP2_START = re.compile(rb"BZh\d1AY&SY")
# Folders, and the hidden files that an operating system adds to an archive.
_NO_CONTENT = re.compile(r"/$|^__MACOSX/|(^|/)\.")
_STEP_BYTES = 1 << 20

Stream = IO[bytes] | io.BufferedIOBase


def read_up_to(stream: Stream, most: int) -> bytes:
    """At most a little more than `most` bytes. Asking for all at once would reserve that much memory."""
    content = io.BytesIO()
    while content.tell() <= most and (chunk := stream.read(_STEP_BYTES)):
        content.write(chunk)
    return content.getvalue()


def _only_member(archive: zipfile.ZipFile, error: type[ITCError]) -> Stream:
    names = [name for name in archive.namelist() if not _NO_CONTENT.search(name)]
    if len(names) != 1:
        raise error(f"The archive should hold one file, and holds {quoted(names) or 'none'}. Unpack the one you want.")
    return archive.open(names[0])


def _opened(content: bytes, error: type[ITCError]) -> Stream | None:
    """The stream of unpacked bytes; None if there is nothing to unpack."""
    if content.startswith(_GZIP_START):
        return gzip.open(io.BytesIO(content))
    if _BZIP2_START.match(content):
        return bz2.open(io.BytesIO(content))
    if content.startswith(_XZ_START):
        return lzma.open(io.BytesIO(content))
    if content.startswith(ZIP_START):
        archive = zipfile.ZipFile(io.BytesIO(content))
        is_workbook = "[Content_Types].xml" in archive.namelist()
        return None if is_workbook else _only_member(archive, error)
    return None


def unpacked(content: bytes, most: int, error: type[ITCError]) -> bytes:
    """What a gzip, bzip2, xz or zip file holds; any other content as it is."""
    try:
        stream = _opened(content, error)
        return content if stream is None else read_up_to(stream, most)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as cause:
        raise error(f"The file is compressed, but cannot be read: {cause}. Unpack it, or save it again.") from cause
