import math
import pickle
import random
from fractions import Fraction
from itertools import combinations, product

import cloudpickle
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import socialclust as sc
from socialclust.rules.registry import FAMILIES, RULES, find_rule
from socialclust.rules.voting.supporters import Supporters
from tests.instances import messy_ballots, random_ballots, seeds, spaces

VOTING = [rule.name for rule in RULES if rule.information in ("ballots", "approvals")]
sizes = st.integers(1, 4)


def lost_ranks(ballots):
    return np.where(ballots.ranked(), ballots.positions(), ballots.n_candidates - 1)


def chamberlin_courant_cost(ballots, members):
    return ballots.weights @ lost_ranks(ballots)[:, members].min(axis=1)


def harmonic_cost(ballots, members):
    sums = ballots.weights @ np.sort(lost_ranks(ballots)[:, members], axis=1)
    return sum(Fraction(int(total), place) for place, total in enumerate(sums, 1))


def monroe_cost(ballots, members):
    ranks = np.repeat(lost_ranks(ballots), ballots.weights, axis=0)
    share, extra = divmod(len(ranks), len(members))
    tables = (ranks[:, [*members] * share + [*larger]] for larger in combinations(members, extra))
    return min(table[linear_sum_assignment(table)].sum() for table in tables)


COSTS = {
    "chamberlin_courant": chamberlin_courant_cost,
    "harmonic_borda": harmonic_cost,
    "monroe": monroe_cost,
}


@pytest.mark.parametrize("rule", COSTS)
@given(messy_ballots(), sizes)
def test_exact_rules_return_the_first_optimum_of_brute_force(rule, ballots, k):
    k = min(k, ballots.n_candidates)
    costs = {c: COSTS[rule](ballots, c) for c in combinations(range(ballots.n_candidates), k)}
    best = [c for c, cost in costs.items() if cost == min(costs.values())]
    outcome = sc.elect(ballots, rule, k, method="exact")
    assert (tuple(outcome.committee), outcome.tie_decided) == (best[0], len(best) > 1)


@pytest.mark.parametrize("rule", ["chamberlin_courant", "harmonic_borda"])
@given(messy_ballots(), sizes)
def test_greedy_rules_take_the_best_step(rule, ballots, k):
    order = sc.elect(ballots, rule, min(k, ballots.n_candidates)).selection_order
    for step, member in enumerate(order):
        others = [c for c in range(ballots.n_candidates) if c not in order[:step]]
        assert member == min(others, key=lambda c: COSTS[rule](ballots, [*order[:step], c]))


@given(seeds)
def test_no_swap_improves_swap_search(seed):
    ballots = random_ballots(seed, n=30, m=9)
    members = sc.elect(ballots, "chamberlin_courant", 3, method="swap").committee
    swaps = ([*kept, c] for kept, c in product(combinations(members, 2), range(9)))
    assert chamberlin_courant_cost(ballots, members) == min(
        chamberlin_courant_cost(ballots, s) for s in swaps
    )


def test_greedy_monroe_gives_a_large_bloc_its_second_seat():
    ballots = sc.Ballots.from_rankings([[0, 1, 2], [2, 1, 0]], weights=[9, 1])
    assert sc.elect(ballots, "monroe", 2).committee == [0, 1]
    assert sc.elect(ballots, "chamberlin_courant", 2).committee == [0, 2]


def approvals_in_fractions(rule, approved, weights, k):
    """The three sequential rules from their definitions, a voter at a time."""
    approved = np.repeat(approved, weights, axis=0)
    n, m = approved.shape
    members, spent = [], [Fraction(0)] * n
    backers = [np.flatnonzero(approved[:, c]) for c in range(m)]

    def payment(c):
        budgets = sorted(Fraction(k, n) - spent[v] for v in backers[c])
        prices = (
            (1 - sum(budgets[:i], Fraction(0))) / (len(budgets) - i) for i in range(len(budgets))
        )
        return next(
            (price for price, budget in zip(prices, budgets, strict=True) if price <= budget),
            np.inf,
        )

    def load(c):
        return (
            (1 + sum(spent[v] for v in backers[c])) / len(backers[c]) if len(backers[c]) else np.inf
        )

    def minus_gain(c):
        return -sum(Fraction(1, 1 + int(approved[v, members].sum())) for v in backers[c])

    while len(members) < k:
        left = [c for c in range(m) if c not in members]
        if rule == "equal_shares" and min(map(payment, left)) == np.inf:
            rule = "seq_phragmen"
        score = {"seq_pav": minus_gain, "seq_phragmen": load, "equal_shares": payment}[rule]
        best = min(left, key=score)
        value = score(best)
        for v in backers[best]:
            spent[v] = min(spent[v] + value, Fraction(k, n)) if rule == "equal_shares" else value
        members.append(best)
    return members


