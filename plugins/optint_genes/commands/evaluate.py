"""``optint genes evaluate``."""

from pathlib import Path
from typing import Annotated

import typer

from optint_cli import AlphaOption, DemoOption, JsonOption, SeedOption, print_json, progress_bar
from optint_core import InputError
from optint_genes.commands import options as o


def evaluate(
    context: typer.Context,
    data: Annotated[
        Path | None, typer.Argument(metavar="CONTROLS", help="Controls, or controls and knockouts together.")
    ] = None,
    knockouts: Annotated[
        Path | None, typer.Argument(metavar="[KNOCKOUTS]", help="Measured knockouts, if in their own file.")
    ] = None,
    perturbed_column: o.PerturbedColumn = None,
    control: o.Control = None,
    reference: o.Reference = "controls",
    target: Annotated[list[str] | None, o.text("A,B|FILE", "Genes to move.  [default: all]")] = None,
    max_targets: Annotated[int, typer.Option(min=1, metavar="N", help="Of all genes, take at most N.")] = 200,
    direction: Annotated[str, o.text("down|up|both", "Which way to move the targets.")] = "both",
    candidates: o.Candidates = None,
    perturbation: o.Perturbation = "knockout",
    remaining: o.Remaining = 0.5,
    view: o.View = "total",
    where: o.Where = None,
    adjust: o.Adjust = None,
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
    output: o.Output = None,
    plot: o.Plot = None,
    alpha: AlphaOption = 0.05,
    seed: SeedOption = 0,
    demo: DemoOption = False,
    as_json: JsonOption = False,
) -> None:
    """Check rankings against knockouts that were measured."""
    from optint_datasets import write_table
    from optint_genes import demo as simulated
    from optint_genes import evaluation
    from optint_genes.commands.wording import show_evaluation
    from optint_genes.experiments import Experiment, measure
    from optint_genes.genelists import is_file, names_in
    from optint_genes.settings import DIRECTIONS
    from optint_genes.study import Study
    from optint_genes.workers import Workers

    if direction not in (*DIRECTIONS, "both"):
        raise InputError(f"direction must be down, up or both; got {direction!r}.")
    flags = context.params
    settings, workers = o.settings_from(flags, direction="down"), Workers(jobs, scheduler)
    o.check_destinations(flags)
    targets, chosen, held = names_in(target), names_in(candidates), names_in(adjust)
    with progress_bar() as progress:
        progress("Reading", 0, 1)
        controls = o.load(flags, [*targets, *chosen], [*held, perturbed_column]).where(o.conditions(where))
        if demo:
            experiment = Experiment.of(simulated.knockouts())
        elif knockouts is not None:
            experiment = o.load_experiment(knockouts, flags, controls)
        else:
            experiment = Experiment.of(controls, perturbed_column, control)
            controls = experiment.controls()
        study = Study.of(controls, settings, normalize=normalize, adjust=held)
        if file := next(filter(is_file, candidates or ()), None):
            positions, absent = study.known_genes(chosen, file)
            chosen = [study.data.genes.labels[position] for position in positions]
            o.tell(absent)
        found = evaluation.evaluate(
            study,
            measure(experiment, study, reference),
            targets=targets or None,
            candidates=chosen or None,
            directions=DIRECTIONS if direction == "both" else [direction],
            max_targets=max_targets,
            workers=workers,
            progress=progress,
        )
    o.tell(found.notes)
    if output is not None:
        write_table(found.proposals, output)
    if plot is not None:
        from optint_genes import figures

        figures.save_panels(plot, lambda ax: figures.draw_predicted_vs_measured(ax, found.proposals))
    if as_json:
        print_json(found.to_dict())
    else:
        show_evaluation(found, study)
