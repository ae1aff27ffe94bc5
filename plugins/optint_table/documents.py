"""Answers for programs: the JSON documents, and plans as a table."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from optint_core import Gain, Intervention
from optint_table.advice import Adviser
from optint_table.fitted import Fitted
from optint_table.wording import messages


def about_model(fitted: Fitted) -> dict[str, Any]:
    accuracy = fitted.accuracy and {"r2": fitted.accuracy.r2, **asdict(fitted.accuracy)}
    return {
        "outcome": fitted.outcome.name,
        "n_rows": fitted.n_rows,
        "features": list(fitted.columns),
        "accuracy": accuracy,
    }


def about_question(adviser: Adviser) -> dict[str, Any]:
    return {**about_model(adviser.fitted), "minimize": adviser.domain.minimize, "alpha": adviser.alpha}


def about_plans(adviser: Adviser, plans: dict[int | None, Intervention]) -> list[dict[str, Any]]:
    """In the file's order. Under the personal policy, a row that could not be judged abstains."""
    entries = {row: {"row": row, **_about_plan(adviser, plan)} for row, plan in plans.items()}
    if adviser.domain.policy == "personal":
        for row, reason in adviser.cases.skipped.items():
            entries[row] = {"row": row, **_NO_PLAN, "reason": reason}
    return sorted(entries.values(), key=lambda entry: entry["row"] or 0)


_NO_PLAN: dict[str, Any] = {
    "abstained": True,
    "gain": Gain(0.0, 0.0, 0.0),
    "changes": {},
    "before": {},
    "after": {},
    "messages": [],
    "cost": 0.0,
    "outside_data": [],
    "notes": [],
    "reason": None,
    "closest": None,
}


def _about_plan(adviser: Adviser, plan: Intervention) -> dict[str, Any]:
    entry = {key: getattr(plan, key) for key in _NO_PLAN if key != "messages"}
    entry["messages"] = messages(adviser, adviser.changes(plan))
    entry["closest"] = plan.closest and {"changes": plan.closest.changes, "gain": plan.closest.gain}
    return entry


def plans_table(entries: list[dict[str, Any]]) -> pd.DataFrame:
    """One line a plan, with a column for each column that some plan changes."""
    return pd.DataFrame(
        {
            "row": entry["row"],
            "advice": " ".join(entry["messages"]) or f"No change. {entry['reason']}",
            "gain": entry["gain"].mean,
            "gain at least": entry["gain"].bound,
            **{f"change: {name}": change for name, change in entry["changes"].items()},
        }
        for entry in entries
    )