@pytest.mark.parametrize("rule", ["seq_pav", "seq_phragmen", "equal_shares"])
@settings(max_examples=200)
@given(seeds, st.integers(1, 7))
def test_approval_rules_agree_with_exact_fractions(rule, seed, k):
    rng = np.random.default_rng(seed)
    approved, weights = rng.random((7, 8)) < 0.4, rng.integers(1, 3, 7)
    outcome = sc.elect(sc.Ballots.from_approvals(approved, weights), rule, k)
    assert outcome.selection_order == approvals_in_fractions(rule, approved, weights, k)


def test_equal_shares_in_floats_is_the_count_with_sixty_digits(monkeypatch):
    elections = []
    for seed in range(150):
        rng = np.random.default_rng(seed)
        approved = rng.random((23, 11)) < rng.uniform(0.1, 0.7, 11)
        weights = rng.integers(1, 10 ** (1 + seed % 7), 23)
        elections.append((sc.Ballots.from_approvals(approved, weights), 1 + seed % 9))
    clear = [Supporters(ballots).clear_shares(k) for ballots, k in elections]
    assert 120 < sum(map(bool, clear)) < 150
    quick = [sc.elect(ballots, "equal_shares", k) for ballots, k in elections]
    monkeypatch.setattr(Supporters, "clear_shares", lambda *_: None)
    assert quick == [sc.elect(ballots, "equal_shares", k) for ballots, k in elections]


@pytest.mark.parametrize("share", [1, 7, 10**9 + 7])
def test_a_group_with_exactly_the_price_buys_its_seat(share):
    ballots = sc.Ballots.from_approval_sets([{0, 1}, {2}], weights=[2 * share, share])
    assert sc.elect(ballots, "equal_shares", 3).details == {"bought": 3}
    ballots = sc.Ballots.from_approval_sets([{0}, {1}, {2}], weights=[5 * share, 3 * share, share])
    assert sc.elect(ballots, "equal_shares", 3).details == {"bought": 2}


@pytest.mark.parametrize("n", [5, 1201])
@pytest.mark.parametrize("length", [2, 7])
def test_scores_of_strict_ballots(n, length):
    rng = np.random.default_rng(n)
    rankings, weights = rng.random((n, 9)).argsort(axis=1), rng.integers(10**9, size=n)

    def scores(points):
        return np.bincount(rankings.ravel(), np.outer(weights, points).ravel()).tolist()

    complete = sc.Ballots.from_rankings(rankings, 9, weights)
    assert sc.elect(complete, "k_borda", 3).details["scores"] == scores(range(8, -1, -1))
    short = sc.Ballots.from_rankings(rankings[:, :length], 9, weights)
    for rule, places in {"sntv": 1, "bloc": 3, "approval": 3}.items():
        expected = scores(np.arange(9) < min(places, length))
        assert sc.elect(short, rule, 3).details["scores"] == expected


def test_scores_of_tied_and_truncated_ballots():
    ballots = sc.Ballots.from_rankings([[{0, 1, 2}, 3], [3]], 5, [6, 2])

    def scores(rule, **options):
        return sc.elect(ballots, rule, 2, **options).details["scores"]

    assert scores("sntv") == [2, 2, 2, 2, 0]
    assert scores("bloc") == [4, 4, 4, 2, 0]
    assert scores("approval") == [6, 6, 6, 2, 0]
    assert scores("k_borda") == [21, 21, 21, 14, 3]
    assert scores("k_borda", unranked="zero") == [18, 18, 18, 14, 0]


@pytest.mark.parametrize(
    "rule", ["sntv", "bloc", "k_borda", "approval", "seq_pav", "stv", "stv_meek"]
)
def test_rounding_does_not_decide_a_tie(rule):
    ballots = sc.Ballots.from_rankings([[0, 1], [1], [1, 0]], 2, [0.3, 0.1, 0.2])
    outcome = sc.elect(ballots, rule, 1)
    assert (outcome.committee, outcome.tie_decided) == ([0], True)


@pytest.mark.parametrize("rule", [rule for rule in VOTING if rule != "random_dictator"])
@pytest.mark.parametrize("scale", [10**6, 10**12])
def test_one_vote_decides_among_millions(rule, scale):
    if (rule, scale) == ("stv_meek", 10**12):
        scale = 10**10  # its documented resolution
    elif rule.startswith("least_distortion"):
        scale = 10**6  # theirs is 1e-7
    ballots = sc.Ballots.from_rankings([[0, 1], [1, 0]], weights=[scale, scale + 1])
    outcome = sc.elect(ballots, rule, 1)
    assert (outcome.committee, outcome.tie_decided) == ([1], False)


