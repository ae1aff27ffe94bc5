import anndata
import numpy as np
import pandas as pd
import pytest

from optint_genes import demo, get, tl


def annotated(values, **obs):
    frame = pd.DataFrame(values).reset_index(drop=True).rename(index="S{}".format)
    return anndata.AnnData(frame, obs=pd.DataFrame(obs, index=frame.index))


@pytest.fixture(scope="session")
def make_adata():
    return annotated


@pytest.fixture(scope="session")
def ranked():
    """Rank on a copy, and give the rows by gene."""

    def rank(adata, target, **options):
        return get.rank_knockouts_df(tl.rank_knockouts(adata, target, copy=True, **options)).set_index(
            "genes"
        )

    return rank


@pytest.fixture(scope="session")
def network():
    return annotated(demo.simulate(100, np.random.default_rng(0)))


@pytest.fixture(scope="session")
def deletions():
    """Measured knockouts in the same network."""
    rng = np.random.default_rng(1)
    values = pd.concat({gene: demo.simulate(200, rng, gene) for gene in demo.REGULATORS})
    return annotated(values, perturbed=values.index.get_level_values(0))


@pytest.fixture(scope="session")
def network_csv(network, tmp_path_factory):
    path = tmp_path_factory.mktemp("network") / "network.csv"
    network.to_df().rename_axis("sample").to_csv(path)
    return path
