"""The ``optint write`` commands."""

import typer

from optint_writing.commands.headline import headline, train_headlines

app = typer.Typer()
app.command()(headline)
app.command("train-headlines")(train_headlines)
