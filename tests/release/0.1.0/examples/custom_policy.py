"""Two dispatch policies of our own, set against the built-in ones on the same days.

python examples/custom_policy.py
meetpass simulate mixed-speed-21 --policy examples/custom_policy.py:GiveWayToFasterTrains
"""

import meetpass as mp


@mp.rule
def most_late_first(train):
    """Only ranks, and reads only numbers, so the compiled engine can run it too."""
    return -train.lateness


class GiveWayToFasterTrains:
    """Holds a train that could go, if a faster one will want the section before it is out."""

    def rank(self, train):
        return -train.speed_kmh, train.ready_s

    def hold(self, train, railway):
        for other in railway.contenders(train):
            soon = other.expected_s < railway.now_s + train.run_s
            if soon and not other.opposing and other.train.speed_kmh > train.speed_kmh:
                return other.train
        return None


if __name__ == "__main__":
    policies = ["fcfs", most_late_first, GiveWayToFasterTrains()]
    print(mp.compare(mp.load("mixed-speed-21"), policies).to_string(index=False))
    print(mp.compare(mp.load("corridor-disturbed"), policies[:2], days=40).to_string(index=False))
