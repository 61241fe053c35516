"""A checksum of a whole result file. It follows the netCDF content, where other programs take no notice of it.

HDF5 can hang on damaged bytes, so they are checked before it sees them.
"""

import hashlib
import re
import struct

_LABEL = b"\nbayes_billfish sha256 "
_LENGTH = len(_LABEL) + 64  # a SHA-256 digest has 64 hexadecimal digits

# The layout of an HDF5 file, in bytes.
_VERSION_AT = 8  # that of the superblock, with which the file begins
_FILE_LENGTH_AT = {0: 40, 1: 44}  # by that version
_FILE_LENGTH_AT_IN_LATER_VERSIONS = 28
_HEAP_SIGNATURE = b"GCOL\x01\0\0\0"  # the heap's size follows it
_HEADER = 16  # of a heap, and of each object in it
_ALIGNMENT = 8  # each object is padded to a multiple of this


def _seal_of(content: bytes) -> bytes:
    return _LABEL + hashlib.sha256(content).hexdigest().encode()


def sealed(content: bytes) -> bytes:
    return content + _seal_of(content)


def has_good_seal(content: bytes) -> bool:
    return content[-_LENGTH:] == _seal_of(content[:-_LENGTH])


def _heap_is_whole(content: bytes, start: int) -> bool:
    """Whether the strings in one of HDF5's global heaps follow each other to its end."""
    (heap_size,) = struct.unpack_from("<Q", content, start + len(_HEAP_SIGNATURE))
    end = start + heap_size
    place = start + _HEADER
    while end - place >= _HEADER:
        number, size = struct.unpack_from("<H6xQ", content, place)
        if number == 0:  # the free space that closes a heap
            return place + size == end
        padding = -size % _ALIGNMENT
        place += _HEADER + size + padding
    return place <= end


def is_safe_without_seal(content: bytes) -> bool:
    """Whether a file can be taken for one of version 0.1, which had checksums on its numbers alone."""
    try:
        length_at = _FILE_LENGTH_AT.get(content[_VERSION_AT], _FILE_LENGTH_AT_IN_LATER_VERSIONS)
        (stated_length,) = struct.unpack_from("<Q", content, length_at)
        if _LABEL in content or len(content) == stated_length + _LENGTH:
            return False
        return all(_heap_is_whole(content, heap.start()) for heap in re.finditer(_HEAP_SIGNATURE, content))
    except (IndexError, struct.error):
        return False
