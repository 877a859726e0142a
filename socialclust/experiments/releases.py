"""What has changed since the releases whose runs can go on."""

from typing import Any

# Each such release, with the rules that now choose otherwise. Unproven optima may differ too.
IMPROVED_SINCE = {"0.1.0": ("budgeted",)}


def outdated_rules(run: dict[str, Any]) -> tuple[str, ...]:
    """The rules that have improved since the release that made this run."""
    return IMPROVED_SINCE.get(run.get("packages", {}).get("socialclust"), ())
