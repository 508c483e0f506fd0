"""The bytes and the encoding of a small text file that a user names."""

from pathlib import Path

from heatlens.errors import InputError


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from None


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be read ({error.strerror}). Check the path.")


def encoding_of(content: bytes) -> str:
    """UTF-16 where a byte order mark says so, as Windows writes it. Otherwise UTF-8."""
    return "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
