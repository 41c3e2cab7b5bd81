"""The laboratory: algorithms, instances, sweeps, checks, reports and the command line."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.checking.check import assert_guarantee, check
    from experiments.files import load_instance
    from experiments.plugins.families import load_family
    from experiments.plugins.loading import load_algorithm
    from experiments.reports.report import figures, report
    from experiments.solving.solve import solve
    from experiments.studies.frontier.frontier import frontier
    from experiments.studies.separation.separation import separation
    from experiments.sweeps.plan.plan import Plan
    from experiments.sweeps.replay import replay_trial
    from experiments.sweeps.results.stored import export
    from experiments.sweeps.sweep import sweep
    from experiments.sweeps.threshold import threshold
    from experiments.verification.verify import verify

__all__ = [
    "Plan",
    "assert_guarantee",
    "check",
    "export",
    "figures",
    "frontier",
    "load_algorithm",
    "load_family",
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
    "CaseFit": "checking.check_report",
    "CheckReport": "checking.check_report",
    "ClaimResult": "verification.verify",
    "Frontier": "studies.frontier.frontier",
    "Growth": "growth",
    "Measurement": "studies.separation.measurements",
    "Plan": "sweeps.plan.plan",
    "Point": "studies.frontier.points",
    "Separation": "studies.separation.separation",
    "Solution": "solving.solve",
    "Summary": "sweeps.results.summary",
    "Threshold": "sweeps.results.thresholds",
    "ThresholdFit": "sweeps.results.thresholds",
    "Thresholds": "sweeps.results.thresholds",
    "TrialReplay": "sweeps.replay",
    "Verification": "verification.verify",
    "assert_guarantee": "checking.check",
    "check": "checking.check",
    "figures": "reports.report",
    "export": "sweeps.results.stored",
    "frontier": "studies.frontier.frontier",
    "load_algorithm": "plugins.loading",
    "load_family": "plugins.families",
    "load_instance": "files",
    "replay_trial": "sweeps.replay",
    "report": "reports.report",
    "separation": "studies.separation.separation",
    "solve": "solving.solve",
    "sweep": "sweeps.sweep",
    "threshold": "sweeps.threshold",
    "verify": "verification.verify",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'experiments' has no attribute {name!r}")
    return getattr(import_module(f"experiments.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__


class _FormerModules:
    """Finds the modules that old pickles name, without importing `oracles` until one is missed."""

    @staticmethod
    def find_spec(name: str, *_: object) -> Any:
        if name.startswith("experiments."):
            return import_module("oracles.pickling").FormerModules.find_spec(name)
        return None


sys.meta_path.append(_FormerModules)
