"""Saved interviews whose questions are not the ones that `budgeted` would put today."""

import io
import json
import sys
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import socialclust as sc

# Twelve people on a road. Rankings alone do not show how far off the last one lives.
ROAD = np.array([0, 1, 3, 7, 12, 20, 30, 44, 65, 80, 96, 5000.0])
DISTANCES = np.abs(ROAD[:, None] - ROAD)
NAMES = [f"p{person}" for person in range(ROAD.size)]
SIX = [(11, 4), (10, 4), (7, 4), (9, 2), (5, 3), (11, 10)]
TO_BOTH = [pair for pair in combinations(range(12), 2) if {5, 11} & set(pair)]


@pytest.fixture
def replay(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO())
    header = ["name", *(f"rank{place}" for place in range(1, 12))]
    rows = [[NAMES[other] for other in row] for row in DISTANCES.argsort(kind="stable")]
    Path("road.csv").write_text("".join(",".join(row) + "\n" for row in [header, *rows]))

    def run(pairs, budget, *more):
        lines = [{"format": "answers", "version": 1, "people": NAMES}]
        lines += [{"pair": pair, "distance": DISTANCES[pair]} for pair in pairs]
        text = "".join(f"{json.dumps(line)}\n" for line in lines)
        Path("a.jsonl").write_text(text)
        rule = ("--rule", "budgeted", "-k", 2, "--budget", budget)
        result = cli("elect", "road.csv", *rule, "--answers", "a.jsonl", "--json", *more)
        assert Path("a.jsonl").read_text() == text
        return result

    return run


@pytest.mark.parametrize(
    ("pairs", "budget", "more"), [(SIX, 6, ()), (SIX, 6, ("--ask",)), (TO_BOTH, 80, ())]
)
def test_a_finished_interview_elects_from_all_its_answers(replay, pairs, budget, more):
    status, output, _ = replay(pairs, budget, *more)
    result = json.loads(output)
    assert (status, len(result["committee"]), result["committee"][-1]) == (0, 2, 11)
    assert [tuple(query[:2]) for query in result["query_log"]] == pairs
    assert f"all {len(pairs)} saved answers" in result["notes"][-1]
    low, high = result["cost_bounds"]
    assert low <= DISTANCES[:, result["committee"]].min(axis=1).sum() <= (high or np.inf)


def test_only_the_answers_of_those_who_turn_out_count(replay):
    everything_else = [pair for pair in combinations(range(12), 2) if sum(pair) % 2]
    status, output, _ = replay(everything_else, 30, "--turnout", "0.7")
    log = json.loads(output)["query_log"]
    assert (status, 0 < len(log) < len(everything_else)) == (0, True)
    assert all(DISTANCES[agent, other] == distance for agent, other, distance in log)


def test_an_interrupted_interview_is_unfinished(replay):
    direct = sc.elect(sc.Space.from_matrix(DISTANCES), "budgeted", 2, budget=80)
    all_but_the_last = [query[:2] for query in direct.query_log[:-1]]
    for pairs in ([], SIX, TO_BOTH[:-3], all_but_the_last):
        status, _, errors = replay(pairs, 80)
        assert (status, "unfinished" in errors) == (2, True)
    assert replay(SIX, 80, "--ask")[0] == 130
