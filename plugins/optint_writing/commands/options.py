"""Flags that mean the same in every command that reads a draft."""

from pathlib import Path
from typing import Annotated

import typer

ModelOption = Annotated[
    Path | None,
    typer.Option(
        "--model", metavar="FILE", help="A model from `optint write train`, in place of Mashable's."
    ),
]
ChannelOption = Annotated[
    str | None,
    typer.Option(
        "--channel",
        metavar="NAME",
        help="The draft's section: business, entertainment, lifestyle, social, tech, world or other "
        "(with --model, one of yours). By default its category if that is one of these, else all alike.",
    ),
]
SiteOption = Annotated[
    str | None, typer.Option("--site", metavar="HOST", help="Your site, to tell your own links from others.")
]
TitleOption = Annotated[
    str | None, typer.Option("--title", metavar="TEXT", help="The title, in place of the draft's own.")
]
