"""The entry point: what belongs to the process, rather than to a command."""

import io
import os
import signal
import sys


def main() -> None:
    """Run the ``optint`` command."""
    try:
        # Leaving by an exception lets a half-written file be cleared away.
        signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
        for name in ("stdout", "stderr"):
            stream = getattr(sys, name)
            if stream is None:  # the shell closed it
                setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
            elif isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")

        from optint_cli.app import execute

        sys.exit(execute())
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        for stream in (sys.stdout, sys.stderr):
            try:
                stream.flush()
            except OSError:
                # Python flushes again as it exits, and would complain of the same closed pipe or full disk.
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
