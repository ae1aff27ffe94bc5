"""Printing. Answers go to standard output, all else to standard error, and users' text stays text."""

import json
import math
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import typer

from optint_core.progress import Progress, silent

# Control codes but tab and newline, the marks that reorder a line, and the stray bytes of file names.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: object) -> str:
    r"""Spell out whatever a terminal would obey, so that an escape code shows as ``\x1b``."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], str(text).replace("\r\n", "\n"))


def _write(text: object, *, err: bool = False, **style: Any) -> None:
    line = printable(text)
    if any(style.values()) and not os.environ.get("NO_COLOR"):
        line = typer.style(line, **{key: value for key, value in style.items() if value})
    # A progress bar stands in for sys.stderr to keep lines above it; typer's own stream would go round it.
    typer.echo(line, file=sys.stderr if err else None)


def say(text: object = "", *, bold: bool = False, dim: bool = False, color: str | None = None) -> None:
    """Print part of the answer, as it is: no markup is read. Styles show only on a terminal."""
    _write(text, bold=bold, dim=dim, fg=color)


def warn(text: object, *, label: str = "Warning") -> None:
    """Print ``Warning: text`` on standard error. Give ``label="Note"`` for what is only worth knowing."""
    _write(f"{label}: {text}", err=True, fg={"Warning": "yellow", "Error": "red"}.get(label))


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], *, right: Sequence[int] = ()
) -> None:
    """Print aligned columns, never cut short. ``right`` numbers the columns to align on the right, from 0."""
    from rich.cells import cell_len

    lines = [[re.sub(r"[\t\n]", " ", printable(cell)) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for number, line in enumerate(lines):
        cells = []
        for column, (cell, width) in enumerate(zip(line, widths, strict=True)):
            padding = " " * (width - cell_len(cell))
            cells.append(padding + cell if column in right else cell + padding)
        say("  ".join(cells).rstrip(), bold=number == 0)


def _jsonable(value: Any) -> Any:
    if hasattr(value, "tolist"):  # numpy and pandas, without importing them
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, Mapping):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return _jsonable(value.to_dict()) if hasattr(value, "to_dict") else value


def print_json(document: Mapping[str, Any]) -> None:
    """Print strict JSON in ASCII. It takes numpy values, paths and ``Gain``; NaN and infinity become null."""
    typer.echo(json.dumps(_jsonable(document), indent=2, allow_nan=False))


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Give a ``Progress`` callback that draws on standard error, if that is a terminal, and leaves no trace.

    Print the answer after the block.
    """
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import progress as bars
    from rich.console import Console

    with bars.Progress(
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as display:
        task = display.add_task("Working", total=None)

        def report(stage: str, done: int, total: int) -> None:
            # rich stops the clock of a task that reaches its total, and more stages may follow.
            display.update(task, description=printable(stage), completed=done, total=total + 1e-9)

        yield report
