"""The guard against brute force, with sides, lines, turn-rounds, joins and divisions."""

from collections import Counter

from support.brute_force import (
    guard_verdicts,
    tiny_queues,
    tiny_railway,
    tiny_ring,
    with_short_sections,
)


def test_exactly_the_safe_moves_are_granted():
    verdicts = sum((guard_verdicts(tiny_railway(seed)) for seed in range(150)), Counter())
    assert verdicts[False, True] == 0 and verdicts[True, False] == 0
    assert verdicts[False, False] > 50


def test_vehicles_that_circle_are_granted_exactly_the_safe_moves():
    verdicts = sum((guard_verdicts(*tiny_ring(seed)) for seed in range(40)), Counter())
    assert verdicts[False, True] == 0 and verdicts[True, False] == 0
    assert verdicts[False, False] > 20


def test_where_queues_fill_their_sections_exactly_the_safe_moves_are_granted():
    verdicts = Counter()
    for seed in range(8):
        ring, plan = tiny_ring(seed)
        verdicts += guard_verdicts(tiny_queues(seed))
        verdicts += guard_verdicts(with_short_sections(tiny_railway(seed), seed))
        verdicts += guard_verdicts(with_short_sections(ring, seed), plan)
    assert verdicts[False, True] == 0 and verdicts[True, False] == 0
    assert verdicts[False, False] > 20
