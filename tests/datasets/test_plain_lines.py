"""Lines parsed all at once give what the line-by-line readers give."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import socialclust as sc
from socialclust.datasets import plain_lines
from socialclust.datasets.formats import preflib


def preflib_text(kind, lines, voters, n_candidates=12):
    header = f"DATA TYPE: {kind}", f"NUMBER ALTERNATIVES: {n_candidates}", "NUMBER CATEGORIES: 3"
    return "".join(f"# {field}\n" for field in (*header, f"NUMBER VOTERS: {voters}")) + lines


def outcome(path):
    try:
        ballots = sc.read(path)
    except sc.SocialClustError as error:
        return str(error)
    return ballots, ballots.notes, ballots.rows.tolist()


def line_by_line(path):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plain_lines, "_in_chunks", lambda *_: None)
        return outcome(path)


@given(seed=st.integers(0, 2**32), n_candidates=st.sampled_from([1, 4, 120]))
def test_categories_are_the_scores_written(tmp_path_factory, seed, n_candidates):
    rng = np.random.default_rng(seed)
    scores = rng.choice([2, 1, 0, np.nan], (30, n_candidates))
    weights = rng.choice([1, 20, 1_234_567], len(scores))

    def category(row, score):
        members = [str(number) for number in rng.permutation(np.flatnonzero(row == score) + 1)]
        return members[0] if len(members) == 1 else f"{{{rng.choice([',', ', ']).join(members)}}}"

    lines = "".join(
        f"{weight}: {','.join(category(row, score) for score in (2, 1, 0))}\n"
        for weight, row in zip(weights, scores, strict=True)
    )
    path = tmp_path_factory.mktemp("categories") / "votes.cat"
    path.write_text(preflib_text("cat", lines, weights.sum(), n_candidates))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plain_lines, "_CHUNK_CHARACTERS", 100)
        patch.delattr(preflib, "_lines")  # so the quick way must do it
        ballots = sc.read(path)
    assert ballots == sc.Ballots.from_scores(scores, weights, names=ballots.names)


@pytest.mark.parametrize("kind", ["cat", "toi"])
@pytest.mark.parametrize(
    "lines",
    [
        "1: {1,12},3,{4}\n2: {},{},{}\n",
        "1: 1,2,3,{}\n2: 1,2\n",
        "1: 1,2\n2: {},{},{},1\n",
        "1: {1,,2,},{,},3\n2: 007,{1, 2},3  \n",
        "1: {1 2},3,4\n2: 1,2,3\n",
        "1: {1,0},3,4\n2: 1,2,3\n",
        "1: {1,13},3,4\n2: 1,2,3\n",
        "1: {1,2},2,4\n2: 1,2,3\n",
        "1: {1,{2},3,4\n2: 1,2,3\n",
        "1: {1,1000000000000000002},3,4\n2: 1,2,3\n",
        "10000000000000001: 1,2,3\n2: 1,2,3\n",
        "1: 1,2,3\n# a remark\n2: 3,2,1\n",
        "1: 1,2,3\n2: 3,2,1",
    ],
)
def test_awkward_lines(saved, kind, lines):
    path = saved(preflib_text(kind, lines, 3))
    assert outcome(path) == line_by_line(path)


def test_two_categories_are_approvals(saved):
    text = preflib_text("cat", "2: {1,3},2\n1: {},{1,2,3}\n4: 2,{}\n", 7, n_candidates=3)
    ballots = sc.read(saved(text.replace("CATEGORIES: 3", "CATEGORIES: 2")))
    approved = [[1, 0, 1], [0, 0, 0], [0, 1, 0]]
    assert ballots == sc.Ballots.from_approvals(approved, [2, 1, 4], names=["1", "2", "3"])
    assert ballots.notes == ["4 ballots omit candidates, who count as not approved"]
