"""A file's bytes as text, whatever encoding it was saved in."""

import codecs
from pathlib import Path

from hooksel import limits
from hooksel.errors import InputError, check_size, suggestion

BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path) -> bytes:
    try:
        check_size(f"bytes in {path}", path.stat().st_size, limits.FILE_BYTES, "Drop some columns.")
        return path.read_bytes()
    except FileNotFoundError:
        beside = sorted(p.name for p in path.parent.iterdir()) if path.parent.is_dir() else []
        hint = suggestion(path.name, beside) if beside else ""
        hint = hint if hint.startswith("Did") else "Check the name and the folder."
        raise InputError(f"{path}: there is no such file. {hint}") from None
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path} cannot be read ({cause}). Give a file you can open.") from None


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, bool]:
    """Text with plain line endings, and whether its code page had to be guessed."""
    marked = [codec for mark, codec in BYTE_ORDER_MARKS if content.startswith(mark)]
    start = content[:2000]
    if start.count(0) > len(start) / 4:
        marked.append("utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be")
    for codec in marked[:1] or ([encoding] if encoding else ["utf-8", "cp1252", "latin-1"]):
        try:
            text = content.decode(codec)
        except UnicodeError:
            continue
        except LookupError:
            raise InputError(f"encoding '{codec}' is not known. Give one such as cp1250.") from None
        if "\0" not in text:
            text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
            return text, not (marked or encoding or codec == "utf-8")
    raise InputError(f"{name} is not a text file, or is damaged. Save it again as UTF-8 text.")


def read_text(path: Path) -> str:
    return decode(read_bytes(path), str(path))[0]
