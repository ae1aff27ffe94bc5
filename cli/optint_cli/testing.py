"""Running a command inside a test, without the cost of a new process."""

import io
import json
import os
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from typing import Any
from unittest.mock import patch

from optint_cli.app import execute


@dataclass(frozen=True)
class Result:
    """What a command printed, and its exit status."""

    exit_code: int
    stdout: str
    stderr: str

    def json(self) -> Any:
        """Parse the output of a command that succeeded."""
        if self.exit_code:
            raise AssertionError(f"exit status {self.exit_code}: {self.stderr}")
        return json.loads(self.stdout)


def run(*args: object, stdin: str | bytes = b"") -> Result:
    """Run ``optint ARGS`` in this process. Arguments may be paths or numbers. A bug raises its exception."""
    given = stdin.encode() if isinstance(stdin, str) else stdin
    buffers = io.BytesIO(given), io.BytesIO(), io.BytesIO()
    source, out, err = (
        io.TextIOWrapper(b, encoding="utf-8", newline="\n", write_through=True) for b in buffers
    )
    with (
        patch.object(sys, "stdin", source),
        patch.dict(os.environ, OPTINT_DEBUG="1"),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        status = execute([str(arg) for arg in args])
    return Result(status, *(buffer.getvalue().decode(errors="replace") for buffer in buffers[1:]))
