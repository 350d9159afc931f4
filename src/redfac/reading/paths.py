"""Finds the files that a case names."""

import glob
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from redfac.errors import CaseError
from redfac.reading import file_options

BUNDLED = "bundled:"
"""Starts the name of a file that ships with the examples."""
_folder: ContextVar[Path] = ContextVar("folder", default=Path())


def configs() -> Path:
    """A wheel holds a copy of the repository's configs; an editable install uses the original."""
    package = Path(__file__).parents[1]
    return package / "configs" if (package / "configs").is_dir() else package.parents[1] / "configs"


@contextmanager
def relative_to(case_file: str) -> Iterator[None]:
    """Within this context, file names are relative to the folder of this case file."""
    token = _folder.set(Path(case_file).parent)
    try:
        yield
    finally:
        _folder.reset(token)


def unbundled(name: str) -> str:
    """The path of a file that ships with the examples. Any other name stays as it is."""
    if name.startswith(BUNDLED):
        return str(configs() / "examples" / name.removeprefix(BUNDLED))
    return name


def resolved(name: str) -> str:
    """A file's path, taken from the folder of the case being read. `-` is standard input."""
    if name == "-" or name.startswith(BUNDLED):
        return unbundled(name)
    return str(_folder.get() / Path(name).expanduser())


def matching(pattern: str) -> list[str]:
    """The files that match a name or a pattern, in alphabetical order."""
    file_options.in_force().has_data_files = True
    path = resolved(pattern)
    if path == "-" or Path(path).exists():
        return [path]
    names = glob.glob(str(Path(pattern).expanduser()), root_dir=_folder.get(), recursive=True)
    if not names:
        is_pattern = glob.escape(pattern) != pattern
        raise CaseError(f"{path}: {'no file matches' if is_pattern else 'no such file'}")
    return [str(_folder.get() / name) for name in sorted(names)]
