"""A folder that becomes a library, and one that is restored from it."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Any

from vtstream.api.settings import Settings
from vtstream.cli.inputs import Input
from vtstream.cli.outputs import temporary_name
from vtstream.delivery.notices import StoredFile
from vtstream.errors import ParameterError

if TYPE_CHECKING:
    from vtstream.dna.encoding.library import LibraryLayout

LARGEST_TABLE = 2**24
"""In bytes. A table of primers has a few kB, so a larger file is something else."""


class SourceFolder:
    """Hidden files and empty folders are stored too. A link to a file is stored as that file."""

    def __init__(self, path: str) -> None:
        self.files: dict[bytes, Input] = {}
        self.warnings: list[str] = []
        self._empty: list[bytes] = []
        folders = [""]
        while folders:
            names = os.listdir(os.path.join(path, folder := folders.pop()))
            self._empty += [os.fsencode(folder)] if folder and not names else []
            for name in (folder + each for each in sorted(names)):
                if os.path.isfile(whole := os.path.join(path, name)):
                    self.files[os.fsencode(name)] = Input(whole)
                elif os.path.isdir(whole) and not os.path.islink(whole):
                    folders.append(f"{name}/")
                else:
                    self.warnings.append(
                        f"{whole} was left out, as it is a device, a pipe or a link to no file"
                    )

    def layout(self, arguments: dict[str, Any], primer_table: str | None) -> "LibraryLayout":
        from vtstream.dna.primers import pairs_in

        table = None
        if primer_table is not None:
            with open(primer_table, "rb") as file:
                # Without its zeros, UTF-16 is ASCII.
                table = pairs_in(file.read(LARGEST_TABLE).replace(b"\0", b"").decode("ascii", "ignore"))
        sizes = {name: each.size or 0 for name, each in self.files.items()} | dict.fromkeys(self._empty, 0)
        return Settings.of(arguments, is_library=True).library_layout(sizes, table)

    def contents(self) -> Iterator[tuple[bytes, bytes]]:
        yield from ((name, b"") for name in self._empty)
        for name, each in self.files.items():
            with open(each.name, "rb") as file:
                data = file.read((each.size or 0) + 1)
            if len(data) != each.size:
                raise ParameterError(f"{each.name} changed while it was read; encode the folder again")
            yield name, data


class TargetFolder:
    """Names are untrusted. So each part of one is opened from the part before it, and never through a link.

    A file that cannot be written does not stop the others.
    """

    def __init__(self, path: str, *, overwrite: bool) -> None:
        self._path, self._overwrite = path, overwrite
        self._problems: list[OSError] = []
        nearest = os.path.abspath(path)
        while not os.path.lexists(nearest):
            nearest = os.path.dirname(nearest)
        if not (os.path.isdir(nearest) and os.access(nearest, os.W_OK | os.X_OK)):
            raise OSError(errno.EACCES, "No folder can be written there; name another", path)

    def write(self, file: StoredFile) -> None:
        if file.data is None:
            return
        *folders, name = file.name.split("/")
        try:
            os.makedirs(self._path, exist_ok=True)
            with ExitStack() as stack:
                stack.callback(os.close, folder := os.open(self._path, os.O_RDONLY | os.O_DIRECTORY))
                for each in folders:
                    stack.callback(os.close, folder := _enter(folder, each))
                if name and not self._is_there(folder, name, file.data):
                    _write_whole(folder, name, file.data)
        except OSError as error:
            self._problems.append(OSError(error.errno, error.strerror, os.path.join(self._path, file.name)))

    def problem(self) -> OSError | None:
        """One that names all the files that are whole and were not written."""
        if not self._problems:
            return None
        first, *others = self._problems
        also = f" (also not written: {', '.join(each.filename for each in others)})" if others else ""
        return OSError(first.errno, f"{first.strerror}{also}", first.filename)

    def _is_there(self, folder: int, name: str, data: memoryview) -> bool:
        """Whether that very file is. Anything else in its place raises, unless it may be replaced."""
        try:
            status = os.stat(name, dir_fd=folder, follow_symlinks=False)
        except FileNotFoundError:
            return False
        if stat.S_ISREG(status.st_mode) and status.st_size == len(data):
            with open(os.open(name, os.O_RDONLY | os.O_NOFOLLOW, dir_fd=folder), "rb") as file:
                if file.read() == data:
                    return True
        if not self._overwrite:
            raise OSError(
                errno.EEXIST, "Something else is there already; give --overwrite, or another folder"
            )
        return False


def _enter(folder: int, name: str) -> int:
    with suppress(FileExistsError):
        os.mkdir(name, dir_fd=folder)
    try:
        return os.open(name, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW, dir_fd=folder)
    except OSError as error:
        if error.errno not in (errno.ELOOP, errno.ENOTDIR):
            raise
        raise OSError(error.errno, f"{name} is a link or a file, and no folder; move it away") from None


def _write_whole(folder: int, name: str, data: memoryview) -> None:
    """It gets its name only once it is whole. A link of that name is replaced, and not followed."""
    part = temporary_name()
    try:
        with open(os.open(part, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666, dir_fd=folder), "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(part, name, src_dir_fd=folder, dst_dir_fd=folder)
    finally:
        with suppress(OSError):
            os.unlink(part, dir_fd=folder)
