"""``optint table suggest``."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from optint_cli import AlphaOption, DemoOption, JsonOption, SeedOption, print_json, progress_bar, say
from optint_core import InputError
from optint_table.commands import options
from optint_table.commands.options import Policy, assignments, flag, names
from optint_table.commands.source import Source
from optint_table.domain import TableDomain

if TYPE_CHECKING:
    from optint_core import Intervention
    from optint_table.advice import Adviser

PolicyOption = Annotated[
    Policy | None,
    flag(
        "--policy",
        "shift|fix|personal",
        "The same shift for every row (the default), the same value for every row, or advice for each row "
        "(the default with --rows).",
    ),
]
MaxFeatures = Annotated[
    int | None, flag("--max-features", "K", "Change at most K columns; 3 by default.", min=1)
]
Freeze = Annotated[list[str] | None, flag("--freeze", "COLUMNS", "These cannot change, but still inform.")]
Only = Annotated[list[str] | None, flag("--only", "COLUMNS", "Only these can change.")]
MaxShift = Annotated[
    list[str] | None, flag("--max-shift", "[COLUMN=]SIZE", "How far to move: dose=5, or dose=0:5.")
]
Bounds = Annotated[list[str] | None, flag("--bounds", "[COLUMN=]LOW:HIGH", "Where a changed value must lie.")]
Choices = Annotated[
    list[str] | None, flag("--choices", "COLUMN=A,B", "The only values that a column may get.")
]
Cost = Annotated[
    list[str] | None, flag("--cost", "[COLUMN=]COST", "Of moving one unit, in the outcome's units.")
]
MinGain = Annotated[float | None, flag("--min-gain", "GAIN", "Advise only what is sure to gain more.", min=0)]
Limits = Annotated[Path | None, flag("--limits", "FILE", "All of these limits, and linear ones, in TOML.")]
Plot = Annotated[Path | None, flag("--plot", "FILE", "Draw the advice, as .png, .svg or .pdf.")]
Output = Annotated[Path | None, flag("-o --output", "FILE", "Write the advice as .csv or .tsv.")]


def suggest(
    data: options.Data = None,
    outcome: options.Outcome = None,
    minimize: options.Minimize = False,
    policy: PolicyOption = None,
    rows: options.Rows = None,
    model: options.Model = None,
    max_features: MaxFeatures = None,
    freeze: Freeze = None,
    only: Only = None,
    max_shift: MaxShift = None,
    bounds: Bounds = None,
    choices: Choices = None,
    cost: Cost = None,
    min_gain: MinGain = None,
    limits: Limits = None,
    ignore: options.Ignore = None,
    include: options.Include = None,
    category: options.Category = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    plot: Plot = None,
    output: Output = None,
    top: options.Top = 5,
    demo: DemoOption = False,
    alpha: AlphaOption = 0.05,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
) -> None:
    """Propose the few changes that are surest to improve a column."""
    from optint_datasets import write_table
    from optint_table import documents
    from optint_table.limits import merged, read_limits

    flags = {
        "max_features": max_features,
        "min_gain": min_gain,
        "frozen": names(freeze),
        "only": names(only),
        "max_shift": _amounts(max_shift, "--max-shift dose=5"),
        "bounds": _amounts(bounds, "--bounds dose=0:50"),
        "costs": _amounts(cost, "--cost dose=0.1"),
        "choices": {name: names([text]) for name, text in assignments(choices, "--choices size=S,M").items()},
    }
    domain = TableDomain(outcome, names(ignore), names(include), names(category), minimize=minimize)
    domain.limits = merged(read_limits(limits) if limits else {}, flags)
    domain.policy = policy.value if policy else "personal" if rows else "shift"
    source = Source(domain, data, demo, seed, sheet, encoding, decimal, model, rows)
    source.check_output(plot, limits, endings=(".png", ".svg", ".pdf"))
    source.check_output(output, limits, endings=(".csv", ".tsv", ".csv.gz", ".tsv.gz"))

    adviser = source.adviser(alpha)
    if domain.policy == "shift" and all(column.levels for column in adviser.free_columns):
        if policy:
            raise InputError("only categories may change, and they cannot be shifted. Use --policy fix.")
        domain.policy = "fix"
        source.note("Only categories may change, and they cannot be shifted: using --policy fix.")
    with progress_bar() as progress:
        plans = adviser.plans(progress)
        if plot:
            from optint_table.plots import save_plot

            save_plot(adviser, plans, plot, progress)
    entries = documents.about_plans(adviser, plans)
    if output:
        write_table(documents.plans_table(entries), output)

    if as_json:
        about = documents.about_question(adviser)
        print_json({**about, "policy": domain.policy, "plans": entries, "notes": source.notes})
        return
    _show(adviser, plans, top)
    for path in filter(None, (plot, output)):
        say(f"Saved {path}.")


def _amounts(given: list[str] | None, example: str) -> dict[str, Any]:
    """``dose=5``, ``dose=0:5`` or a bare ``5`` for every column, as a limits file would hold them."""
    from optint_table.limits import EVERY

    values = assignments(given, example, default_name=EVERY)
    return {name: text.split(":") if ":" in text else text for name, text in values.items()}


def _show(adviser: Adviser, plans: dict[int | None, Intervention], top: int) -> None:
    from optint_table import wording

    say("\n".join(wording.accuracy_lines(adviser.fitted)))
    for row in sorted(plans, key=lambda row: -plans[row].gain.bound)[:top]:
        say()
        say(f"For all {len(adviser.cases.features):,} rows" if row is None else f"Row {row}", bold=True)
        for line in wording.plan_lines(adviser, plans[row]):
            say(f"  {line}")
    say()
    advised = sum(not plan.abstained for plan in plans.values())
    if len(plans) > top:
        say(f"Shown: {top} of {len(plans):,} rows; {advised:,} have advice. See --top, -o or --json.")
    if advised:
        say(wording.CAUTION, dim=True)