@pytest.mark.parametrize("rule", VOTING)
def test_cases_that_break_other_tools(rule):
    only_one = sc.elect(sc.Ballots.from_rankings([[2]] * 5, 4), rule, 3)
    assert only_one.size == 3
    assert 2 in only_one.committee
    with_blanks = sc.Ballots.from_rankings([[], [1], [3, 1], [3]], 5, [50, 6, 3, 2])
    assert sc.elect(with_blanks, rule, 2).committee == [1, 3]
    assert sc.elect(sc.Ballots.from_rankings([[]], 3), rule, 2).size == 2
    tied_first = sc.Ballots.from_rankings([[{1, 2}], [2]], 3, [1, 99])
    assert sc.elect(tied_first, rule, 1).committee == [2]
    skipping = sc.Ballots.from_ranks([[np.nan, 7, 2]])
    assert sc.elect(skipping, rule, 1).committee == [2]
    many = sc.Ballots.from_rankings([list(range(299, -1, -1))], weights=[9])
    if rule.startswith("least_distortion"):
        with pytest.raises(sc.TooLarge):
            sc.elect(many, rule, 1)
    else:
        assert sc.elect(many, rule, 1).committee == [299]


def test_a_truncated_ballot_shares_its_veto_among_the_unranked():
    # The first ballot's five vetoes leave 1 and 2 with 0.5 and 1.5; the second's then end 0's lead.
    ballots = sc.Ballots.from_rankings([[0], [1, 2, 0], [2, 1, 0]], 3, [5, 3, 4])
    assert sc.elect(ballots, "plurality_veto", 2).committee == [1, 2]
    assert sc.elect(ballots, "plurality_veto", 1).committee == [2]


@settings(max_examples=200)
@given(spaces(max_n=16, weighted=True) | spaces(max_n=12, separate=True), sizes)
def test_greedy_capture_is_proportional(space, k):
    outcome = sc.elect(space, "greedy_capture", min(k, space.n_candidates))
    assert sc.proportionality(space, outcome.committee) <= 1 + 2**0.5 + 1e-9


def test_random_dictator_follows_the_weights():
    ballots = sc.Ballots.from_rankings([[0], [1], []], 3, [3, 1, 5])
    winners = [sc.elect(ballots, "random_dictator", 1, seed).committee[0] for seed in range(600)]
    assert np.bincount(winners, minlength=3) / 600 == pytest.approx([0.75, 0.25, 0], abs=0.05)


@pytest.mark.parametrize(
    ("ours", "theirs", "k"),
    [
        ("sntv", "plurality", 1),
        ("k_borda", "borda", 1),
        ("stv", "instant_runoff", 1),
        ("stv_scottish", "stv_scottish", 3),
        ("stv_meek", "stv_meek", 3),
    ],
)
@pytest.mark.parametrize("truncated", [False, True])
def test_agreement_with_pref_voting(ours, theirs, k, truncated):
    if (theirs, truncated) == ("borda", True):
        theirs = "borda_for_profile_with_ties"
    for seed in range(15):
        ballots = random_ballots(seed, n=30, m=6, truncated=truncated, most_weight=500)
        assert (
            sc.elect(ballots, ours, k).committee
            == sc.elect(ballots, f"pref_voting:{theirs}", k).committee
        )


@pytest.mark.parametrize("seed", range(20))
def test_plurality_veto_agrees_with_pref_voting(seed):
    ballots = random_ballots(seed, n=15, m=5)
    assert (
        sc.elect(ballots, "plurality_veto", 1).committee
        == sc.elect(ballots, "pref_voting:plurality_veto", 1).committee
    )


@pytest.mark.parametrize("method", ["random_dictator", "maximal_lottery", "split_cycle", "cpo_stv"])
def test_pref_voting_methods_are_seeded_picklable_and_leave_global_state_alone(method):
    ballots, state = random_ballots(1), random.getstate()
    first, again = (sc.elect(ballots, f"pref_voting:{method}", 2, seed=4) for _ in range(2))
    assert first == again
    assert random.getstate() == state
    assert pickle.loads(cloudpickle.dumps(find_rule(f"pref_voting:{method}"))).name == first.rule


def test_pref_voting_counts_ranked_above_unranked():
    ballots = sc.Ballots.from_rankings([[2], [0, 2]], 4, [3, 2])
    assert sc.elect(ballots, "pref_voting:split_cycle", 2).selection_order == [2, 0]


def test_pref_voting_gets_the_profile_it_needs_or_refuses_in_one_line():
    ballots = sc.Ballots.from_rankings([[2, 0, 1], [2, 1, 0]], weights=[0.5, 0.25])
    for method in ("dowdall", "instant_runoff_for_truncated_linear_orders"):
        assert sc.elect(ballots, f"pref_voting:{method}", 1).committee == [2]
    with pytest.raises(sc.NotApplicable, match="converge"):
        sc.elect(ballots, "pref_voting:bradley_terry", 1)


