"""Find the few changes whose gain has the best lower bound.

Names load on first use, so that importing this package costs no scientific library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from optint_core.atomic import atomic_write
    from optint_core.conformance import check_domain
    from optint_core.constraints import Constraints, LinearConstraint
    from optint_core.domain import Change, Domain, Observations
    from optint_core.errors import InputError
    from optint_core.gains import Gain, gain, row_gains
    from optint_core.gp.estimator import GaussianProcess
    from optint_core.intervention import Intervention
    from optint_core.linear import LinearPosterior, fit_linear
    from optint_core.model_file import SavedModel, load_model, save_model
    from optint_core.policies import best_fixing, best_personal, best_shift, cost_path
    from optint_core.posterior import Posterior
    from optint_core.progress import Progress

_HOMES = {
    "Change": "domain",
    "Constraints": "constraints",
    "Domain": "domain",
    "Gain": "gains",
    "GaussianProcess": "gp.estimator",
    "InputError": "errors",
    "Intervention": "intervention",
    "LinearConstraint": "constraints",
    "LinearPosterior": "linear",
    "Observations": "domain",
    "Posterior": "posterior",
    "Progress": "progress",
    "SavedModel": "model_file",
    "atomic_write": "atomic",
    "best_fixing": "policies",
    "best_personal": "policies",
    "best_shift": "policies",
    "check_domain": "conformance",
    "cost_path": "policies",
    "fit_linear": "linear",
    "gain": "gains",
    "load_model": "model_file",
    "row_gains": "gains",
    "save_model": "model_file",
}

__all__ = [
    "Change",
    "Constraints",
    "Domain",
    "Gain",
    "GaussianProcess",
    "InputError",
    "Intervention",
    "LinearConstraint",
    "LinearPosterior",
    "Observations",
    "Posterior",
    "Progress",
    "SavedModel",
    "atomic_write",
    "best_fixing",
    "best_personal",
    "best_shift",
    "check_domain",
    "cost_path",
    "fit_linear",
    "gain",
    "load_model",
    "row_gains",
    "save_model",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
