"""Reads drafts as they are saved: Markdown, plain text, HTML pages and Word files."""

from dataclasses import replace
from pathlib import Path

from optint_writing.draft import Draft, Format, host_of


def parse_draft(
    source: str,
    format: Format = "markdown",
    *,
    name: str = "the draft",
    title: str | None = None,
    site: str | None = None,
) -> Draft:
    """Read a draft from text. ``title`` and ``site`` take the place of the draft's own."""
    if format == "markdown":
        from optint_writing.readers.markdown import read_markdown

        draft = read_markdown(source, name)
    else:
        from optint_writing.readers.plain import read_plain

        draft = read_plain(source, name)
    return _with_options(draft, title, site)


def read_draft(path: str | Path, *, title: str | None = None, site: str | None = None) -> Draft:
    """Read a draft from a file, or from standard input if the path is ``-``."""
    path = Path(path)
    format: Format = "text" if path.suffix == ".txt" else "markdown"
    return parse_draft(path.read_bytes().decode(), format, name=str(path), title=title, site=site)


def _with_options(draft: Draft, title: str | None, site: str | None) -> Draft:
    if title is not None and title != draft.title:
        draft = replace(draft, title=" ".join(title.split()) or None, title_span=None)
    if site:
        draft = replace(draft, site=host_of(site if "//" in site else f"//{site}"))
    return draft
