"""Voting rules against the fastest peers, on the same ballots, with the committees compared.

Parts: agreement, speed, speed_wide, growth, exactness, many_peers.
"""

import gc
import signal
import statistics
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from abcvoting import abcrules
from abcvoting.preferences import Profile as ApprovalProfile
from abcvoting.preferences import Voter
from harness import header, row, run_parts
from mapof.elections.other import ordinal_rules as mapof
from pref_voting.iterative_methods import plurality_veto
from pref_voting.profiles import Profile
from pref_voting.proportional_methods import stv_meek
from prefsampling.ordinal import euclidean
from votekit import RankBallot, RankProfile
from votekit import elections as votekit

import socialclust as sc

CAP = 6.0
ROUNDS = 5
TOP = 10
# Each rule's name in abcvoting, and the fastest of its algorithms.
ABC_RULES = {
    "approval": ("av", "standard"),
    "seq_pav": ("seqpav", "standard"),
    "seq_phragmen": ("seqphragmen", "float-fractions"),
    "equal_shares": ("equal-shares", "float-fractions"),
}


def for_votekit(rankings, m, weights=None):
    names = [str(c) for c in range(m)]
    places = [frozenset({name}) for name in names]
    cast = [
        RankBallot(ranking=[places[c] for c in ranking], weight=weight)
        for ranking, weight in zip(rankings, weights or [1] * len(rankings), strict=True)
    ]
    return RankProfile(ballots=cast, candidates=names, max_ranking_length=m)


def for_abcvoting(rankings, m, top=TOP):
    """Equal ballots are merged into one weighted voter, as ours are."""
    merged = Counter(frozenset(ranking[:top]) for ranking in rankings)
    profile = ApprovalProfile(m)
    profile.add_voters(Voter(approved, weight) for approved, weight in merged.items())
    return profile


def votekit_winners(election):
    return sorted(int(c) for group in election.get_elected() for c in group)


def abc_winners(rule, profile, k):
    name, algorithm = ABC_RULES[rule]
    return sorted(abcrules.compute(name, profile, k, resolute=True, algorithm=algorithm)[0])


def agreement():
    """Seeded profiles. Weights keep ties rare for VoteKit, which draws lots for them."""
    peers = {
        "sntv": lambda p, k: votekit.SNTV(p, k, tiebreak="random"),
        "bloc": lambda p, k: votekit.Borda(p, k, score_vector=[1] * k, tiebreak="random"),
        "k_borda": lambda p, k: votekit.Borda(p, k, tiebreak="random"),
        "stv": lambda p, k: votekit.STV(p, k, tiebreak="random"),
        "simultaneous_veto": votekit.SimultaneousVeto,
    }
    same = dict.fromkeys([*peers, *ABC_RULES], 0)
    for seed in range(40):
        rng, k = np.random.default_rng(seed), 1 + seed % 4
        rankings, weights = rng.random((40, 8)).argsort(axis=1), rng.integers(1, 10**5, 40)
        ballots = sc.Ballots.from_rankings(rankings, weights=weights)
        profile = for_votekit(rankings.tolist(), 8, weights.tolist())
        for rule, peer in peers.items():
            same[rule] += sc.elect(ballots, rule, k).committee == votekit_winners(peer(profile, k))
        approvals = sc.Ballots.from_rankings(rankings).approvals(3)
        profile = for_abcvoting(rankings.tolist(), 8, top=3)
        for rule in ABC_RULES:
            same[rule] += sc.elect(approvals, rule, k).committee == abc_winners(rule, profile, k)
    header("rule", "peer", "equal committees of 40")
    for rule, count in same.items():
        row(rule, "abcvoting" if rule in ABC_RULES else "VoteKit", count)


@dataclass(frozen=True)
class Peer:
    """`build(rankings, m)` makes its profile from lists, and each count takes that and k."""

    name: str
    build: Callable
    counts: dict[str, Callable]


def highest(scores, k):
    return sorted(sorted(scores, key=lambda c: -scores[c])[:k])


