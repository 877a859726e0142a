"""Voting rules against the fastest peers, on the same ballots, with the committees compared.

Parts: agreement, speed, growth. Each side's own profile is built before the clock starts.
"""

import multiprocessing
from types import SimpleNamespace

import numpy as np
from abcvoting import abcrules
from abcvoting.preferences import Profile as ApprovalProfile
from harness import header, once, row, run_parts, warm
from mapof.elections.other import ordinal_rules as mapof
from pref_voting.iterative_methods import plurality_veto
from pref_voting.proportional_methods import stv_meek
from prefsampling.ordinal import euclidean
from votekit import RankBallot, RankProfile
from votekit import elections as votekit

import socialclust as sc

CAP = 60.0
ABC_RULES = {
    "approval": "av",
    "seq_pav": "seqpav",
    "seq_phragmen": "seqphragmen",
    "equal_shares": "equal-shares",
}


def for_votekit(ballots):
    cast = [
        RankBallot(ranking=[{str(c)} for c in ranking], weight=weight)
        for ranking, weight in zip(ballots.rankings(), ballots.weights.tolist(), strict=True)
    ]
    return RankProfile(
        ballots=cast, candidates=ballots.names, max_ranking_length=ballots.n_candidates
    )


def votekit_winners(election):
    return sorted(int(c) for group in election.get_elected() for c in group)


def for_abcvoting(approvals):
    profile = ApprovalProfile(approvals.n_candidates)
    rows = np.repeat(approvals.ranked(), approvals.weights, axis=0)
    profile.add_voters([np.flatnonzero(approved).tolist() for approved in rows])
    return profile


def abc_winners(rule, profile, k, **options):
    return sorted(abcrules.compute(ABC_RULES[rule], profile, k, resolute=True, **options)[0])


def capped(function):
    """One call in a forked process, stopped at the cap: (seconds, its result or its error)."""
    ours, theirs = multiprocessing.Pipe()

    def attempt():
        try:
            theirs.send(once(function))
        except Exception as error:
            theirs.send((0.0, error))

    process = multiprocessing.get_context("fork").Process(target=attempt)
    process.start()
    result = ours.recv() if ours.poll(CAP) else (CAP, None)
    process.kill()
    return result


def agreement():
    """200 seeded profiles. Weights keep ties rare for VoteKit, which draws lots for them."""
    peers = {
        "sntv": lambda p, k: votekit.SNTV(p, k, tiebreak="random"),
        "bloc": lambda p, k: votekit.Borda(p, k, score_vector=[1] * k, tiebreak="random"),
        "k_borda": lambda p, k: votekit.Borda(p, k, tiebreak="random"),
        "stv": lambda p, k: votekit.STV(p, k, tiebreak="random"),
    }
    same = dict.fromkeys([*peers, *ABC_RULES], 0)
    for seed in range(200):
        rng, k = np.random.default_rng(seed), 2 + seed % 3
        rankings = rng.random((40, 8)).argsort(axis=1)
        ballots = sc.Ballots.from_rankings(rankings, weights=rng.integers(1, 10**5, 40))
        profile = for_votekit(ballots)
        for rule, peer in peers.items():
            same[rule] += sc.elect(ballots, rule, k).committee == votekit_winners(peer(profile, k))
        approvals = sc.Ballots.from_rankings(rankings).approvals(3)
        for rule in ABC_RULES:
            same[rule] += sc.elect(approvals, rule, k).committee == abc_winners(
                rule, for_abcvoting(approvals), k
            )
    header("rule", "peer", "equal committees of 200")
    for rule, count in same.items():
        row(rule, "abcvoting" if rule in ABC_RULES else "VoteKit", count)


def contests(n, m, k):
    """Each step: our call, and each peer's name, timer and call."""
    ballots = sc.generate("uniform", n=n, candidates=m).ballots()
    approvals, order = ballots.approvals(10), np.repeat(ballots.order(), ballots.weights, axis=0)
    abc, kit, profile = for_abcvoting(approvals), for_votekit(ballots), ballots.to_pref_voting()
    # In a tie mapof excludes the lowest index and we the highest, so it gets them reversed.
    plain = SimpleNamespace(votes=(m - 1 - order).tolist(), num_voters=n, num_candidates=m)

    def ours(source, rule, seats=k):
        return lambda: sc.elect(source, rule, seats).committee

    def highest(scores):
        return sorted(sorted(scores, key=lambda c: -scores[c])[:k])

    yield (
        "generate and rank",
        lambda: sc.generate("uniform", n=n, candidates=m).ballots(),
        [
            (
                "prefsampling",
                warm,
                lambda: euclidean(n, m, 2, "uniform_cube", "uniform_cube", seed=0) and None,
            )
        ],
    )
    yield (
        "stv",
        ours(ballots, "stv"),
        [
            (
                "VoteKit",
                capped,
                lambda: votekit_winners(votekit.FastSTV(kit, k, tiebreak="random")),
            ),
            (
                "mapof",
                warm,
                lambda: sorted(m - 1 - c for c in mapof.compute_stv_voting_rule(plain, k)),
            ),
        ],
    )
    yield (
        "k_borda",
        ours(ballots, "k_borda"),
        [
            ("pref-voting", warm, lambda: highest(profile.borda_scores())),
            (
                "mapof",
                warm,
                lambda: sorted(m - 1 - c for c in mapof.compute_borda_voting_rule(plain, k)),
            ),
        ],
    )
    for rule in ("seq_pav", "seq_phragmen", "equal_shares"):
        yield (
            rule,
            ours(approvals, rule),
            [("abcvoting", warm, lambda rule=rule: abc_winners(rule, abc, k))],
        )
    yield (
        "stv_meek",
        ours(ballots, "stv_meek"),
        [("pref-voting", capped, lambda: sorted(stv_meek(profile, num_seats=k)))],
    )
    yield (
        "plurality_veto",
        ours(ballots, "plurality_veto", 1),
        [("pref-voting", capped, lambda: plurality_veto(profile))],
    )


def speed():
    for n, m, k in ((10_000, 50, 5), (1000, 1000, 10)):
        header(f"{n:,} x {m:,}, k = {k}", "ms", "peer", "peer ms", "times faster", "same committee")
        for step, ours, peers in contests(n, m, k):
            seconds, committee = warm(ours)
            for name, timer, call in peers:
                theirs, result = timer(call)
                if isinstance(result, Exception):
                    row(step, seconds * 1e3, name, type(result).__name__, "", "")
                    continue
                if timer is capped and theirs < 3:
                    theirs = warm(call)[0]
                over = "over " * (theirs >= CAP)
                same = "" if result is None else "yes" if list(result) == committee else "no"
                row(
                    step,
                    seconds * 1e3,
                    name,
                    f"{over}{theirs * 1e3:,.0f}",
                    f"{over}{theirs / seconds:,.0f}",
                    same,
                )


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
        # Calls of milliseconds are noisy, so the ratio is the median of nine rounds.
        rounds = [[warm(sc.elect, ballots, rule, 5)[0] for ballots in inputs] for _ in range(9)]
        row(rule, float(np.median([big / small for small, big in rounds])))


if __name__ == "__main__":
    run_parts(agreement, speed, growth)
