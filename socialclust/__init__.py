"""Social-choice simulation: low-distortion clustering beside classical voting rules."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Names load on first use, so that `socialclust --help` does not pay for numba or matplotlib.
_HOMES = {
    "Ballots": "preferences.ballots",
    "BudgetExceeded": "errors",
    "Election": "rules.election",
    "InputError": "errors",
    "NotApplicable": "errors",
    "Outcome": "rules.outcome",
    "Preferences": "preferences.rankings",
    "Scenario": "experiments.scenario",
    "SocialClustError": "errors",
    "SocialClustWarning": "errors",
    "Space": "spaces.space",
    "TooLarge": "errors",
    "compare": "experiments.comparison",
    "cost": "evaluation.cost",
    "elect": "electorate",
    "embed": "datasets.embedding",
    "generate": "spaces.registry",
    "load_dataset": "datasets.catalog",
    "load_results": "experiments.results",
    "optimum": "evaluation.optimum",
    "proportionality": "evaluation.proportionality",
    "read": "datasets.reading",
    "register_generator": "spaces.registry",
    "register_reader": "datasets.registry",
    "register_rule": "rules.registry",
    "report": "reporting.report",
    "run": "study",
    "summarize": "reporting.summary",
    "worst_case_distortion": "evaluation.distortion",
    "write": "datasets.writing",
}

__all__ = [*_HOMES, "plots"]


def __getattr__(name: str) -> Any:
    if name == "plots":
        value = import_module("socialclust.reporting.plots")
    elif name in _HOMES:
        value = getattr(import_module(f"socialclust.{_HOMES[name]}"), name)
    else:
        raise AttributeError(f"module 'socialclust' has no attribute {name!r}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
