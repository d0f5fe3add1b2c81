"""Printing. Users' text is never read as markup or as terminal control codes."""

import sys

from ..base.tables import Table

_CONTROL = {code: "?" for code in (*range(32), *range(127, 160)) if code != ord("\n")}


def say(text: str, error: bool = False) -> None:
    """Print text, with "?" for control codes and for characters that the terminal lacks."""
    stream = sys.stderr if error else sys.stdout
    encoding = stream.encoding or "utf-8"
    print(
        text.translate(_CONTROL).encode(encoding, "replace").decode(encoding),
        file=stream,
        flush=True,
    )


def print_table(table: Table) -> None:
    """Print a table: fitted to a terminal's width, or else as plain aligned text."""
    if not sys.stdout.isatty():
        say(f"\n{table.text()}\n")
        return
    from rich import box
    from rich import table as grids
    from rich.console import Console
    from rich.text import Text

    def text(words: str, style: str = "") -> Text:
        return Text(words.translate(_CONTROL), style)

    parts: list[Text | grids.Table] = [text(f"\n{table.title}", "bold"), *map(text, table.facts)]
    if table.rows:
        columns = (grids.Column(text(name), overflow="fold") for name in table.header)
        grid = grids.Table(
            *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)
        )
        for row in table.rows:
            grid.add_row(*map(text, row))
        parts.append(grid)
    console = Console()
    for part in [*parts, *map(text, table.notes), text("")]:
        console.print(part)
