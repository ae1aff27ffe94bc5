import os
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from optint_cli import run
from optint_cli.app import execute

OPTINT = [sys.executable, "-m", "optint_cli"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and pipes")


@pytest.mark.parametrize(
    ("body", "status", "message"),
    [
        ("raise core.InputError('no gene [b]X\\x1b[0m.')", 2, "Error: no gene [b]X\\x1b[0m.\n"),
        ("open('absent.csv')", 2, "Error: absent.csv: No such file or directory. Check the path.\n"),
        ("raise MemoryError", 2, "Error: out of memory. Try fewer rows or columns.\n"),
        ("raise KeyboardInterrupt", 130, ""),
        ("raise typer.Exit(3)", 3, ""),
        ("warnings.warn('few rows')", 0, "Warning: few rows\n"),
    ],
)
def test_trouble_gets_one_line_and_a_status(with_command, body, status, message):
    with_command(body)
    result = run("garden", "go")
    assert (result.exit_code, result.stdout, result.stderr) == (status, "", message)


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["gardne"], "gardne"),
        (["garden", "suggest", "--nope"], "See `optint garden suggest --help`"),
        (["garden", "suggest", "--demo", "--alpha", "0.95"], "For 95% confidence give 0.05"),
        (["garden", "suggest", "--demo", "--alpha", "nan"], "--alpha"),
        (["garden", "suggest", "--demo", "--seed", "-1"], "--seed"),
        (["plugins", "check", "absent"], "found: garden"),
    ],
)
def test_a_mistyped_command_gets_one_line(install, args, message):
    install()
    result = run(*args)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr


def test_a_bug_shows_no_traceback_to_users_and_raises_in_tests(with_command, capsys, monkeypatch):
    with_command("raise EOFError('cut short')")
    monkeypatch.delenv("OPTINT_DEBUG", raising=False)
    assert execute(["garden", "go"]) == 1
    assert capsys.readouterr().err.startswith("Error: unexpected EOFError: cut short\n")
    with pytest.raises((EOFError, RuntimeError)):
        run("garden", "go")


def test_the_version_is_the_packages():
    assert run("--version").stdout == f"optint {version('optint')}\n"


@posix
@pytest.mark.parametrize("args", [["garden", "go"], ["--help"]])
def test_a_closed_pipe_ends_quietly(with_command, args):
    with_command("print('answer')")
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*OPTINT, *args], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert result.stderr == b""
    assert result.returncode != 0


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_behind_standard_output_gets_one_line(with_command):
    with_command("cli.say('answer')")
    with open("/dev/full", "w") as full:
        result = subprocess.run([*OPTINT, "garden", "go"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 2
    assert result.stderr == "Error: No space left on device. Free some space, or write somewhere else.\n"


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(with_command, tmp_path, number):
    with_command(
        "with core.atomic_write('out/model') as f: f.write(b'new'); cli.say('ready'); time.sleep(60)"
    )
    old = tmp_path / "out" / "model"
    old.parent.mkdir()
    old.write_text("old")
    # A process that a shell put in the background inherits a deaf ear to Ctrl-C.
    hear = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    command = [sys.executable, "-c", f"{hear}; from optint_cli.main import main; main()", "garden", "go"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.readline()
        child.send_signal(number)
        assert (child.communicate()[1], child.returncode) == (b"", 128 + number)
    assert [file.read_text() for file in old.parent.iterdir()] == ["old"]


def test_a_terminal_that_lacks_a_character_still_gets_the_answer(with_command):
    with_command("cli.say('caf\\xe9 \\u4e16')")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    result = subprocess.run([*OPTINT, "garden", "go"], capture_output=True, env=environment)
    assert result.stdout.strip() == b"caf\xe9 \\u4e16"
