"""Writing files whole or not at all."""

import contextlib
import errno
import os
import secrets
import signal
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from redfac.errors import CaseError
from redfac.output.plots.svg import same_drawing


def _refusal(path: Path, error: OSError) -> CaseError:
    return CaseError(f"{path}: cannot be written: {error.strerror or error}")


def check_writable(folder: Path) -> None:
    """Refuse a folder before any time is spent on what would go in it. Nothing is created."""
    try:
        existing = next(each for each in (folder, *folder.absolute().parents) if each.exists())
        if not existing.is_dir():
            raise CaseError(f"{folder}: cannot be written: {existing} is a file, not a folder")
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise _refusal(folder, error) from None


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _keep_same_drawing(target: Path, draft: Path) -> None:
    """An SVG file keeps its bytes if its new ones differ only by round-off."""
    if target.suffix.lower() == ".svg" and os.access(target, os.R_OK):
        before = target.read_bytes()
        if same_drawing(before, draft.read_bytes()):
            draft.write_bytes(before)


def replace_all(contents: Mapping[Path, Iterable[bytes]]) -> None:
    """Write every file beside its place first, and only then move them all in."""
    drafts: dict[Path, Path] = {}
    try:
        for path, pieces in contents.items():
            target = path.resolve()
            if target.is_dir():
                raise OSError(errno.EISDIR, "it is a folder")
            target.parent.mkdir(parents=True, exist_ok=True)
            in_place = target.exists() and not target.is_file()  # A device or a pipe.
            draft = target if in_place else target.with_name(f".redfac-{secrets.token_hex(6)}.tmp")
            if not in_place:
                drafts[draft] = target
            with draft.open("wb") as file:
                file.writelines(pieces)
            if target.is_file():
                _keep_same_drawing(target, draft)
                draft.chmod(target.stat().st_mode)
        with _uninterrupted():
            for draft, path in drafts.items():
                os.replace(draft, path)
    except OSError as error:
        raise _refusal(path, error) from None
    finally:
        for draft in drafts:
            with contextlib.suppress(OSError):
                draft.unlink()
