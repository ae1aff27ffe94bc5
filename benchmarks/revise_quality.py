"""Print a seeded sample of edits to real articles, each in its sentence, to be read and judged.

    OPTINT_DATA=... python benchmarks/revise_quality.py [--proposed] [--development]

The lexicon is mended from the development half (the even rows) alone; report on the other half.
"""

import argparse
import os
import random
from pathlib import Path

import numpy as np
import pandas as pd

from optint_writing.edits.candidates import find_candidates
from optint_writing.edits.report import in_context
from optint_writing.edits.revision import NO_GAIN, Reviser, Revision
from optint_writing.model import load_article_model
from optint_writing.readers import parse_draft


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--proposed", action="store_true", help="all possible edits, not only those made")
    parser.add_argument("--development", action="store_true", help="the half that may be mended from")
    parser.add_argument("--articles", type=int, default=100, help="from each of Mashable and Medium")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    folder, rng = Path(os.environ["OPTINT_DATA"]) / "writing", random.Random(options.seed)
    sources = (
        pd.read_json(folder / "mashable_texts.jsonl.gz", lines=True),
        pd.read_csv(folder / "medium.csv.gz"),
    )
    half = 0 if options.development else 1
    texts = [text for source in sources for text in rng.sample(list(source.text[half::2]), options.articles)]
    model, revisions = load_article_model(), []
    for text in texts:
        draft = parse_draft(text, "text")
        if options.proposed:
            revisions.append(Revision(draft, tuple(find_candidates(draft)), NO_GAIN))
        else:
            revisions.append(Reviser(draft, model).revise(keep_title=True))

    edits = [(revision, candidate) for revision in revisions for candidate in revision.body]
    for number, (revision, candidate) in enumerate(rng.sample(edits, min(100, len(edits))), 1):
        print(f"{number:3} {in_context(revision, candidate)}")
    edited = [revision for revision in revisions if revision.body]
    words = sum(len(text.split()) for text in texts)
    print(f"\n{len(edits)} edits in {len(edited)} of {len(texts)} articles ({words:,} words)")
    if not options.proposed:
        gains = np.expm1([[revision.gain.mean, revision.gain.bound] for revision in edited])
        print(
            "Median gain {:.2%}, bound {:.2%}; largest gain {:.1%}".format(*np.median(gains, 0), gains.max())
        )


if __name__ == "__main__":
    main()
