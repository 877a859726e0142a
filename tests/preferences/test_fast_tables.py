"""The quick ways to build a table of ranks give what the plain ways give."""

import enum
import sys
from collections import namedtuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import socialclust as sc
from socialclust.core import duplicates, kernels, python_lists
from socialclust.preferences.plain_rankings import PlainRankings
from tests.instances import seeds


def use_kernels(monkeypatch, always):
    for name in ("WORTH_NUMBA", "_WORTH_A_KERNEL"):
        monkeypatch.setattr(kernels, name, 0 if always else 10**9)


@pytest.fixture(params=[True, False], ids=["compiled", "numpy"])
def either_way(request, monkeypatch):
    use_kernels(monkeypatch, request.param)


def drawn(count, longest):
    rng = np.random.default_rng(count)
    kinds = [rng.permutation(count)[: rng.integers(longest + 1)].tolist() for _ in range(60)]
    return [list(kinds[kind]) for kind in rng.integers(60, size=201)]


# Round the width of a word of bits, and round the last int that CPython shares.
SIZES = [(4, 4), (63, 9), (64, 64), (65, 65), (257, 257), (258, 258), (301, 5)]


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize(("count", "longest"), SIZES)
@pytest.mark.parametrize("form", [list, tuple, iter, np.array])
def test_plain_rankings_in_any_form(form, count, longest):
    rankings = drawn(count, longest)
    ballots = sc.Ballots.from_rankings([form(ranking) for ranking in rankings], count + 1)
    stored = ballots.rankings()
    assert [stored[row] for row in ballots.rows] == rankings
    assert list(map(tuple, stored)) == list(dict.fromkeys(map(tuple, rankings)))
    assert ballots.weights.tolist() == [rankings.count(ranking) for ranking in stored]
    assert not ballots.has_ties
    assert ballots.scores is None


@pytest.mark.parametrize(("count", "longest"), SIZES)
def test_this_interpreter_takes_the_quick_way(monkeypatch, count, longest):
    use_kernels(monkeypatch, True)
    rankings = drawn(count, longest)
    plain = PlainRankings.of(rankings, None)
    assert plain.n_candidates == max(max(ranking, default=0) for ranking in rankings) + 1
    assert [
        row[:n].tolist() for row, n in zip(plain.listed, plain.lengths, strict=True)
    ] == rankings
    assert plain.as_ranked()
    assert plain.as_approved()


def test_another_interpreter_takes_the_plain_way(monkeypatch):
    use_kernels(monkeypatch, True)
    monkeypatch.setattr(python_lists, "_VERSIONS_CHECKED", [(3, sys.version_info.minor + 1)])
    monkeypatch.setattr(python_lists, "can_read_lists", python_lists.can_read_lists.__wrapped__)
    assert PlainRankings.of([[0, 1]], 2) is None
    assert sc.Ballots.from_rankings([[1, 0]]).rankings() == [[1, 0]]


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("dtype", ["u1", "i4", ">i2", "i8", "u8"])
def test_arrays_of_any_integers(dtype):
    table = np.random.default_rng(0).random((90, 5)).argsort(axis=1).astype(dtype)
    for view in (table, table[::-2, :3]):
        ballots = sc.Ballots.from_rankings(view, 5)
        assert [ballots.rankings()[row] for row in ballots.rows] == view.tolist()
    assert table.flags.writeable


@pytest.mark.usefixtures("either_way")
def test_rows_and_entries_of_other_types_are_still_read():
    pair, seat = namedtuple("pair", "a b"), enum.IntEnum("seat", {"two": 2})
    rankings = [[1, 0], pair(2, 1), [np.int64(1), seat.two], range(2)]
    for last in rankings[1:]:
        assert sc.Ballots.from_rankings([[0], last], 3).rankings() == [[0], list(last)]


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("build", ["from_rankings", "from_approval_sets"])
@pytest.mark.parametrize(
    ("ranking", "message"),
    [
        ([0, 2, 0], "ranking 1 repeats candidate 0"),
        ([0, 3], "ranking 1 names candidate 3"),
        ([-1], "ranking 1 names candidate -1"),
        *(([2**bits], f"names candidate {2**bits};") for bits in (16, 30, 32, 40)),
        ([2**16 - 1], "ranking 1 names candidate 65535"),
        ([0, True], "ranking 1 holds True"),
        ([1.0], "ranking 1 holds 1.0"),
        ([None], "ranking 1 holds None"),
        ([object], "ranking 1 holds"),
        (2, "ranking 1 is 2"),
        ("01", "ranking 1 is '01'"),
    ],
)
def test_faults_are_still_named(build, ranking, message):
    with pytest.raises(sc.InputError, match=message):
        getattr(sc.Ballots, build)([[1, 0], ranking], 3)


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("index", [-1, -(2**16), 3, 2**16, 2**32 + 1])
def test_an_index_in_an_array_does_not_wrap_round(index):
    with pytest.raises(sc.InputError, match=f"ranking 1 names candidate {index};"):
        sc.Ballots.from_rankings(np.array([[1, 0], [2, index]]), 3)


