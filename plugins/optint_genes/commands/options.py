"""The flags that the gene commands share, and the reading that they steer."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from optint_cli import check_output, warn
from optint_core import InputError

if TYPE_CHECKING:
    from optint_genes.experiments import Experiment
    from optint_genes.expression import Expression
    from optint_genes.settings import Settings


def text(metavar: str, help: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=help)


Data = Annotated[Path | None, Argument(metavar="DATA", help=".h5ad, zarr, 10x, CSV, TSV, xlsx or GEO.")]
Layer = Annotated[str | None, text("NAME", "Use this layer of an AnnData file.")]
UseRaw = Annotated[bool, Option("--use-raw", help="Use .raw of an AnnData file.")]
GenesIn = Annotated[str | None, text("rows|columns", "Where a table keeps its genes.")]
GeneSymbols = Annotated[str | None, text("COLUMN", "Label genes by this gene annotation.")]
Genome = Annotated[str | None, text("NAME", "The genome to take from a 10x file.")]
Samples = Annotated[Path | None, text("FILE", "A table of sample annotations, names first.")]
Sheet = Annotated[str | None, text("NAME", "The sheet of a workbook.")]
Encoding = Annotated[str | None, text("NAME", "A table's text encoding.")]
Decimal = Annotated[str | None, text(".|,", "A table's decimal mark.")]
Where = Annotated[list[str] | None, text("COLUMN=A,B", "Keep the samples with one of these values.")]

Candidates = Annotated[list[str] | None, text("A,B|FILE", "Genes to perturb.  [default: all]")]
Adjust = Annotated[list[str] | None, text("A,B", "Annotations or genes to hold still.")]
View = Annotated[str, text("total|direct", "Let other candidates follow, or hold them still.")]
Perturbation = Annotated[str, text("KIND", "knockout, knockdown or overexpress.")]
Remaining = Annotated[float, text("SHARE", "What a knockdown leaves.")]
Normalize = Annotated[str, text("HOW", "auto (raw counts only), counts, log or none.")]
Shortlist = Annotated[int | None, text("N", "Genes to model.  [default: all up to 20, else the best 10]")]
MaxCells = Annotated[int, text("N", "The most samples to fit models to.")]
PerturbedColumn = Annotated[str | None, text("COLUMN", "The annotation that names the perturbed gene.")]
Control = Annotated[str | None, text("LABEL", "Its label for control samples.")]
Reference = Annotated[str, text("controls|median", "Measure effects from controls, or the median knockout.")]
Jobs = Annotated[int, text("N", "Cores to use; -1 is all.", "-j", "--jobs")]
Scheduler = Annotated[str | None, text("ADDRESS", "Run on this Dask scheduler.")]
Output = Annotated[Path | None, text("FILE", "Write every row as CSV or TSV.", "-o", "--output")]
Plot = Annotated[Path | None, text("FILE", "Draw the result as PNG, PDF or SVG.")]

_READING = ("layer", "use_raw", "genes_in", "gene_symbols", "genome", "sheet", "encoding", "decimal")


def load(
    flags: Mapping[str, Any], genes: Collection[str] = (), annotations: Iterable[str | None] = ()
) -> "Expression":
    """Read DATA, or the demo. ``genes`` and ``annotations`` are the names that the command will ask for."""
    if flags["demo"] == (flags["data"] is not None):
        raise InputError("give a data file or --demo, and not both.")
    if flags["demo"]:
        from optint_genes.demo import controls

        return controls()
    from optint_genes.readers import read_expression

    return read_expression(
        Path(flags["data"]),
        samples=flags["samples"] and Path(flags["samples"]),
        asked_for=genes,
        annotations={*filter(None, annotations), *conditions(flags["where"])},
        **{name: flags[name] for name in _READING},
    )


def load_experiment(path: Path, flags: Mapping[str, Any], controls: "Expression") -> "Experiment":
    """Read measured knockouts with the flags of their controls, as far as those apply to this file."""
    from optint_genes.experiments import Experiment, perturbation_column
    from optint_genes.readers import read_like

    column = flags["perturbed_column"]
    options = {name: flags[name] for name in _READING}
    samples = flags["samples"] and Path(flags["samples"])
    data = read_like(path, controls, samples, annotations=[column] if column else [], **options)
    # A condition that picks the controls out of a Perturb-seq file would leave it no knockouts.
    shared = set(data.obs) - {perturbation_column(data, column)}
    where = {name: values for name, values in conditions(flags["where"]).items() if name in shared}
    return Experiment.of(data.where(where), column, flags["control"])


def conditions(where: Iterable[str] | None) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for condition in where or ():
        name, equals, value = condition.partition("=")
        if not equals or not name.strip():
            raise InputError(f'--where needs COLUMN=VALUE, such as cell_type=GMP; got "{condition}".')
        found.setdefault(name.strip(), []).append(value.lstrip("=").strip())
    return found


def settings_from(flags: Mapping[str, Any], **overrides: Any) -> "Settings":
    from dataclasses import fields

    from optint_genes.settings import Settings

    return Settings(
        **{field.name: flags[field.name] for field in fields(Settings) if field.name in flags} | overrides
    )


def check_destinations(flags: Mapping[str, Any]) -> None:
    """Refuse before the long work what could not be written after it."""
    inputs = [flags.get(name) for name in ("data", "knockouts", "pilot", "samples")]
    inputs += [
        value for name in ("target", "candidates", "signature", "protect") for value in flags.get(name) or ()
    ]
    for path in (Path(flags[name]) for name in ("output", "plot") if flags[name]):
        check_output(path, *inputs)
    if flags["output"] and str(flags["output"]).lower().endswith((".xlsx", ".json", ".parquet", ".h5ad")):
        raise InputError(f"cannot write {flags['output']}: results are text. End the name in .csv or .tsv.")
    if flags["plot"]:
        from optint_genes.figures import image_format

        image_format(Path(flags["plot"]))


def tell(notes: Iterable[str]) -> None:
    for note in dict.fromkeys(notes):
        warn(note, label="Note")
