"""A directory as an input stands for the files beneath it."""

import os
from collections.abc import Sequence

from vtstream.cli.inputs import Input
from vtstream.cli.outputs import identity_of
from vtstream.errors import NoStreamError
from vtstream.formats.containers.folder import Node, broken_link_warning, list_files
from vtstream.formats.queue import LeftOut
from vtstream.intake.existing import Existing


class Disk:
    def names_in(self, folder: str) -> list[str]:
        return os.listdir(folder)

    def follow(self, path: str) -> tuple[str, Node]:
        real = os.path.realpath(path)
        if not os.path.exists(real):
            return real, Node.NOTHING
        if os.path.isdir(real):
            return real, Node.FOLDER
        return real, Node.FILE if os.path.isfile(real) else Node.SPECIAL


def inputs_from(sources: list[str] | None, outputs: Sequence[str | None]) -> tuple[list[Input], LeftOut]:
    """A directory may hold the `outputs` of an earlier run. They are no inputs, unless they are ours."""
    inputs, left_out, written = [], LeftOut(), {identity_of(path) for path in outputs if path}
    for source in sources or ["-"]:
        if source == "-" or not os.path.isdir(source):
            inputs.append(Input(source))
            continue
        files, skipped, broken_links = list_files(Disk(), source)
        members = [Input(path, is_member=True) for path in files]
        members = [
            each for each in members if each.identity not in written or Existing.in_file(each.name).is_ours
        ]
        if not members:
            raise NoStreamError(f"{source} holds no file that is not hidden; name the files to read")
        inputs += members
        left_out.counts["files"] += len(skipped) + len(broken_links)
        left_out.warnings += map(broken_link_warning, broken_links)
    return inputs, left_out
