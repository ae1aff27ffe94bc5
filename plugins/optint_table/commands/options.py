"""The flags of the table commands."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from optint_core import InputError


class Policy(StrEnum):
    shift = "shift"
    fix = "fix"
    personal = "personal"


def flag(names: str, metavar: str, text: str, **settings: Any) -> Any:
    return typer.Option(*names.split(), metavar=metavar, help=text, **settings)


Data = Annotated[
    Path | None,
    typer.Argument(metavar="DATA", help="A CSV, TSV, xlsx, JSON Lines or Parquet table.", show_default=False),
]
Outcome = Annotated[str | None, flag("--outcome", "COLUMN", "The column to improve.")]
Minimize = Annotated[bool, typer.Option("--minimize", help="A lower outcome is better.")]
Rows = Annotated[Path | None, flag("--rows", "FILE", "Learn from DATA, but answer for these rows.")]
Model = Annotated[Path | None, flag("--model", "FILE", "Use a model that `fit` saved, and fit nothing.")]
Top = Annotated[int, flag("--top", "N", "How many rows to show, best first. JSON has all.", min=1)]

Ignore = Annotated[list[str] | None, flag("--ignore", "COLUMNS", "Leave these out of the model.")]
Include = Annotated[
    list[str] | None, flag("--include", "COLUMNS", "Use these, though they look like ids or have gaps.")
]
Category = Annotated[
    list[str] | None, flag("--category", "COLUMNS", "Read these as categories, not numbers.")
]
Sheet = Annotated[str | None, flag("--sheet", "NAME", "The sheet of DATA to read.")]
Encoding = Annotated[str | None, flag("--encoding", "NAME", "The text's code page, such as cp1250.")]
Decimal = Annotated[str | None, flag("--decimal", "MARK", "The decimal mark, . or , where it is unclear.")]


def names(given: list[str] | None) -> list[str]:
    r"""Columns from a flag that may be repeated, and may hold commas. A name's own comma is ``\,``."""
    parts = [part for text in given or () for part in text.replace("\\,", "\0").split(",")]
    return [part.replace("\0", ",").strip() for part in parts if part.strip()]


def assignments(given: list[str] | None, example: str, *, default_name: str | None = None) -> dict[str, str]:
    """``COLUMN=VALUE`` flags as a mapping. A bare value goes under ``default_name``, if there is one."""
    values = {}
    for text in given or ():
        name, _, value = text.partition("=") if "=" in text else (default_name, "", text)
        if not name or not value.strip():
            raise InputError(f'cannot read "{text}". Write it like this: {example}')
        values[name.strip()] = value.strip()
    return values
