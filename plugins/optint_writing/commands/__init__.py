"""The ``optint write`` commands."""

import typer

app = typer.Typer()
