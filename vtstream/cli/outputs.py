"""Writing results so that a failure leaves no partial file, and spoils no existing one."""

import contextlib
import errno
import os
import re
import select
import signal
import stat
import sys
from collections.abc import Iterator, Sequence
from typing import Self

from vtstream.cli.inputs import Input, widen_pipe
from vtstream.cli.signals import Signalled
from vtstream.cli.terminals import warning_if_cooked
from vtstream.errors import ParameterError
from vtstream.formats.containers.compression import format_named, new_compressor

_STDOUT = 1
_ADVICE = {errno.ENOSPC: "; free some space, or write elsewhere", errno.EISDIR: "; name a file"}


def require_distinct(inputs: Sequence[Input], main: str | None, *others: str | None) -> None:
    """No output may be an input, or another output. None is standard output for `main`, else nothing."""
    taken: dict[object, str] = {each.identity: "an input" for each in inputs}
    for path in ["-" if main is None else main, *filter(None, others)]:
        if (identity := identity_of(path)) is None:
            continue
        if identity in taken:
            name = "standard output" if path == "-" else path
            raise ParameterError(f"{name} is also {taken[identity]}; write to a different file")
        taken[identity] = "another output"


def identity_of(path: str) -> object | None:
    """What two names of one output have in common. None for a terminal or a socket, which may be shared."""
    try:
        status = os.fstat(_STDOUT) if path == "-" else os.stat(path)
    except OSError:
        return os.path.realpath(path)
    return (
        None
        if stat.S_ISCHR(status.st_mode) or stat.S_ISSOCK(status.st_mode)
        else (status.st_dev, status.st_ino)
    )


def is_appending() -> bool:
    """Whether standard output is a file that has something in it already."""
    with contextlib.suppress(OSError):
        return stat.S_ISREG((status := os.fstat(_STDOUT)).st_mode) and status.st_size > 0
    return False


def temporary_name() -> str:
    return f".vtstream-{os.urandom(6).hex()}.part"


class Output:
    """A regular file is written beside its target, and renamed on a clean exit. The rest is written direct.

    None is standard output. So is "-", which also lets binary data go to a terminal.
    """

    def __init__(self, path: str | None, *, compress_by_name: bool = False) -> None:
        self._path = path
        self._name = "standard output" if path is None or path == "-" else path
        self._descriptor = _STDOUT
        self._rename: tuple[str, str] | None = None
        format = format_named(self._name) if compress_by_name else None
        self._compressor = new_compressor(format) if format else None
        self._is_own_file = self._settled = self._abandoned = False
        self.to_terminal = False

    def __enter__(self) -> Self:
        try:
            with self._naming_errors():
                if self._path is not None and self._path != "-":
                    self._open(self._path)
                elif not sys.stdout:  # It was closed, and its descriptor may be another file's by now.
                    raise OSError(errno.EBADF, "It is closed; use -o FILE")
            self.to_terminal = os.isatty(self._descriptor)
            widen_pipe(self._descriptor)
            return self
        except BaseException:
            self._discard()
            raise

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is None and not self._abandoned:
                self.settle()
                self.publish()
        finally:
            self._discard()
            if self._path not in (None, "-"):
                with contextlib.suppress(OSError):
                    os.close(self._descriptor)

    @property
    def cooked_warning(self) -> str | None:
        return None if self._path in (None, "-") else warning_if_cooked(self._descriptor, writing=True)

    def settle(self) -> None:
        """Meet any error that writing can still give. A command with two outputs does so before renaming."""
        if self._settled:
            return
        self._settled = True
        if self._compressor:
            self._write_all(self._compressor.flush())
        if self._is_own_file:
            with self._naming_errors():
                os.fsync(self._descriptor)

    def publish(self) -> None:
        """Give the file its name now. Whatever is written from here on stays, even after a failure."""
        if self._rename:
            with self._naming_errors():
                os.replace(*self._rename)
            self._rename = None

    def abandon(self) -> None:
        """Leave the target as it was, unless it has been published."""
        self._abandoned = True

    def write(self, data: bytes | memoryview) -> None:
        if self.to_terminal and self._path is None and re.search(rb"[\0-\x08\x0e-\x1f\x7f]", data):
            raise ParameterError(
                "binary output would garble the terminal; use -o FILE or a pipe, or insist with -o -"
            )
        self._write_all(self._compressor.compress(data) if self._compressor else data)

    def write_text(self, text: str) -> None:
        data = text.encode()
        self._write_all(self._compressor.compress(data) if self._compressor else data)

    def _write_all(self, data: bytes | memoryview) -> None:
        rest = memoryview(data)
        with self._naming_errors():
            while rest:
                try:
                    rest = rest[os.write(self._descriptor, rest) :]
                except BlockingIOError:
                    select.select([], [self._descriptor], [])

    def _open(self, path: str) -> None:
        try:
            existing = os.stat(path)
        except FileNotFoundError:
            if not os.path.basename(path):
                raise
            existing = None
        if existing and (
            not stat.S_ISREG(existing.st_mode) or path.startswith(("/dev/std", "/dev/fd/", "/proc/"))
        ):
            append = os.O_APPEND if stat.S_ISREG(existing.st_mode) else 0
            self._descriptor = os.open(path, os.O_WRONLY | os.O_NOCTTY | append)
            return
        if existing and not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        target = os.path.realpath(path)  # so that a symbolic link stays one
        self._rename = os.path.join(os.path.dirname(target), temporary_name()), target
        self._descriptor = os.open(self._rename[0], os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        self._is_own_file = True
        if existing:
            # One at a time: only root can give a file away, but any member can keep its group.
            for owner, group in ((-1, existing.st_gid), (existing.st_uid, -1)):
                with contextlib.suppress(OSError):
                    os.fchown(self._descriptor, owner, group)
            with contextlib.suppress(OSError):
                os.fchmod(self._descriptor, existing.st_mode & 0o777)

    def _discard(self) -> None:
        if self._rename:
            with contextlib.suppress(OSError):
                os.unlink(self._rename[0])

    @contextlib.contextmanager
    def _naming_errors(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise Signalled(signal.SIGPIPE) from None
        except OSError as error:
            raise OSError(
                error.errno, f"{error.strerror}{_ADVICE.get(error.errno or 0, '')}", self._name
            ) from None


def optional_output(path: str | None) -> contextlib.AbstractContextManager[Output | None]:
    return contextlib.nullcontext() if path is None else Output(path, compress_by_name=True)


def print_text(text: str) -> None:
    with Output(None) as output:
        output.write_text(text)
