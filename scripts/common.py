"""What the Python scripts share. The tests use the same channel."""

import subprocess
import sys
from pathlib import Path
from typing import TypeAlias

from vtstream import ChannelModel

ROOT = Path(__file__).resolve().parent.parent
BRIEF = "--brief" in sys.argv
"""With this option, a script does a small part of its work and changes no file, only to show that it runs."""
ARGUMENTS = [each for each in sys.argv[1:] if each != "--brief"]

Mix: TypeAlias = tuple[float, float, float] | float
"""The shares of deletions, insertions and substitutions, or the mean length of runs of mixed edits."""


def model(rate: float, mix: Mix = (1, 1, 1)) -> ChannelModel:
    if not isinstance(mix, tuple):
        return ChannelModel(burst_rate=rate / mix / (1 - rate), burst_length=mix)
    deletions, insertions, substitutions = (rate * share / sum(mix) for share in mix)
    return ChannelModel(deletions=deletions, insertions=insertions, substitutions=substitutions)


def shell(script: str) -> str:
    result = subprocess.run(["bash", "-o", "pipefail", "-ec", script], capture_output=True, text=True)
    if result.returncode:
        sys.exit(f"FAILED: {script}\n{result.stderr}")
    return result.stdout


def save(path: Path, contents: bytes) -> None:
    print(f"{path.relative_to(ROOT)}: {len(contents):,} bytes")
    if not BRIEF:
        path.write_bytes(contents)
