"""The file behind checkpoints and saved fronts: a zip archive of one JSON text and the bytes of its arrays.

Nothing in it is compressed, so a file never needs much more memory than its size. The zip's checksums show damage.
"""

import io
import json
import math
import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

MAX_FILE_BYTES = 2_000_000_000
MAX_TEXT_BYTES = 200_000_000
MAX_NESTING = 100
# The key that marks a JSON object as a value of some type.
TAG = "$"

_TEXT, _ARRAYS = "content.json", "arrays.bin"
_PLAIN_DTYPE = re.compile(r"[<>|](?:b1|[iu][1248]|f[248]|c8|c16|[US][1-9][0-9]{0,5})")
_UNREADABLE = (ValueError, LookupError, TypeError, ArithmeticError, EOFError, RuntimeError, zipfile.BadZipFile)


class DamagedFile(ValueError):
    pass


def is_plain(dtype: np.dtype) -> bool:
    return bool(_PLAIN_DTYPE.fullmatch(dtype.str))


def file_bytes(kind: str, version: int, content: dict[str, Any]) -> bytes:
    """`content` is what JSON takes, and plain arrays."""
    arrays = io.BytesIO()

    def stored(array: np.ndarray) -> dict[str, Any]:
        arrays.write(array.tobytes())
        return {TAG: "array", "dtype": array.dtype.str, "shape": array.shape}

    _check_nesting(content)
    text = json.dumps({"kind": kind, "format": version, **content}, default=stored, allow_nan=False).encode()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_TEXT), text)
        archive.writestr(zipfile.ZipInfo(_ARRAYS), arrays.getvalue())
    _check_size(f"this {kind}", buffer.tell(), len(text))
    return buffer.getvalue()


def read_file(path: Path, kind: str, newest_version: int) -> dict[str, Any]:
    _check_size(str(path), path.stat().st_size, 0)
    try:
        with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as archive:
            if any(member.compress_type != zipfile.ZIP_STORED for member in archive.infolist()):
                raise ValueError("it is compressed")
            _check_size("it", 0, archive.getinfo(_TEXT).file_size)
            arrays = io.BytesIO(archive.read(_ARRAYS))
            content = json.loads(archive.read(_TEXT), object_hook=lambda entry: _with_array(entry, arrays))
        _check_nesting(content)
        found, version = content["kind"], content["format"]
    except (*_UNREADABLE, struct.error) as error:
        cause = "truncated, or another kind of file" if "not a zip" in str(error) else str(error)[:200]
        raise DamagedFile(f"{path} is not a readable {kind} ({cause})") from None
    if found != kind:
        raise ValueError(f"{path} holds a {str(found)[:40]}, not a {kind}")
    if version not in range(1, newest_version + 1):
        raise ValueError(f"{path} has format {version!r:.40}, and this pymoo-mogp reads {newest_version}; upgrade it")
    return content


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Names the file in errors about what it holds."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error
    except (*_UNREADABLE, AttributeError, AssertionError) as error:
        raise ValueError(f"{path} has invalid content ({type(error).__name__}: {str(error)[:200]})") from error


def nested_values(content: Any) -> Iterator[tuple[Any, int]]:
    """Every value at any depth, with its depth."""
    pending = [(content, 0)]
    while pending:
        value, depth = pending.pop()
        yield value, depth
        if isinstance(value, dict | list):
            pending += [(inner, depth + 1) for inner in (value.values() if isinstance(value, dict) else value)]


def _with_array(entry: dict[str, Any], arrays: io.BytesIO) -> Any:
    """The arrays' bytes follow each other in the order in which the text names them."""
    if entry.get(TAG) != "array":
        return entry
    shape = entry["shape"]
    if not _PLAIN_DTYPE.fullmatch(entry["dtype"]) or len(shape) > 32:
        raise ValueError("an array has an unknown type")
    if not all(type(length) is int and 0 <= length <= MAX_FILE_BYTES for length in shape):
        raise ValueError("an array has an impossible shape")
    dtype = np.dtype(entry["dtype"])
    size = math.prod(shape) * dtype.itemsize
    octets = arrays.read(min(size, MAX_FILE_BYTES))
    if len(octets) != size:
        raise ValueError("an array is cut short")
    # Kernels take every bool's byte to be 0 or 1.
    values = np.frombuffer(octets, np.uint8) != 0 if dtype.kind == "b" else np.frombuffer(octets, dtype)
    return values.reshape(shape).astype(dtype.newbyteorder("="))


def _check_nesting(content: Any) -> None:
    if any(depth > MAX_NESTING for _, depth in nested_values(content)):
        raise ValueError(f"values may be nested at most {MAX_NESTING} deep")


def _check_size(name: str, size: int, text_size: int) -> None:
    if size > MAX_FILE_BYTES or text_size > MAX_TEXT_BYTES:
        raise ValueError(f"{name} exceeds the limit of {MAX_FILE_BYTES:,} bytes, {MAX_TEXT_BYTES:,} of them text")
