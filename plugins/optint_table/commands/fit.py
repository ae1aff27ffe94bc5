"""``optint table fit``."""

from pathlib import Path
from typing import Annotated

from optint_cli import DemoOption, JsonOption, SeedOption, check_output, print_json, say
from optint_table.commands import options
from optint_table.commands.options import flag, names
from optint_table.commands.source import Source
from optint_table.domain import TableDomain


def fit(
    data: options.Data = None,
    outcome: options.Outcome = None,
    output: Annotated[Path, flag("-o --output", "FILE", "The model file to write.")] = Path("table.optint"),
    ignore: options.Ignore = None,
    include: options.Include = None,
    category: options.Category = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    demo: DemoOption = False,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
) -> None:
    """Learn from a table, and save the model for reuse."""
    from optint_table import documents, wording
    from optint_table.fitted import save

    domain = TableDomain(outcome, names(ignore), names(include), names(category))
    source = Source(domain, data, demo, seed, sheet, encoding, decimal)
    check_output(output, data, model=True)
    fitted = source.fit()
    save(fitted, output)

    if as_json:
        print_json({"model": output, **documents.about_model(fitted), "notes": source.notes})
        return
    say("\n".join(wording.accuracy_lines(fitted)))
    say(f"Saved {output}. Use it with `optint table suggest DATA --model {output}`.")
