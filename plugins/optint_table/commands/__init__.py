"""``optint table``. Each command reads, calls and shows; what needs numpy is imported when it runs."""

import typer

from optint_table.commands.fit import fit
from optint_table.commands.suggest import suggest
from optint_table.commands.whatif import whatif

app = typer.Typer()
for command in (suggest, whatif, fit):
    app.command()(command)
