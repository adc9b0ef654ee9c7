"""Compressed files and archives. They are unpacked in memory, up to the limit on a file's size."""

import bz2
import gzip
import lzma
import tarfile
import zipfile
from dataclasses import replace

from otvisens.files.source import SourceFile, most_bytes

_OPENERS = {b"\x1f\x8b": gzip.open, b"BZh91AY": bz2.open, b"\xfd7zXZ\0": lzma.open}
_BLOCK_BYTES = 2**24
# Tables shrink by a factor of 3 to 50. A thousand is about the most that gzip can do.
_MOST_EXPANSION = 500
_MOST_MEMBERS = 100_000


def check_zip(source: SourceFile) -> list[str]:
    """Return the names in a zip archive, or refuse one that is damaged or too large once unpacked."""
    with source.open() as stream, source.blamed(f"{source.suffix or 'zip'} file"), zipfile.ZipFile(stream) as archive:
        source.check_size(sum(member.file_size for member in archive.infolist()))
        return archive.namelist()


def unpacked(source: SourceFile, head: bytes) -> SourceFile | None:
    """Return the content of a compressed file, or None if it is not one."""
    head = b"BZh9" + head[4:] if head.startswith(b"BZh") else head
    opener = next((function for mark, function in _OPENERS.items() if head.startswith(mark)), None)
    if opener is None:
        return None
    if source.is_unpacked:
        raise source.error("it is compressed twice: unpack it first")
    limit = max(_MOST_EXPANSION * source.path.stat().st_size, 4 * _BLOCK_BYTES)
    blocks = []
    size = 0
    with source.open() as stream, source.blamed("compressed file"), opener(stream) as content:  # type: ignore[operator]
        while block := content.read(_BLOCK_BYTES):
            blocks.append(block)
            size += len(block)
            if size > min(limit, most_bytes()):
                source.check_size(size)
                raise source.error(
                    f"it unpacks to over {_MOST_EXPANSION} times its size: unpack it first if you trust it"
                )
    source.notes.append("compressed")
    return replace(source, content=b"".join(blocks), is_unpacked=True)


def tar_members(source: SourceFile) -> dict[str, SourceFile]:
    """Return the plain files of a tar archive by name. Nothing is written to disk."""
    members = {}
    size = 0
    with source.open() as stream, source.blamed("tar archive"), tarfile.open(fileobj=stream, mode="r:") as archive:
        for count, member in enumerate(archive):
            if count >= _MOST_MEMBERS:
                raise source.error(f"it holds over {_MOST_MEMBERS:,} files")
            size += member.size
            source.check_size(size)
            if member.isfile() and (content := archive.extractfile(member)):
                name = member.name.rpartition("/")[2]
                members[name] = SourceFile(source.path / name, source.options, [], content.read())
    return members
