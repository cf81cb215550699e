"""Writing results: whole or not at all, with no file of the user's lost, and text kept as text.

A manifest records the checksum of each file that a command wrote. That command may replace such a
file while it is unedited. Any other file of the same name is first moved to a backup beside it.
"""

import hashlib
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path

import pandas as pd

from hooksel.errors import InputError, announce, caution
from hooksel.interrupts import uninterrupted

Files = dict[str, str | bytes]
MANIFEST = ".hooksel-files"


def csv_text(frame: pd.DataFrame, simulated: bool = False) -> str:
    """CSV for R and spreadsheets. Text that would run as a formula gets a leading apostrophe."""

    def safe(value: object) -> object:
        is_formula = isinstance(value, str) and re.match(r"\s*[-=+@]|[\t\r]", value)
        return f"'{value}" if is_formula else value

    frame = frame.assign(simulated=True) if simulated else frame
    texts = [name for name, kind in frame.dtypes.items() if kind.kind not in "biuf"]
    escaped = frame.assign(**{name: frame[name].astype(object).map(safe) for name in texts})
    # R reads TRUE as a logical, but not Python's True.
    for name in frame.select_dtypes(bool):
        escaped[name] = frame[name].map({True: "TRUE", False: "FALSE"})
    for name in frame.select_dtypes("floating"):  # several times as fast as pandas' float_format
        escaped[name] = frame[name].map("{:.10g}".format, na_action="ignore")
    text = escaped.rename(columns=safe).to_csv(index=False, lineterminator="\n")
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


def check_destination(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    targets = [folder / name for name in names]
    folders = {folder, *folder.parents, *(above for path in targets for above in path.parents)}
    if blocked := [p for p in folders if os.path.exists(p) and not p.is_dir()]:
        raise InputError(f"{blocked[0]} is a file, not a folder. Choose another place (--out).")
    sources = [path for path in inputs if path.exists()]
    for target in filter(os.path.exists, targets):
        if not target.is_file():
            kind = "a folder" if target.is_dir() else "not an ordinary file"
            raise InputError(f"{target} is {kind}, so it cannot be written. Choose another --out.")
        if any(target.samefile(source) for source in sources):
            raise InputError(
                f"{target} is an input, and would be overwritten. Choose another --out."
            )


def write_file(
    path: Path, content: str | bytes, inputs: Iterable[Path] = (), command: str = "save"
) -> None:
    """Write one file. It has a manifest of its own, so that scripts can share a folder."""
    _write(path.parent, {path.name: content}, inputs, _own_manifest(command, [path.name]))


def write_files(
    folder: Path,
    files: Mapping[str, str | bytes],
    inputs: Iterable[Path] = (),
    command: str = "",
    starters: Iterable[str] = (),
) -> None:
    """Write a set of files. With a `command`, those that its last run left here, and this one
    does not write, are removed, unless they have been edited since.

    `starters` are files that users are to edit. Where one is theirs already, it stays as it is.
    """
    manifest = f"{MANIFEST}-{command}" if command else _own_manifest("save", files)
    if present := [name for name in starters if os.path.lexists(folder / name)]:
        inputs = list(inputs)
        ours = _unedited(folder, manifest, inputs)
        files = {n: c for n, c in files.items() if n not in present or folder / n in ours}
    _write(folder, files, inputs, manifest)


def _own_manifest(command: str, names: Iterable[str]) -> str:
    return f"{MANIFEST}/{command}-{_digest(os.fsencode(repr(sorted(names))))[:16]}"


def _write(
    folder: Path, files: Mapping[str, str | bytes], inputs: Iterable[Path], manifest: str
) -> None:
    """Stage every file, and only then swap them in."""
    inputs = list(inputs)
    contents = {n: c.encode() if isinstance(c, str) else c for n, c in files.items()}
    check_destination(folder, contents, inputs)
    digests = {name: _digest(content) for name, content in contents.items()}
    lines = "".join(f"{digest} {name}\n" for name, digest in digests.items())
    contents[manifest] = lines.encode("utf-8", "surrogateescape")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not tempfile.mkdtemp: on Windows its folder is for the owner alone (see os.mkdir on mode
        # 0o700), and files made there keep that access control when they are moved out.
        staging = folder / f".hooksel-{uuid.uuid4().hex[:12]}"
        staging.mkdir()
        try:
            staged = {folder / name: staging / f"new{n}" for n, name in enumerate(contents)}
            for path, content in zip(staged.values(), contents.values()):
                path.write_bytes(content)
            ours = _unedited(folder, manifest, inputs)
            backups = {
                path: _backup_for(path)
                for name, digest in digests.items()
                if os.path.lexists(path := folder / name)
                and path not in ours
                and _digest_of(path) != digest
            }
            with uninterrupted():
                _move_all(_moves(staged, ours, backups, staging))
                if moved := "; ".join(f"{path} to {backup}" for path, backup in backups.items()):
                    message = f"Moved files that you wrote or edited, to keep them: {moved}."
                    announce([caution("file-backed-up", message)])
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder} ({error.strerror}). Earlier results are unchanged. Close "
            "any of its files that are open, or choose another --out."
        ) from None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _digest_of(path: Path) -> str | None:
    """None for a link, or anything else that cannot be a file that we wrote."""
    try:
        if path.is_symlink() or not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _unedited(folder: Path, manifest: str, inputs: list[Path]) -> list[Path]:
    """The manifest's files that are still as they were written, and are not inputs now."""
    if not (folder / manifest).is_file():
        return []
    lines = (folder / manifest).read_text("utf-8", "surrogateescape").splitlines()
    kept = {path.resolve() for path in inputs}
    entries = (line.partition(" ") for line in lines)
    unedited = [folder / name for digest, _, name in entries if _digest_of(folder / name) == digest]
    inside = [path for path in unedited if path.resolve().is_relative_to(folder.resolve())]
    return [path for path in inside if path.resolve() not in kept]


def _backup_for(path: Path) -> Path:
    """The first free name, or an earlier backup of the same bytes. Its suffix still opens it."""
    digest = _digest_of(path)
    names = (path.with_name(f"{path.stem}.backup-{n}{path.suffix}") for n in count(1))
    return next(p for p in names if not os.path.lexists(p) or (digest and _digest_of(p) == digest))


def _moves(
    staged: dict[Path, Path], ours: list[Path], backups: dict[Path, Path], staging: Path
) -> list[tuple[Path, Path]]:
    """What is in the way or outdated goes out, and then the new files come in.

    A user's file goes straight to its backup, so that a crash cannot leave it hidden.
    """
    aside = {path: backup for path, backup in backups.items() if not os.path.lexists(backup)}
    leaving = filter(os.path.lexists, dict.fromkeys([*staged, *ours]))
    out = [(path, aside.get(path, staging / f"old{n}")) for n, path in enumerate(leaving)]
    return [*out, *((new, path) for path, new in staged.items())]


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make every move, or none."""
    done = []
    try:
        for source, destination in moves:
            destination.parent.mkdir(parents=True, exist_ok=True)
            os.replace(source, destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            os.replace(destination, source)
        raise
