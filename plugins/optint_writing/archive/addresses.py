"""Which of the author's articles a link, a file name or a row of results refers to."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from urllib.parse import unquote

from optint_writing.draft import host_of

_ORIGIN = re.compile(r"^(?:[a-z]+:)?//[^/]*|^www\.[^/]*")
_ENDING = re.compile(r"(?:(?:^|/)_?index)?\.(?:html?|xhtml|php|md|markdown|mdx|qmd|rmd|txt|docx)$")
_DATE_PREFIX = re.compile(r"^\d{4}-\d{1,2}-\d{1,2}-")
_POST_NUMBER = re.compile(r"[?&]((?:p|id|page_id)=\w+)")


def path_of(address: str) -> str:
    """A URL or file name without host, query, suffix or ``index``, in lower case."""
    address = unquote(address.strip()).lower().replace("\\", "/")
    path = re.split(r"[?#]", _ORIGIN.sub("", address))[0]
    path = _ENDING.sub("", re.sub(r"^[./]+", "", path).rstrip("/"))
    number = _POST_NUMBER.search(address)  # WordPress's plain links differ in nothing else
    return f"{path}?{number[1]}" if number else path


class Addresses:
    """Finds an article by its whole path or, failing that, by a last part that only one article has."""

    def __init__(self, addresses: Sequence[Iterable[str]], site: str | None = None) -> None:
        self._by_path: dict[str, set[int]] = defaultdict(set)
        self._by_slug: dict[str, set[int]] = defaultdict(set)
        self._hosts = {"", site}
        for index, names in enumerate(addresses):
            for address in names:
                self._hosts.add(host_of(address))
                self._by_path[path_of(address)].add(index)
                self._by_slug[_slug(path_of(address))].add(index)

    def find(self, address: str) -> int | None:
        path = path_of(address)
        found = self._by_path.get(path) or self._by_slug.get(_slug(path), set())
        return next(iter(found)) if path and len(found) == 1 else None

    def linked(self, urls: Iterable[str]) -> list[int]:
        """The articles that links point to. A link to another host is to none of them."""
        found = (self.find(url) for url in urls if host_of(url) in self._hosts)
        return sorted({index for index in found if index is not None})


def _slug(path: str) -> str:
    return _DATE_PREFIX.sub("", path.rpartition("/")[2])
