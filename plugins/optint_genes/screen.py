"""Ranking many targets in one run: the one path behind the command and the scanpy-style tool."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from optint_core import InputError, Progress
from optint_genes.checkpoint import Checkpoint
from optint_genes.experiments import Measured
from optint_genes.margin import Margin
from optint_genes.pilot import calibrate
from optint_genes.ranking import rank
from optint_genes.results import Ranking
from optint_genes.study import Study, Target
from optint_genes.tasks import TARGETS_AT_ONCE, Task, prepare
from optint_genes.workers import Workers


@dataclass(frozen=True)
class Resolved:
    """What was asked, by position in a study."""

    targets: list[Target]
    candidates: np.ndarray
    protect: list[int]
    notes: list[str]


@dataclass(frozen=True)
class Questions:
    """What was asked, by name."""

    targets: Sequence[str] = ()
    signatures: Mapping[str, Sequence[str]] = field(default_factory=dict)
    candidates: Sequence[str] | None = None
    candidates_file: str | None = None
    """The file that the candidates came from. Such a list may name genes that were not measured."""
    protect: Sequence[str] = ()

    def resolve(self, study: Study) -> Resolved:
        genes, notes = study.data.genes, []
        targets = [study.target(name) for name in dict.fromkeys(self.targets)]
        for name, members in self.signatures.items():
            positions, absent = study.known_genes(list(members), f"the signature {name}")
            targets.append(Target(name, tuple(positions)))
            notes += absent
        if not targets:
            raise InputError("no target was given. Name a gene, a signature or a numeric annotation.")
        chosen = None
        if self.candidates is not None and self.candidates_file:
            chosen, absent = study.known_genes(self.candidates, self.candidates_file)
            notes += absent
        elif self.candidates is not None:
            chosen = genes.find_all(self.candidates)
        candidates, unfit = study.usable(chosen)
        return Resolved(targets, candidates, genes.find_all(self.protect), notes + unfit)


@dataclass(frozen=True)
class Screen:
    rankings: list[Ranking]
    margin: Margin | None
    notes: list[str]
    first_task: Task


def run_screen(
    study: Study,
    questions: Questions,
    *,
    pilot: Measured | None = None,
    workers: Workers,
    checkpoint: Path | None = None,
    progress: Progress | None = None,
) -> Screen:
    asked = questions.resolve(study)
    targets, directions = asked.targets, [study.settings.direction]
    notes = [*study.data.notes, *asked.notes, *(pilot.notes if pilot else ())]
    margin = None if pilot is None else calibrate(study, pilot, workers, progress)
    saved = None if checkpoint is None else Checkpoint(checkpoint, margin)
    alone = len(targets) == 1
    # A lone target shows the progress of its candidates; a callback cannot travel to another machine.
    work = partial(rank, margin=margin, progress=progress if alone and not workers.scheduler else None)
    done: dict[int, Ranking] = {}
    resumed = 0
    for start in range(0, len(targets), TARGETS_AT_ONCE):
        if progress:
            progress("Screening genes" if alone else "Ranking targets", len(done), len(targets))
        batch = prepare(
            study, targets[start : start + TARGETS_AT_ONCE], asked.candidates, directions, asked.protect
        )
        tasks = {position: task for position, [task] in enumerate(batch, start)}
        if not start:
            first_task = tasks[0]
        if alone and first_task.problem:
            raise InputError(first_task.problem)
        for position, task in tasks.items():
            if saved and (ranking := saved.load(task)):
                done[position], resumed = ranking, resumed + 1
        waiting = [position for position in tasks if position not in done]
        for index, ranking in workers.run(work, [tasks[position] for position in waiting]):
            done[waiting[index]] = ranking
            if saved:
                saved.save(tasks[waiting[index]], ranking)
            if progress:
                progress("Ranking targets", len(done), len(targets))
    if resumed:
        notes.append(f"Resumed: {resumed:,} of {len(targets):,} targets were already in {checkpoint}.")
    return Screen([done[position] for position in range(len(targets))], margin, notes, first_task)
