"""The writing plugin, as the contract sees it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from optint_core import Change, Domain, Observations

if TYPE_CHECKING:
    from optint_core import Constraints, Posterior

DEMO = Path(__file__).parent / "data" / "demo.md"

_MOST_ADDED = {"num_hrefs": 8, "num_imgs": 5, "num_videos": 1, "num_keywords": 4}
_NOUNS = {"num_hrefs": "link", "num_imgs": "image", "num_videos": "video", "num_keywords": "tag"}


class WritingDomain(Domain):
    """Advice on drafts and headlines."""

    # Through the contract a draft is one row whose counts may rise. The plugin's own `advise` goes further:
    # it rewords, follows side effects, and averages over what the file leaves unknown.
    contract = 1
    commands = "optint_writing.commands:app"
    standard_commands = False

    def read(self, path: Path) -> Observations:
        import pandas as pd

        from optint_writing.features import label
        from optint_writing.model import load_article_model
        from optint_writing.readers import find_drafts, read_draft

        model = load_article_model()
        drafts = [read_draft(file) for file in find_drafts([path])]
        frame = pd.DataFrame(
            map(model.features, drafts), index=[Path(d.name).name for d in drafts], dtype=float
        )
        notes = [
            f"{label(name)}: unknown, so taken to be typical" for name in frame if frame[name].isna().any()
        ]
        frame = frame.fillna({item.name: item.percentiles[50] for item in model.inputs})
        frame["num_self_hrefs"] = frame[["num_self_hrefs", "num_hrefs"]].min(axis="columns")
        return Observations(frame, notes=notes)

    def constraints(self, data: Observations) -> Constraints:
        from optint_core import Constraints

        return Constraints(
            max_features=3,
            max_shift={name: (0, most) for name, most in _MOST_ADDED.items()},
            integer=list(_MOST_ADDED),
            frozen=[name for name in data.features if name not in _MOST_ADDED],
        )

    def describe(self, change: Change) -> str:
        from optint_writing.wording import counted

        shift = change.shift or 0
        return f"{'Add' if shift > 0 else 'Remove'} {counted(abs(shift), _NOUNS[change.feature])}."

    def demo(self, folder: Path) -> Path:
        return DEMO

    def model(self) -> Posterior:
        from optint_writing.model import load_article_model
        from optint_writing.tabular import TabularPosterior

        return TabularPosterior(load_article_model())
