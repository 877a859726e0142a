"""The plots, as `socialclust.plots`."""

from socialclust.reporting.charts import (
    cost_by_proportionality,
    ratio_by_queries,
    ratio_by_rule,
    ratio_by_size,
)
from socialclust.reporting.maps import electorate_map, winner_map
from socialclust.reporting.sweeps import sweep

__all__ = [
    "cost_by_proportionality",
    "electorate_map",
    "ratio_by_queries",
    "ratio_by_rule",
    "ratio_by_size",
    "sweep",
    "winner_map",
]
