"""The `vtstream` command: dispatch, and turning every failure into one line and an exit status."""

import gc
import os
import signal
import sys
from importlib import import_module
from typing import Annotated

import typer

from vtstream import __version__
from vtstream.cli.display import say
from vtstream.cli.signals import Signalled, raise_on_signals
from vtstream.cli.values import convert_without_pydantic
from vtstream.errors import DataLossError, ParameterError, UncorrectableError, VTStreamError

COMMANDS = ("encode", "channel", "decode", "plan", "inspect", "simulate", "code")
HELP_OPTIONS = ["-h", "--help"]
OBJECTS_BETWEEN_COLLECTIONS = 50_000
"""Python's own 700 would have the collector walk the long lists of a pool's reads again and again."""


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"vtstream {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Move files through channels that insert and delete symbols.

    Exit status: 0, the output is exact; 1, data was lost; 2, bad usage, an I/O error, or no stream.

    Example: vtstream encode photo.png | vtstream channel -d 0.001 | vtstream decode -o copy.png
    """


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        add_completion=names == COMMANDS,  # One command by itself starts sooner without.
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": HELP_OPTIONS, "max_content_width": 110},
    )
    for name in names:
        command = getattr(import_module(f"vtstream.cli.{name}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def _check_environment() -> None:
    if (bits := os.environ.get("VTSTREAM_VECTORS", "")) not in ("", "0", "128", "256", "512"):
        raise ParameterError(f"VTSTREAM_VECTORS must be 0, 128, 256 or 512, not {bits!r}")


def _with_pointer_to_help(error: typer.TyperException, command: str) -> str:
    message, context = error.format_message().rstrip("."), getattr(error, "ctx", None)
    see = " See" if message.endswith("?") else "; see"
    return f"{message}{see} `{context.command_path if context else command} --help`"


def _status_of(arguments: list[str]) -> int:
    # Only the command that was asked for is imported: start-up counts in every stage of a pipe.
    chosen = tuple(name for name in arguments[:1] if name in COMMANDS)
    try:
        _check_environment()
        command = typer.main.get_command(build_app(chosen or COMMANDS))
        if chosen and not set(HELP_OPTIONS) & set(arguments):
            convert_without_pydantic(command)
        gc.freeze()  # Spares the collector, at exit too, from walking all that the imports made.
        gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
        gc.enable()
        status = command(arguments or ["--help"], prog_name="vtstream", standalone_mode=False)
        if sys.stdout:
            sys.stdout.flush()
    except typer.TyperException as error:
        problem = _with_pointer_to_help(error, " ".join(["vtstream", *chosen]))
    except (DataLossError, UncorrectableError) as error:
        say(f"error: {error}")
        return 1
    except VTStreamError as error:
        problem = str(error)
    except BrokenPipeError:
        raise Signalled(signal.SIGPIPE) from None
    except OSError as error:
        problem = f"{error.filename}: {error.strerror}" if error.filename else str(error.strerror or error)
        sys.stdout = None  # What is still buffered would fail again at exit.
    except MemoryError:
        problem = "out of memory; use fewer --threads, or allow the process more"
    except Exception as error:  # Python's own status for this would be 1, which here means lost data.
        problem = (
            f"unexpected {type(error).__name__} ({error}); this is a fault in vtstream, please report it"
        )
    else:
        return (status or 0) if arguments else 2
    say(f"error: {problem}")
    return 2


def run() -> None:
    raise_on_signals()
    try:
        sys.exit(_status_of(sys.argv[1:]))
    except Signalled as signalled:
        # Files are cleaned up by now. Dying of the signal is what tells a shell to stop its loop too.
        signal.signal(signalled.number, signal.SIG_DFL)
        os.kill(os.getpid(), signalled.number)
