"""A user's own channel: a program, or a Python function, that each trial's symbols go through."""

import shlex
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from vtstream.errors import ParameterError, VTStreamError
from vtstream.formats.pieces import PieceReader

SEED_FIELD = "{seed}"
OwnChannel: TypeAlias = Callable[[bytes, int], bytes]
"""From the sent file and the trial's seed to the received file."""


@dataclass(frozen=True)
class Program:
    words: list[str]

    @staticmethod
    def parse(command: str) -> "Program":
        try:
            words = shlex.split(command)
        except ValueError as error:
            raise ParameterError(
                f"--through cannot be split into words ({error}); check its quotes"
            ) from None
        if not words or {"|", "<", ">", "&&", ";"} & set(words):
            raise ParameterError("--through runs one program, without a shell; for a pipe, use sh -c '...'")
        return Program(words)

    def __call__(self, sent: bytes, seed: int) -> bytes:
        words = [word.replace(SEED_FIELD, str(seed)) for word in self.words]
        try:
            result = subprocess.run(words, input=sent, capture_output=True, check=False)
        except (OSError, ValueError) as error:
            problem = getattr(error, "strerror", error)
            raise ParameterError(f"{words[0]} cannot be run ({problem}); check --through") from None
        if result.returncode:
            said = result.stderr.decode(errors="replace").strip().splitlines()[-1:]
            raise VTStreamError(
                f"{words[0]} ended with status {result.returncode}{''.join(f' ({line})' for line in said)}; "
                "check --through"
            )
        return result.stdout


@dataclass(frozen=True)
class Function:
    """Raw symbols go to it as an array of its own, and any other format as bytes."""

    function: Callable[[Any], Any]
    takes_array: bool

    def __call__(self, sent: bytes, seed: int) -> bytes:
        import numpy as np

        symbols = np.frombuffer(sent, np.uint8).copy() if self.takes_array else sent
        return PieceReader().read(self.function(symbols))
