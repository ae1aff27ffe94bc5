"""The one place where whatever went wrong becomes a short message and an exit status."""

import errno
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import typer

from optint_cli.output import warn
from optint_core.errors import InputError

BUG, BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 1, 2, 130, 141

_FIXES = {
    errno.ENOENT: "Check the path.",
    errno.EISDIR: "Give a file.",
    errno.EACCES: "Check its permissions.",
    errno.ENOSPC: "Free some space, or write somewhere else.",
}


def _explain(error: BaseException) -> tuple[int, str | None]:
    """Return the exit status for an error, and its message if it needs one."""
    if isinstance(error, typer.Abort) and isinstance(error.__cause__, EOFError):
        error = error.__cause__
    if isinstance(error, KeyboardInterrupt | typer.Abort):
        return INTERRUPTED, None
    if isinstance(error, BrokenPipeError):
        return CLOSED_PIPE, None
    if isinstance(error, InputError):
        return BAD_INPUT, str(error)
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        cause = str(error.strerror or error).rstrip(".")
        return BAD_INPUT, f"{place}{cause}. {_FIXES.get(error.errno or 0, '')}".strip()
    if isinstance(error, MemoryError):
        return BAD_INPUT, "out of memory. Try fewer rows or columns."
    if hasattr(error, "format_message"):  # a usage error, whose class typer does not export
        message = error.format_message().rstrip()
        if context := getattr(error, "ctx", None):
            message += (
                f"{'' if message.endswith(('.', '?', ')')) else '.'} See `{context.command_path} --help`."
            )
        return BAD_INPUT, message
    return BUG, (
        f"unexpected {type(error).__name__}: {error}\n"
        "This is a bug in optint or in the plugin. Set OPTINT_DEBUG=1 to see where, and please report it."
    )


@contextmanager
def reporting_failures() -> Iterator[None]:
    """Turn any error into ``SystemExit``, after one message, and show Python's warnings as one line each."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: warn(message)
            yield
        sys.stdout.flush()
    except typer.Exit as stop:
        raise SystemExit(stop.exit_code) from None
    except (Exception, KeyboardInterrupt) as error:
        status, message = _explain(error)
        if status == BUG and os.environ.get("OPTINT_DEBUG"):
            raise
        if message:
            with suppress(OSError):
                warn(message, label="Error")
        raise SystemExit(status) from None
