"""``optint genes rank``."""

from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from optint_cli import AlphaOption, DemoOption, JsonOption, SeedOption, print_json, progress_bar
from optint_core import InputError
from optint_genes.commands import options as o

if TYPE_CHECKING:
    from optint_genes.screen import Screen
    from optint_genes.study import Study


def rank(
    context: typer.Context,
    data: o.Data = None,
    target: Annotated[
        list[str] | None, o.text("A,B|FILE", "Genes or numeric annotations to move.", "--target", "--outcome")
    ] = None,
    signature: Annotated[list[str] | None, o.text("NAME=A,B|FILE", "Move the mean of these genes.")] = None,
    direction: Annotated[str, o.text("down|up", "Which way to move the target.")] = "down",
    candidates: o.Candidates = None,
    perturbation: o.Perturbation = "knockout",
    remaining: o.Remaining = 0.5,
    level: Annotated[float | None, o.text("VALUE", "Set genes to this, not to an observed extreme.")] = None,
    max_genes: Annotated[int, o.text("K", "Also combine up to K genes.")] = 1,
    protect: Annotated[list[str] | None, o.text("A,B|FILE", "Genes that should not move.")] = None,
    tolerance: Annotated[float, o.text("SD", "How far a protected gene may move.")] = 0.5,
    view: o.View = "total",
    where: o.Where = None,
    adjust: o.Adjust = None,
    replicates: Annotated[str | None, o.text("COLUMN", "Results must hold across these donors.")] = None,
    pilot: Annotated[Path | None, o.text("KNOCKOUTS", "Widen bounds by the errors on these.")] = None,
    perturbed_column: o.PerturbedColumn = None,
    control: o.Control = None,
    reference: o.Reference = "controls",
    normalize: o.Normalize = "auto",
    shortlist: o.Shortlist = None,
    max_cells: o.MaxCells = 10_000,
    layer: o.Layer = None,
    use_raw: o.UseRaw = False,
    genes_in: o.GenesIn = None,
    gene_symbols: o.GeneSymbols = None,
    genome: o.Genome = None,
    samples: o.Samples = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
    checkpoint: Annotated[Path | None, o.text("FOLDER", "Keep finished targets here, and resume.")] = None,
    output: o.Output = None,
    plot: o.Plot = None,
    alpha: AlphaOption = 0.05,
    seed: SeedOption = 0,
    demo: DemoOption = False,
    as_json: JsonOption = False,
) -> None:
    """Rank knockouts by how surely they move a target."""
    from dataclasses import asdict

    from optint_datasets import write_table
    from optint_genes.checkpoint import discard
    from optint_genes.commands.wording import show_screen
    from optint_genes.demo import TARGET
    from optint_genes.experiments import measure
    from optint_genes.genelists import is_file, names_in, read_signatures
    from optint_genes.results import to_frame
    from optint_genes.screen import Questions, run_screen
    from optint_genes.study import Study
    from optint_genes.workers import Workers

    flags = context.params
    settings, workers = o.settings_from(flags), Workers(jobs, scheduler)
    o.check_destinations(flags)
    questions = Questions(
        targets=names_in(target) or ([TARGET] if demo and not signature else []),
        signatures=read_signatures(signature),
        candidates=names_in(candidates) if candidates else None,
        candidates_file=next(filter(is_file, candidates or ()), None),
        protect=names_in(protect),
    )
    n_targets = len(questions.targets) + len(questions.signatures)
    if data is not None and not n_targets:
        raise InputError("say what to move: --target GENE, or --signature NAME=A,B,C.")
    temporary = checkpoint is None and output is not None and n_targets > 1 and _is_ordinary(output)
    if temporary:
        checkpoint = Path(f"{output}.partial")
    with progress_bar() as progress:
        progress("Reading", 0, 1)
        held = names_in(adjust)
        named = [*questions.targets, *(questions.candidates or ()), *chain(*questions.signatures.values())]
        found = o.load(flags, named, [*held, replicates])
        study = Study.of(
            found,
            settings,
            where=o.conditions(where),
            normalize=normalize,
            adjust=held,
            replicates=replicates,
        )
        measured = (
            None if pilot is None else measure(o.load_experiment(pilot, flags, found), study, reference)
        )
        screen = run_screen(
            study, questions, pilot=measured, workers=workers, checkpoint=checkpoint, progress=progress
        )
    o.tell(screen.notes)
    if output is not None:
        write_table(to_frame(screen.rankings), output)
    if plot is not None:
        _draw(plot, screen, study)
    if temporary and checkpoint:
        discard(checkpoint)
    if not as_json:
        return show_screen(screen, study)
    print_json(
        {
            "targets": [ranking.to_dict() for ranking in screen.rankings],
            "units": study.data.scale.units,
            "view": view,
            "perturbation": perturbation,
            "alpha": alpha,
            "pilot": screen.margin and asdict(screen.margin),
            "notes": screen.notes,
        }
    )


def _is_ordinary(output: Path) -> bool:
    """Whether a folder can be kept beside it, as it cannot beside ``/dev/stdout`` or a pipe."""
    return not output.is_symlink() and (output.is_file() or not output.exists())


def _draw(path: Path, screen: "Screen", study: "Study") -> None:
    from functools import partial

    from optint_genes import figures
    from optint_genes.results import to_frame

    units, frame = study.data.scale.units, to_frame(screen.rankings)
    panels = [partial(figures.draw_ranking, frame=frame, alpha=study.settings.alpha, units=units)]
    if len(screen.rankings) == 1:
        [found] = screen.rankings
        gene = (found.closest if found.abstained else found.ranking[0]).genes[0]
        panels.append(partial(figures.draw_response, task=screen.first_task, gene=gene, units=units))
    figures.save_panels(path, *panels)
