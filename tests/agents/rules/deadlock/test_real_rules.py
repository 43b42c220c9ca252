"""The guard against brute force, with sides, lines, turn-rounds, joins and divisions."""

from collections import Counter

from support.brute_force import guard_verdicts, tiny_railway


def test_exactly_the_safe_moves_are_granted():
    verdicts = sum((guard_verdicts(tiny_railway(seed)) for seed in range(150)), Counter())
    assert verdicts[False, True] == 0 and verdicts[True, False] == 0
    assert verdicts[False, False] > 50