def test_numpy_does_the_job_when_compiling_is_turned_off(monkeypatch):
    monkeypatch.delenv("NUMBA_DISABLE_JIT", raising=False)
    assert kernels.is_worth_a_kernel(10**9)
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert not kernels.is_worth_a_kernel(10**9)


@pytest.mark.filterwarnings("ignore:the matrix subclass")
def test_subclasses_of_arrays():
    for kind in (np.matrix, np.ma.array):
        assert sc.Ballots.from_rankings(kind([[1, 0], [0, 1]])).rankings() == [[1, 0], [0, 1]]
    with pytest.raises(sc.InputError, match="masked entries"):
        sc.Ballots.from_rankings(np.ma.masked_less([[1, -1], [0, 1]], 0))


def test_approvals_without_a_table_get_one():
    ballots = sc.Ballots(np.array([[0, 2, 0]]), np.array([2]), kind="approval")
    assert ballots == sc.Ballots.from_approvals([[1, 0, 1]])


def test_an_empty_tie_is_not_read_as_a_candidate():
    assert sc.Ballots.from_rankings([[1, [], 2]], 3).rankings() == [[1, 2]]


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize(("count", "longest"), SIZES)
@pytest.mark.parametrize("top", [None, 1, 3, 10**30])
def test_approval_sets_equal_their_table(count, longest, top):
    rankings, weights = drawn(count, longest), np.arange(201) / 3
    sets = [set(ranking[:top]) for ranking in rankings]
    table = [[candidate in approved for candidate in range(count)] for approved in sets]
    expected = sc.Ballots.from_approvals(table, weights, seats=2)
    for ballots in (
        sc.Ballots.from_approval_sets(rankings, count, weights, top=top, seats=2),
        sc.Ballots.from_approval_sets(sets, count, weights, seats=2),
        sc.Ballots.from_rankings(rankings, count, weights, seats=2).approvals(top or count),
    ):
        assert ballots == expected
        assert ballots.rows.tolist() == expected.rows.tolist()


@pytest.mark.usefixtures("either_way")
def test_approving_the_top_keeps_ties_and_every_candidate():
    ballots = sc.Ballots.from_approval_sets([["Oak", {"Ash", "Elm"}, "Yew"], ["Elm"]], top=2)
    assert ballots.names == ["Ash", "Elm", "Oak", "Yew"]
    assert ballots.rankings() == [[{0, 1, 2}], [1]]
    assert sc.Ballots.from_approval_sets(np.array([[0, 1, 2]]), top=1).n_candidates == 3
    with pytest.raises(sc.InputError, match="give a list, best first"):
        sc.Ballots.from_approval_sets([{0, 1}], 2, top=1)


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("ranking", [["Oak", "Elm", "Ash"], [set(), 2, [], 1, 0]])
def test_the_top_is_the_same_when_the_candidates_are_counted(ranking):
    ballots = sc.Ballots.from_approval_sets([ranking], 3, top=2)
    assert ballots == sc.Ballots.from_rankings([ranking]).approvals(2)
    assert ballots.rankings() == [[{1, 2}]]


def test_approved_names_may_come_in_any_collection():
    approved = [dict.fromkeys("ab").keys(), iter("ba"), pd.Series(["a", "b"]), np.array(["b"])]
    assert sc.Ballots.from_approval_sets(approved).weights.tolist() == [3, 1]


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("form", [list, np.array, lambda t: pd.DataFrame(t, columns=list("abc"))])
def test_a_table_of_approvals_is_sent_to_its_own_method(form):
    with pytest.raises(sc.InputError, match=r"use Ballots\.from_approvals"):
        sc.Ballots.from_approval_sets(form([[1, 0, 1], [0, 1, 1]]), 3)


@given(seeds, st.integers(1, 300), st.integers(1, 4))
def test_the_hash_table_finds_the_same_rows_as_sorting(seed, n, width):
    rng = np.random.default_rng(seed)
    tables = (
        rng.integers(3, size=(n, width), dtype=np.int32),
        rng.integers(2, size=(n, 1)) << 40,
        (rng.integers(2, size=(n, 2)) * 0.5).view(np.int32),
        rng.integers(2, size=(n, width), dtype=np.uint8),
    )
    hashed, plain = duplicates.hashed_rows(*tables), duplicates.identical_rows(*tables)
    assert [part.tolist() for part in hashed] == [part.tolist() for part in plain]


def test_rows_with_the_same_digest_stay_apart():
    words = np.random.default_rng(0).integers(2**63, size=(300_000, 1))  # about ten such pairs
    assert duplicates.hashed_rows(words)[0].size == np.unique(words).size
