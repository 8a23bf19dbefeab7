import doctest
import json
import re
import shutil

import pytest
import typer

import vtstream
from tests.helpers import ROOT, shell
from vtstream.cli.main import build_app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = "\n".join(page.read_text() for page in PAGES)


def commands(command):
    yield command
    for each in getattr(command, "commands", {}).values():
        yield from commands(each)


COMMANDS = list(commands(typer.main.get_command(build_app())))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```sh\n" in page.read_text()], ids=lambda page: page.name
)
def test_shell_examples(page, tmp_path):
    shutil.copytree(ROOT / "samples", tmp_path / "samples")
    (tmp_path / "docs").mkdir()
    script = "".join(re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL))
    shell(re.sub(r"--size \d\d+kB", "--size 4kB", script), tmp_path)  # The plots' own sizes take long.


def test_python_examples():
    failed, attempted = doctest.testfile(str(ROOT / "docs/python-api.md"), module_relative=False)
    assert attempted > 20 and not failed


def test_every_help_has_an_example_that_runs(tmp_path):
    shutil.copy(ROOT / "samples/image.png", tmp_path / "photo.png")
    shell("\n".join(command.help.split("Example: ")[1] for command in COMMANDS), tmp_path)


def test_every_option_key_and_name_is_documented():
    names = {
        option
        for command in COMMANDS
        for parameter in command.params
        for option in parameter.opts
        if "-" in option
    }
    for options in ("", "--format fasta"):
        names |= json.loads(shell(f"vtstream plan --json {options}").stdout).keys()
    names |= vtstream.Decoder().report.as_dict().keys() | set(vtstream.__all__)
    assert {name for name in names if not re.search(rf"[` .]{name}[` (=]", MANUAL)} == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    assert all((page.parent / link).exists() for link in re.findall(r"\]\(([^)#]+)", page.read_text()))
