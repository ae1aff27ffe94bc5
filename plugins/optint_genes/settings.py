"""The choices that shape a ranking, checked once."""

import math
from dataclasses import dataclass

from optint_core import InputError

DIRECTIONS = ("down", "up")
VIEWS = ("total", "direct")
PERTURBATIONS = ("knockout", "knockdown", "overexpress")


@dataclass(frozen=True)
class Settings:
    """See `optint_genes.tl.rank_knockouts` for what each one means."""

    direction: str = "down"
    view: str = "total"
    perturbation: str = "knockout"
    remaining: float = 0.5
    level: float | None = None
    max_genes: int = 1
    shortlist: int | None = None
    tolerance: float = 0.5
    max_cells: int = 10_000
    alpha: float = 0.05
    seed: int = 0

    def __post_init__(self) -> None:
        for name, allowed in (("direction", DIRECTIONS), ("view", VIEWS), ("perturbation", PERTURBATIONS)):
            self._require(name, getattr(self, name) in allowed, f"one of {', '.join(allowed)}")
        self._require("remaining", 0 < self.remaining < 1, "a share between 0 and 1")
        self._require("level", self.level is None or math.isfinite(self.level), "a number")
        self._require("max_genes", self.max_genes >= 1, "at least 1")
        self._require("shortlist", self.shortlist is None or 1 <= self.shortlist <= 100, "from 1 to 100")
        self._require("tolerance", self.tolerance > 0, "above 0")
        self._require("max_cells", self.max_cells >= 100, "at least 100")
        self._require("alpha", 0 < self.alpha <= 0.5, "above 0 and at most 0.5")

    def _require(self, name: str, holds: bool, wanted: str) -> None:
        if not holds:
            raise InputError(f"{name} must be {wanted}; got {getattr(self, name)!r}.")

    @property
    def minimize(self) -> bool:
        return self.direction == "down"

    @property
    def raises_genes(self) -> bool:
        return self.perturbation == "overexpress"
