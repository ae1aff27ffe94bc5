"""Learning from an author's own articles and their results."""

from optint_writing.archive.memory import Archive

__all__ = ["Archive"]
