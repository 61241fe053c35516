"""A checksum of a whole result file. It follows the netCDF content, where other programs take no notice of it.

HDF5 can hang on damaged bytes, so they are checked before it sees them.
"""

import hashlib
import re
import struct

_LABEL = b"\nbayes_billfish sha256 "
_LENGTH = len(_LABEL) + 64


def _seal_of(content: bytes) -> bytes:
    return _LABEL + hashlib.sha256(content).hexdigest().encode()


def sealed(content: bytes) -> bytes:
    return content + _seal_of(content)


def has_good_seal(content: bytes) -> bool:
    return content[-_LENGTH:] == _seal_of(content[:-_LENGTH])


def _heap_is_whole(content: bytes, start: int) -> bool:
    """Whether the strings in one of HDF5's global heaps follow each other to its end."""
    end = start + struct.unpack_from("<Q", content, start + 8)[0]
    place = start + 16
    while end - place >= 16:
        number, size = struct.unpack_from("<H6xQ", content, place)
        if number == 0:  # the free space that closes a heap
            return place + size == end
        place += 16 + 8 * -(-size // 8)
    return place <= end


def is_safe_without_seal(content: bytes) -> bool:
    """Whether a file can be taken for one of version 0.1, which had checksums on its numbers alone."""
    try:
        (stated_length,) = struct.unpack_from("<Q", content, {0: 40, 1: 44}.get(content[8], 28))
        if _LABEL in content or len(content) == stated_length + _LENGTH:
            return False
        return all(_heap_is_whole(content, heap.start()) for heap in re.finditer(b"GCOL\x01\0\0\0", content))
    except (IndexError, struct.error):
        return False
