import os
from pathlib import Path

import pytest

# Test workers already fill the cores; threads on top of them only fight.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def real_data():
    """The folder of public data sets, holding ``writing/`` and ``genes/``."""
    folder = os.environ.get("OPTINT_DATA")
    if not folder or not (Path(folder) / "writing").is_dir():
        pytest.skip("needs the public data sets: set OPTINT_DATA to their folder")
    return Path(folder)
