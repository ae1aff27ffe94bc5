import io
import json
import re
import sys
from pathlib import Path

import numpy as np

from optint_cli import print_json, print_table, progress_bar, run, say, warn


def test_users_text_is_never_obeyed(capsys):
    say("[red]é\x1b]0;title\x07\r\u202e\x9b\udcff\tb\r\nc")
    assert capsys.readouterr().out == "[red]é\\x1b]0;title\\x07\\r\\u202e\\x9b\\udcff\tb\nc\n"


def test_json_is_strict(capsys):
    print_json(
        {"a": np.array([1.5, np.nan]), "b": (np.int64(2), np.True_, -np.inf), np.int64(3): Path("\x9b")}
    )
    text = capsys.readouterr().out
    assert text.isascii()
    assert json.loads(text) == {"a": [1.5, None], "b": [2, True, None], "3": "\x9b"}


def test_a_table_aligns_wide_characters(capsys):
    print_table(["name", "n"], [["世界", 5], ["a\nb", 100]], right=[1])
    assert capsys.readouterr().out == "name    n\n世界    5\na b   100\n"


def test_progress_draws_only_on_a_terminal_and_never_on_standard_output(capsys, monkeypatch):
    with progress_bar() as progress:
        progress("Fitting", 1, 2)
    assert capsys.readouterr() == ("", "")
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    with progress_bar() as progress:
        progress("Fitting [/b]", 1, 2)
        warn("few rows")
    assert "Fitting [/b]" in terminal.getvalue()
    assert re.search(r"\x1b\[2K(\x1b\[\d+m)?Warning: few rows", terminal.getvalue())  # on a cleared line
    assert "50%" in terminal.getvalue()
    assert capsys.readouterr().out == ""


def test_a_test_can_feed_standard_input(with_command):
    with_command("import sys; cli.print_json({'got': list(sys.stdin.buffer.read())})")
    assert run("garden", "go", stdin=b"\xff\r\n").json() == {"got": [255, 13, 10]}
