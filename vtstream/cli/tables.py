"""Results on standard output: rich tables, or JSON."""

import json
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table

from vtstream.cli.outputs import print_text


def show(*parts: RenderableType) -> None:
    """Strings are text, never markup. Piped output is never squeezed to a screen's width."""
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    with console.capture() as capture:
        for part in parts:
            console.print(part)
    print_text("".join(f"{line.rstrip()}\n" for line in capture.get().splitlines()))


def show_rows(rows: Sequence[Sequence[str]]) -> None:
    """A line for each, however long it is and however many there are. The last cell is not padded."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    print_text("".join("  ".join([*map(str.rjust, row[:-1], widths), row[-1]]) + "\n" for row in rows))


def show_json(data: object) -> None:
    print_text(json.dumps(data, indent=2) + "\n")


def facts(rows: Iterable[tuple[str, str]]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold")
    table.add_column(overflow="fold")
    for row in rows:
        table.add_row(*row)
    return table


def columns(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0))
    for heading in headings:
        table.add_column(heading, justify="right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    return table


def percent(share: float | None) -> str:
    return "-" if share is None else f"{float(f'{100 * share:.3g}'):g} %"
