"""Writing a file so that a failure leaves the old one whole."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from optint_core.errors import InputError


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a binary file that takes the place of ``path`` only if the block ends without an error.

    A file that is replaced keeps its permissions, and a symbolic link keeps pointing at it.
    """
    if os.path.isdir(path):
        raise InputError(f"cannot write {path}: it is a folder. Give a file name.")
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A device or a pipe, such as /dev/stdout, is written to and must never be replaced.
            with open(path, "wb") as stream:
                yield stream
            return
        with open(temporary, "xb") as file:
            if target.exists():
                shutil.copymode(target, temporary)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = "its folder does not exist" if not target.parent.is_dir() else error.strerror or str(error)
        raise InputError(f"cannot write {path}: {cause}. Nothing was changed; try another place.") from error
    finally:
        with suppress(OSError):
            temporary.unlink()
