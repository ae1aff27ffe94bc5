import numpy as np
import pandas as pd
import pytest

VOCABULARY = "our new spring summer shoes coats hats bags sale today weekend arrive look style shop picks"


@pytest.fixture(scope="session")
def subject_tests():
    """Makes a mailing list's tests, where "free" raises the rate by 35% and "newsletter" lowers it by 26%."""

    def make(count, *, effect=0.3, seed=0):
        rng, rows = np.random.default_rng(seed), []
        for test in range(count):
            base = rng.uniform(0.02, 0.1)
            for _ in range(3):
                cue = rng.choice(["free", "newsletter", "update"])
                lift = effect * {"free": 1, "newsletter": -1, "update": 0}[cue] + rng.normal(0, 0.03)
                words = rng.permutation([cue, *rng.choice(VOCABULARY.split(), 4, replace=False)])
                rows.append((f"t{test}", " ".join(words), 8000, rng.binomial(8000, base * np.exp(lift))))
        return pd.DataFrame(rows, columns=["test", "headline", "impressions", "clicks"])

    return make
