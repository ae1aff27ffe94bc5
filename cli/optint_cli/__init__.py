"""The ``optint`` command, and the toolkit for a plugin's own commands.

A command reads, calls and shows. It raises ``InputError`` for bad input and catches nothing::

    app = typer.Typer()

    @app.command()
    def count(path: Path, as_json: JsonOption = False, seed: SeedOption = 0) -> None:
        '''Count the rows.'''
        with progress_bar() as progress:
            rows = slow_count(path, seed, progress)
        if as_json:
            print_json({"rows": rows})
        else:
            say(f"{path}: {rows} rows")

Tests call it in-process: ``run("mine", "count", path, "--json").json()``.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from optint_cli.destinations import check_output
    from optint_cli.options import AlphaOption, DemoOption, JsonOption, SeedOption
    from optint_cli.output import print_json, print_table, printable, progress_bar, say, warn
    from optint_cli.testing import run

_MODULES = {
    "destinations": ("check_output",),
    "options": ("AlphaOption", "DemoOption", "JsonOption", "SeedOption"),
    "output": ("print_json", "print_table", "printable", "progress_bar", "say", "warn"),
    "testing": ("run",),
}

__all__ = [
    "AlphaOption",
    "DemoOption",
    "JsonOption",
    "SeedOption",
    "check_output",
    "print_json",
    "print_table",
    "printable",
    "progress_bar",
    "run",
    "say",
    "warn",
]


def __getattr__(name: str) -> Any:
    # Nothing is imported before main() can catch Ctrl-C.
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