PEERS = [
    Peer(
        "mapof",
        lambda rankings, m: SimpleNamespace(
            votes=rankings, num_voters=len(rankings), num_candidates=m
        ),
        {
            "sntv": mapof.compute_sntv_voting_rule,
            "k_borda": mapof.compute_borda_voting_rule,
            "stv": mapof.compute_stv_voting_rule,
        },
    ),
    Peer(
        "VoteKit",
        for_votekit,
        {
            "stv": lambda p, k: votekit_winners(votekit.FastSTV(p, k, tiebreak="random")),
            "simultaneous_veto": lambda p, k: votekit_winners(votekit.SimultaneousVeto(p, k)),
        },
    ),
    Peer(
        "pref-voting",
        lambda rankings, m: Profile(rankings),
        {
            "sntv": lambda p, k: highest(p.plurality_scores(), k),
            "k_borda": lambda p, k: highest(p.borda_scores(), k),
            "stv_meek": lambda p, k: stv_meek(p, num_seats=k),
            "plurality_veto": lambda p, k: plurality_veto(p),
        },
    ),
    Peer("abcvoting", for_abcvoting, {rule: partial(abc_winners, rule) for rule in ABC_RULES}),
]


def once(function, *arguments):
    """Processor seconds, which other work on the machine does not add to, and the result."""
    gc.disable()  # as in timeit; it would charge the peers for walking every library loaded here
    try:
        started = time.process_time()
        result = function(*arguments)
        return time.process_time() - started, result
    finally:
        gc.enable()


def timed(function, *arguments):
    """The median of up to 25 calls, as many as fit in about a third of a second."""
    first, result = once(function, *arguments)
    more = [once(function, *arguments)[0] for _ in range(min(24, int(0.3 / first)))]
    return statistics.median([first, *more]), result


def warm(function, *arguments):
    function(*arguments)
    return timed(function, *arguments)


def capped(function, *arguments):
    """`timed`, except that a call that passes the cap gives (the cap, None)."""
    deadline = time.process_time() + CAP

    def check(*_):
        if time.process_time() > deadline:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise TimeoutError

    signal.signal(signal.SIGALRM, check)
    signal.setitimer(signal.ITIMER_REAL, CAP, 0.1)
    try:
        return timed(function, *arguments)
    except TimeoutError:
        return CAP, None
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def ours_from(rankings, m, rule):
    """Our profile. Like the peer's, an approval profile is built from the top of each ranking."""
    if rule in ABC_RULES:
        return sc.Ballots.from_approval_sets(rankings, m, top=TOP)
    return sc.Ballots.from_rankings(rankings, m)


def our_seconds(rule, k, m, array, lists):
    """The outcome, and the times of the count and of the whole way from each form of rankings."""
    # In a tie mapof excludes the lowest index, and we the least favoured.
    options = {"tie_break": range(m)[::-1]} if rule == "stv" else {}
    elect = partial(sc.elect, rule=rule, k=k, **options)
    count, outcome = warm(elect, ours_from(array, m, rule))
    whole = [warm(lambda r=r: elect(ours_from(r, m, rule)))[0] for r in (array, lists)]
    return outcome, [count, *whole]


def cell(ours, theirs):
    """The median of the rounds' ratios, and of each side's milliseconds."""
    ratio, fast, slow = np.median([theirs / ours, ours * 1e3, theirs * 1e3], axis=1)
    return (
        f"**{ratio:,.{int(ratio < 10) + int(ratio < 0.1)}f}** "
        f"({fast:.3g} : {slow:,.{int(slow < 10)}f})"
    )


