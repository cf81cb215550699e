"""Writing results: whole or not at all, never over an input, and with text kept as text."""

import hashlib
import os
import re
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from hooksel.errors import InputError

Files = dict[str, str | bytes]
MANIFEST = ".hooksel-files"  # lists what a run wrote, so that the next can clear what is outdated


def csv_text(frame: pd.DataFrame, simulated: bool = False) -> str:
    """CSV for R and spreadsheets. Text that would run as a formula gets a leading apostrophe."""

    def safe(value: object) -> object:
        return (
            f"'{value}"
            if isinstance(value, str) and re.match(r"\s*[-=+@]|[\t\r]", value)
            else value
        )

    frame = frame.assign(simulated=True) if simulated else frame
    texts = [name for name, kind in frame.dtypes.items() if kind.kind not in "biuf"]
    escaped = frame.assign(**{name: frame[name].astype(object).map(safe) for name in texts})
    # R reads TRUE as a logical, but not Python's True.
    for name in frame.select_dtypes(bool):
        escaped[name] = frame[name].map({True: "TRUE", False: "FALSE"})
    text = escaped.rename(columns=safe).to_csv(
        index=False, float_format="%.10g", lineterminator="\n"
    )
    return text if text.isascii() else "\ufeff" + text  # or Excel would misread the accents


def file_names(labels: Iterable[str]) -> dict[str, str]:
    """A distinct, portable piece of a file name for each label: 9/0 gives 9-0."""
    names: dict[str, str] = {}
    for label in labels:
        name = stem = re.sub(r"[^\w.]+", "-", label).strip("-.")[:60] or "hook"
        while name.casefold() in map(str.casefold, names.values()):
            name = f"{stem}-{len(names) + 1}" if name == stem else f"{name}-2"
        names[label] = name
    return names


def write_file(path: Path, content: str | bytes, inputs: Iterable[Path] = ()) -> None:
    write_files(path.parent, {path.name: content}, inputs)


def check_destination(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    if blocked := [p for p in (folder, *folder.parents) if p.exists() and not p.is_dir()]:
        raise InputError(f"{blocked[0]} is a file, not a folder. Choose another place (--out).")
    sources = [path for path in inputs if path.exists()]
    for target in (folder / name for name in names):
        if target.is_dir():
            raise InputError(
                f"{target} is a folder, so it cannot be written. Choose another --out."
            )
        if target.exists() and any(target.samefile(source) for source in sources):
            raise InputError(
                f"{target} is an input, and would be overwritten. Choose another --out."
            )


def write_files(
    folder: Path, files: Mapping[str, str | bytes], inputs: Iterable[Path] = (), command: str = ""
) -> None:
    """Stage every file, and only then swap them in.

    With a `command`, files that its last run left here, and this one does not write, are removed,
    unless they have been edited since.
    """
    inputs = list(inputs)
    contents = {n: c.encode() if isinstance(c, str) else c for n, c in files.items()}
    check_destination(folder, contents, inputs)
    outdated: list[str] = []
    if command:
        manifest = f"{MANIFEST}-{command}"
        outdated = _outdated(folder, manifest, contents, inputs)
        contents[manifest] = "".join(f"{_digest(c)} {n}\n" for n, c in contents.items()).encode()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".hooksel-", dir=folder))
        try:
            for number, content in enumerate(contents.values()):
                (staging / f"new{number}").write_bytes(content)
            with _uninterrupted():
                _swap(folder, staging, [*contents, *outdated])
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder} ({error.strerror}). Earlier results are unchanged. Close "
            "any of its files that are open, or choose another --out."
        ) from None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _outdated(folder: Path, manifest: str, written: Iterable[str], inputs: list[Path]) -> list[str]:
    if not (folder / manifest).is_file():
        return []
    lines = (folder / manifest).read_text("utf-8", "replace").splitlines()
    kept = {path.resolve() for path in inputs}
    return [
        name
        for digest, _, name in (line.partition(" ") for line in lines)
        if name not in written
        and (path := (folder / name).resolve()).is_relative_to(folder.resolve())
        and path not in kept
        and path.is_file()
        and _digest(path.read_bytes()) == digest
    ]


def _swap(folder: Path, staging: Path, names: list[str]) -> None:
    moves = []
    try:
        for number, name in enumerate(names):
            target = folder / name
            target.parent.mkdir(parents=True, exist_ok=True)
            for source, destination in (
                (target, staging / f"old{number}"),
                (staging / f"new{number}", target),
            ):
                if source.exists():
                    os.replace(source, destination)
                    moves.append((destination, source))
    except BaseException:
        for source, destination in reversed(moves):
            os.replace(source, destination)
        raise


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and a request to terminate until the swap is over."""
    on_main = threading.current_thread() is threading.main_thread()
    received: list[int] = []
    before = {
        number: signal.signal(number, lambda caught, frame: received.append(caught))
        for number in ((signal.SIGINT, signal.SIGTERM) if on_main else ())
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        for caught in received[:1]:
            signal.raise_signal(caught)
