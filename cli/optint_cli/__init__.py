"""The ``optint`` command."""