def contest(n, m, k, peers):
    """The count alone, and the whole way from an array of rankings and from lists of them."""
    # Not every peer takes weights, so repeated rankings are dropped for everyone.
    array = sc.generate("uniform", n=n, candidates=m).ballots().order().astype(np.int64)
    lists = array.tolist()
    title = f"{len(array):,} x {m:,}, k = {k}"
    header(title, "peer", "count", "from an array", "from lists", "same committee")
    for peer in peers:
        peer.build([[0, 1]], 2)  # whatever it compiles or loads is not timed
        building, profile = timed(peer.build, lists, m)
        for rule, count in peer.counts.items():
            seats = 1 if rule.endswith("veto") else k
            # A peer unpacks only the places that it reads. mapof's `sntv` can also read the array.
            reads_first_only = (peer.name, rule) == ("mapof", "sntv")
            columns = TOP if rule in ABC_RULES else 1 if reads_first_only else m
            count(peer.build([[0, 1, 2]] * 3, 3), 1)
            ours, theirs = [], []
            # The machine's speed drifts, so the two sides take turns.
            while len(ours) < ROUNDS and sum(times[1] for times in theirs) < CAP:
                building = timed(peer.build, lists, m)[0] if building < 1 else building
                unpacking = timed(array[:, :columns].tolist)[0]
                counting, winners = capped(count, profile, seats)
                from_array = unpacking + building + counting
                if reads_first_only:
                    from_array = min(from_array, timed(count, peer.build(array, m), seats)[0])
                theirs.append([counting, from_array, building + counting])
                outcome, seconds = our_seconds(rule, seats, m, array, lists)
                ours.append(seconds)
            over = "over " * (winners is None)
            cells = map(cell, np.transpose(ours), np.transpose(theirs))
            same = "" if winners is None else "yes"
            if winners is not None and sorted(winners) != outcome.committee:
                same = "no, after a tie" if outcome.tie_decided else "no"
            row(rule, peer.name, *(over + text for text in cells), same)
    drawing = warm(lambda: sc.generate("uniform", n=n, candidates=m).ballots())[0]
    sampling = timed(partial(euclidean, n, m, 2, "uniform_cube", "uniform_cube", seed=0))[0]
    print(f"\nDistinct approval ballots: {ours_from(array, m, 'approval').n_ballots:,}.")
    print(f"Generating and ranking: {sampling / drawing:.0f} times as fast as prefsampling.")


def speed():
    contest(10_000, 50, 5, PEERS)


def speed_wide():
    """VoteKit's STV overflows here, and pref-voting compares a billion pairs for its profile."""
    contest(1000, 1000, 10, [peer for peer in PEERS if peer.name in ("mapof", "abcvoting")])


def growth():
    header("50 candidates, k = 5", "100,000 voters / 10,000")
    sizes = (10_000, 100_000)
    drawn = [
        warm(lambda n=n: sc.generate("uniform", n=n, candidates=50, dim=5).ballots()) for n in sizes
    ]
    row("generate and rank", drawn[1][0] / drawn[0][0])
    for rule in (
        "stv",
        "k_borda",
        "seq_pav",
        "seq_phragmen",
        "equal_shares",
        "stv_meek",
        "plurality_veto",
    ):
        inputs = [b.approvals(10) if rule in ABC_RULES else b for _, b in drawn]
        small, big = (warm(sc.elect, ballots, rule, 5)[0] for ballots in inputs)
        row(rule, big / small)


def exactness():
    """Whether the elections that are counted again with 60 digits dominate an experiment."""
    spaces = [sc.generate("uniform", n=200, candidates=200, seed=seed) for seed in range(100)]
    elections = [space.ballots() for space in spaces]
    sc.elect(elections[0], "stv", 20)
    ms = np.array([once(sc.elect, ballots, "stv", 20)[0] * 1e3 for ballots in elections])
    header("stv on 200 x 200, k = 20", "median ms", "mean ms", "worst ms", "mean / median")
    row("100 seeds", np.median(ms), ms.mean(), ms.max(), ms.mean() / np.median(ms))


ONE_COUNT = """
import sys, time
import socialclust as sc
from harness import peak_megabytes
sc.elect(sc.generate("uniform", n=100_000), sys.argv[1], 10)
print(time.process_time(), peak_megabytes())
"""


def many_peers():
    """Each count has a process of its own, which is measured from its start."""
    header("100,000 peers, k = 10", "s", "peak MB", "same as from the table, at 2,000")
    space = sc.generate("uniform", n=2000)
    for rule in ("sntv", "bloc", "stv"):
        same = sc.elect(space, rule, 10).committee == sc.elect(space.ballots(), rule, 10).committee
        command = [sys.executable, "-c", ONE_COUNT, rule]
        figures = subprocess.check_output(command, cwd=Path(__file__).parent).split()
        row(rule, *map(float, figures), "yes" if same else "no")


if __name__ == "__main__":
    run_parts(agreement, speed, speed_wide, growth, exactness, many_peers)
