"""Template tags (Hugo, Jekyll, Zola), formulas and other extensions of Markdown that are not prose."""

import re
from dataclasses import dataclass

from optint_writing.draft import GAP

_CODE = re.compile(
    r"(?<!`)\{\{[<%]-?\s*(highlight|code|mermaid|math)\b[^}]{0,300}\}\}.{0,20000}?\{\{[<%]\s*/\1\s*[>%]\}\}"
    r"|(?<!`)\{%-?\s*(highlight|codeblock|comment)\b[^}]{0,300}\}.{0,20000}?\{%-?\s*end\2\s*-?%\}"
    r"|(?:^|(?<=\r))[ \t]*\$\$.{1,4000}?\$\$"
    r"|(?:^|(?<=\r))(?:import [^\r\n]+ from [\"'][^\r\n]+|export (?:const|default) [^\r\n]+)"
    r"|(?:^|(?<=\r))[ \t]*(?::::|!!! )[^\r\n]*",
    re.DOTALL | re.MULTILINE,
)
_INLINE = re.compile(
    r"\{\{[<%]?-?\s*+(?P<hugo>[\w/.-]*+)(?:(?!\n\r?\n|\{\{)[^`]){0,1000}?\}\}"
    r"|\{%-?\s*+(?P<liquid>\w*+)(?:(?!\n\r?\n|\{%)[^`]){0,1000}?%\}"
    r"|(?P<wiki>!?\[\[)[^\]`\r\n]{1,200}\]\](?!\()"
    r"|\[\^[^\]\s]{1,40}\]:?"  # a footnote's mark
    r"|\[![A-Za-z]{3,12}\]"  # an alert's label
    r"|\{(?::|[#.][A-Za-z])[^}`\r\n]{0,200}\}"  # attributes
    r"|(?<!\S):[a-z][a-z0-9_+-]{1,30}:(?![\w:/])"  # an emoji's name
    r"|(?<=[-*+] )\[[ xX]\](?= )"  # a task's box
    r"|(?<![\w$\\])\$(?=[^\s$\d])[^$`\r\n]{1,200}(?<=[^\s\\])\$(?![\w$])"  # a formula, but not prices
)
_IMAGES = frozenset({"figure", "img", "image", "picture", "photo", "asset_img", "responsive_image", "![["})
_VIDEOS = frozenset({"youtube", "vimeo", "video", "dailymotion", "loom", "wistia", "tiktok", "twitch"})
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_NOT_LINE_END = re.compile(r"[^\r\n]")


@dataclass(frozen=True)
class Masked:
    """A draft with its shortcodes blanked out. Every other character keeps its position."""

    text: str
    embeds: dict[int, str]
    """By position, what a shortcode stands for: ``"image"``, ``"video"`` or ``"link"``."""


def mask_shortcodes(source: str) -> Masked:
    embeds: dict[int, str] = {}

    def cover(match: re.Match[str]) -> str:
        name = (match["hugo"] or match["liquid"] or match["wiki"] or "").lower()
        if name in _IMAGES:
            embeds[match.start()] = "image"
        elif name in _VIDEOS:
            embeds[match.start()] = "video"
        elif name == "[[":
            embeds[match.start()] = "link"
        return _NOT_LINE_END.sub(GAP, match.group())

    source = _COLOUR.sub(lambda match: "\u200b" * len(match.group()), source)
    text = _CODE.sub(lambda match: _NOT_LINE_END.sub(" ", match.group()), source)
    return Masked(_INLINE.sub(cover, text), embeds)