def test_one_drawn_seat_comes_with_its_lottery():
    ballots = sc.Ballots.from_rankings([[0], [{1, 2}], [4, 0], []], 5, [3, 2, 3, 9], withdrawn=[4])
    assert sc.elect(ballots, "random", 1).lottery == dict.fromkeys(range(4), 0.25)
    assert sc.elect(ballots, "random_dictator", 1).lottery == {0: 0.75, 1: 0.125, 2: 0.125}
    blank = sc.Ballots.from_rankings([[]], 2)
    assert sc.elect(blank, "random_dictator", 1).lottery == {0: 0.5, 1: 0.5}
    cycle = sc.Ballots.from_rankings([[0, 1, 2], [1, 2, 0], [2, 0, 1]], weights=[4, 3, 2])
    # Each candidate's odds are in proportion to the margin between the other two.
    lottery = sc.elect(cycle, "pref_voting:maximal_lottery", 1).lottery
    assert lottery == pytest.approx({0: 5 / 9, 1: 1 / 9, 2: 3 / 9})
    for rule in ("random", "random_dictator", "pref_voting:maximal_lottery"):
        assert sc.elect(cycle, rule, 2).lottery is None
        assert sc.elect(sc.Ballots.from_rankings([[0]]), rule, 1).lottery == {0: 1}
    assert sc.elect(cycle, "pref_voting:borda", 1).lottery is None


@given(spaces(weighted=True) | spaces(separate=True), st.sampled_from(["index", "keep"]))
def test_random_dictator_costs_at_most_three_times_the_best_in_expectation(space, ties):
    lottery = sc.elect(space, "random_dictator", 1, ties=ties, self_votes=True).lottery
    assert sc.cost(space, lottery) <= 3 * (space.weights @ space.distances()).min() + 1e-9


def test_the_family_lists_the_methods_of_pref_voting():
    names = set(FAMILIES["pref_voting"].members())
    assert {"copeland", "stv_meek", "maximal_lottery", "lottery.random_dictator"} <= names


def expanding_approvals_in_fractions(ballots, k, quota):
    ranks, m = np.where(ballots.ranked(), ballots.positions(), np.inf), ballots.n_candidates
    unspent = np.array([Fraction(weight) for weight in ballots.weights.tolist()])
    valid = Fraction(int(ballots.weights[ballots.n_ranked > 0].sum()))
    price = valid / (k + 1) + (valid // (k + 1) + 1 - valid / (k + 1)) / (m + 1)
    price = valid / k if quota == "hare" and valid else price
    members, rank = [], 0
    while len(members) < k:
        support = {c: unspent[ranks[:, c] <= rank].sum() for c in range(m) if c not in members}
        best = max(support, key=support.get)
        if support[best] < price and rank < m - 1:
            rank += 1
        else:
            members.append(best)
            unspent[ranks[:, best] <= rank] *= 1 - price / max(support[best], price)
    return members


@settings(max_examples=80)
@given(messy_ballots(), sizes, st.sampled_from(["droop", "hare"]))
def test_expanding_approvals_agrees_with_exact_fractions(ballots, k, quota):
    k = min(k, ballots.n_candidates)
    order = sc.elect(ballots, "expanding_approvals", k, quota=quota).selection_order
    assert order == expanding_approvals_in_fractions(ballots, k, quota)


@given(messy_ballots(), sizes)
def test_greedy_monroe_seats_the_keenest_group_each_time(ballots, k):
    k, members = min(k, ballots.n_candidates), []
    voters = np.repeat(lost_ranks(ballots), ballots.weights, axis=0)
    for seats_left in range(k, 0, -1):
        group = math.ceil(len(voters) / seats_left)
        others = [c for c in range(ballots.n_candidates) if c not in members]
        members.append(min(others, key=lambda c: np.sort(voters[:, c])[:group].sum()))
        voters = np.delete(voters, np.argsort(voters[:, members[-1]], kind="stable")[:group], 0)
    assert sc.elect(ballots, "monroe", k).selection_order == members


@pytest.mark.parametrize("rule", ["plurality_veto", "simultaneous_veto"])
@given(seeds)
def test_a_peer_vetoes_as_if_it_stood_first_on_its_ballot(rule, seed):
    """With every peer the first choice of one other, self votes change only who is vetoed."""
    rng, n = np.random.default_rng(seed), 6
    others = [[(v + 1) % n, *rng.permutation((v + np.arange(2, n)) % n)] for v in range(n)]
    peers = sc.Preferences.from_rankings(others)
    assert sc.elect(peers, rule, 3).committee == sc.elect(peers, rule, 3, self_votes=True).committee
