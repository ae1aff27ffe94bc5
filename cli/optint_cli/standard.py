"""The ``fit`` and ``suggest`` commands that every domain gets."""

import typer

from optint_core.domain import Domain


def standard_commands(name: str, domain: Domain) -> typer.Typer:
    """Build the commands of the plugin called ``name``."""
    return typer.Typer()
