"""The YAML or TOML header with which static site generators start an article."""

import re
import tomllib
from dataclasses import dataclass
from typing import Any

from optint_core import InputError

_HEADER = re.compile(
    r"\s*(?P<fence>---|\+\+\+)[ \t]*(?:\r\n|\r|\n)(?P<fields>.*?)"
    r"(?<=[\r\n])(?:(?P=fence)|\.\.\.)[ \t]*(?=[\r\n]|\Z)",
    re.DOTALL,
)
_FIELD = re.compile(r"\s*+(?:#[^\r\n]*+\s*+)*+(?:[\"']?[\w.-]+[\"']?[ \t]*[:=]|\[|\Z)")
_TITLE_KEY = re.compile(r"(?:^|\r)[ \t]*title[ \t]*[:=]", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class FrontMatter:
    end: int = 0
    """Where the body starts."""
    title: str | None = None
    title_span: tuple[int, int] | None = None
    tags: tuple[str, ...] | None = None
    tags_offset: int = 0
    categories: tuple[str, ...] = ()
    date: str | None = None


def read_front_matter(source: str, name: str) -> FrontMatter:
    """The header's fields; all unknown if the draft has no header."""
    header = _HEADER.match(source)
    if header is None or not _FIELD.match(header["fields"]):  # "---" is also a horizontal rule
        return FrontMatter()
    text = re.sub(r"\r\n?", "\n", header["fields"])
    first_line = len(re.findall(r"\r\n|\r|\n", source[: header.start("fields")])) + 1
    parsed = _toml(text, name) if header["fence"] == "+++" else _yaml(text, name, first_line)
    fields = {str(key).lower(): value for key, value in parsed.items()}
    if isinstance(fields.get("taxonomies"), dict):  # Zola
        fields |= fields["taxonomies"]

    title = fields.get("title")
    title = " ".join(str(title).split()) if isinstance(title, str | int | float) else None
    tags = [_names(fields[key], spaced=True) for key in ("tags", "tag", "keywords") if key in fields]
    keys = (re.search(rf"(?i)[\r\n][ \t]*({key})[ \t]*[:=]", header.group()) for key in ("tags?", "keywords"))
    tags_key = next(filter(None, keys), None)
    sections = ("channel", "category", "categories", "topics", "section")
    return FrontMatter(
        end=header.end(),
        title=title or None,
        title_span=_title_span(source, header.end(), title) if title else None,
        tags=next((names for names in tags if names), () if tags else None),
        tags_offset=tags_key.start(1) if tags_key else 0,
        categories=tuple(value for key in sections for value in _names(fields.get(key))),
        date=str(fields["date"]) if fields.get("date") else None,
    )


def _toml(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"the front matter of {name} is not valid TOML: {error}. Mend it or remove it."
        ) from None


def _yaml(text: str, name: str, first_line: int) -> dict[str, Any]:
    import yaml

    # The base loader leaves every value as text: a title such as "No" or "1:30" stays what it is.
    try:
        fields = yaml.load(text, Loader=yaml.BaseLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f" at line {first_line + mark.line}" if mark else ""
        raise InputError(
            f"the front matter of {name} is not valid YAML{where}. A value with a colon in it needs quotes."
        ) from None
    return fields if isinstance(fields, dict) else {}


def _names(value: object, *, spaced: bool = False) -> tuple[str, ...]:
    """A list of names, or one string of them; Jekyll separates tags with spaces."""
    if isinstance(value, str):
        value = value.split(",") if "," in value or not spaced else value.split()
    if not isinstance(value, list):
        return ()
    names = (str(item).strip() for item in value if isinstance(item, str | int | float))
    return tuple(dict.fromkeys(name for name in names if name not in ("", "~", "null")))


def _title_span(source: str, end: int, title: str) -> tuple[int, int] | None:
    key = _TITLE_KEY.search(source, 0, end)
    start = source.find(title, key.end(), end) if key else -1
    if key is None or start < 0 or source[key.end() : start].strip(" \t\"'"):
        return None
    return start, start + len(title)
