"""The laboratory: algorithms, instances, sweeps, checks, reports and the command line."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.checking.refutation import assert_guarantee, check
    from experiments.files import load_instance
    from experiments.loading import load_algorithm
    from experiments.reports.page import report
    from experiments.separation_study.study import separation
    from experiments.solving import solve
    from experiments.sweeps.plan import Plan
    from experiments.sweeps.records import export, replay_trial
    from experiments.sweeps.runner import sweep
    from experiments.sweeps.threshold_search import threshold
    from experiments.verification.claims import verify

__all__ = [
    "Plan",
    "assert_guarantee",
    "check",
    "export",
    "load_algorithm",
    "load_instance",
    "replay_trial",
    "report",
    "separation",
    "solve",
    "sweep",
    "threshold",
    "verify",
]

# Each name loads on first use, so that `contract-games --help` imports none of this.
_HOMES = {
    "Plan": "sweeps.plan",
    "assert_guarantee": "checking.refutation",
    "check": "checking.refutation",
    "export": "sweeps.records",
    "load_algorithm": "loading",
    "load_instance": "files",
    "replay_trial": "sweeps.records",
    "report": "reports.page",
    "separation": "separation_study.study",
    "solve": "solving",
    "sweep": "sweeps.runner",
    "threshold": "sweeps.threshold_search",
    "verify": "verification.claims",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'experiments' has no attribute {name!r}")
    return getattr(import_module(f"experiments.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
