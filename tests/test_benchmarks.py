import subprocess
import sys
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / "benchmarks"
SCRIPTS = sorted(
    set(FOLDER.glob("[!_]*.py")) - {FOLDER / "headline_build.py"}
)  # which rewrites a shipped model


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_the_quick_mode_runs_and_leaves_nothing_behind(script, tmp_path):
    done = subprocess.run([sys.executable, script, "--quick"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout or done.stderr
    assert not list(tmp_path.iterdir())
