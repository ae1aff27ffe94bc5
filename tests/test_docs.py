import re
import runpy
import shlex
from pathlib import Path

import pytest

from optint_cli import run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- (not run|needs data) -->\n)?```(\w*)[^\n]*\n(.*?)^```$", re.M | re.S)


def examples(page):
    found = [
        (language, code)
        for exempt, language, code in BLOCK.findall(page.read_text(encoding="utf-8"))
        if not exempt
    ]
    return [block for block in found if block[0] == "python" or "$ optint " in block[1]]


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    namespace = {}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, name(page), "exec"), namespace)
            continue
        for line in re.findall(r"^\$ optint (.*)$", code.replace("\\\n", " "), re.M):
            result = run(*shlex.split(line, comments=True))
            assert result.exit_code == 0, f"optint {line}\n{result.stderr}"
            assert result.stdout


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)(?:#([^)]+))?\)", re.sub(r"`[^`\n]*`", "", prose)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)$", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_command_reference_names_every_flag():
    written = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    sections = dict(re.findall(r"^## ([^\n]*)\n(.*?)(?=^## |\Z)", written, re.M | re.S))
    for full_name, command in runpy.run_path(str(ROOT / "docs" / "list_commands.py"))["commands"]():
        flags = {flag for p in command.params if not p.hidden for flag in p.opts if flag.startswith("--")}
        listed = re.findall(r"--[\w-]+", " ".join(re.findall(r"^\| `(.*?)` \|", sections[full_name], re.M)))
        assert flags <= set(listed), "run: python docs/list_commands.py"
