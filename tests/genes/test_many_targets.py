from pathlib import Path

import pandas as pd
import pytest

from optint_cli import run
from optint_genes import screen
from optint_genes.checkpoint import read_saved

TARGETS = "Marker,Reporter2,Reporter3,Factor1"


@pytest.fixture(scope="module")
def command(network_csv):
    return ["genes", "rank", network_csv, "--target", TARGETS, "--shortlist", "1", "--json"]


@pytest.fixture(scope="module")
def alone(command):
    return run(*command).json()["targets"]


def test_two_cores_give_the_results_of_one(command, alone):
    assert run(*command, "--jobs", "2").json()["targets"] == alone


def test_a_dask_cluster_gives_the_results_of_one_core(command, alone):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        assert run(*command, "--scheduler", cluster.scheduler_address).json()["targets"] == alone
        assert cluster.scheduler.n_tasks == 4


def test_an_interrupted_screen_resumes_where_it_stopped(command, alone, tmp_path, monkeypatch):
    original, started = screen.rank, []

    def rank(task, **options):
        started.append(task.target)
        if len(started) == 3:
            raise KeyboardInterrupt
        return original(task, **options)

    monkeypatch.setattr(screen, "rank", rank)
    output = tmp_path / "out.csv"
    assert run(*command, "-o", output).exit_code == 130
    assert not output.exists()
    assert run(*command, "-o", output).json()["targets"] == alone
    assert started == ["Marker", "Reporter2", "Reporter3", "Reporter3", "Factor1"]
    assert list(tmp_path.iterdir()) == [output]
    assert ",".join(pd.read_csv(output)["target"]) == TARGETS


def test_a_checkpoint_is_not_reused_for_other_settings_or_when_damaged(network_csv, tmp_path):
    command = [
        "genes",
        "rank",
        network_csv,
        "--target",
        "Marker",
        "--candidates",
        "Relay",
        "--checkpoint",
        tmp_path,
    ]
    first = run(*command)
    assert "Resumed" in run(*command).stderr
    next(tmp_path.iterdir()).write_text("{")
    assert run(*command).stdout == first.stdout
    assert "Resumed" not in run(*command, "--alpha", "0.1").stderr


def test_a_checkpoint_of_format_1_still_opens():
    ranking = read_saved(Path(__file__).parent / "data/checkpoint_v1.json")
    assert (ranking.target, ranking.ranking[0].genes, ranking.abstained) == ("Marker", ["Relay"], False)
