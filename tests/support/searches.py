"""Tiny railways to search on, and ways to watch a search."""

from support.railways import line, train

from meetpass.agents.policies import Param, hold

PUBLISHED = ("ga", "ga-b", "ga-fs", "ga-bw", "rank-ga", "dds", "path-relinking", "random")
EVERYTHING = "rules,departures,prayers"


def crossing(**settings):
    """Three trains each way, which wait for each other and owe a prayer at B, C or D."""
    trains = [train(f"E{n}", "AE", 3600 + 500 * n) for n in range(3)]
    trains += [train(f"W{n}", "EA", 3700 + 450 * n) for n in range(3)]
    return line(
        [4, 2, 2, 2, 4],
        trains,
        {name: {"mosque": True} for name in "BCD"},
        prayer={"stop_s": 200},
        prayer_times=[{"prayer": "dawn", "opens": 4700, "closes": 6000}],
        **settings,
    )


def disturbed_crossing():
    return crossing(disturbances={"entry_shift_s": {"dist": "uniform", "low": 0, "high": 400}})


def small(method):
    """Parameters with which a few dozen evaluations span several generations."""
    if method == "path-relinking":
        return {"initial": 5, "population": 3, "direction": "random"}
    return {} if method in ("dds", "random", "auto") else {"population": 4}


def outcome(result):
    """All of a result but its timings."""
    summary = result.summary()
    del summary["elapsed_s"], summary["engine"]
    return result.plan, summary, result.history.drop(columns="elapsed_s").to_dict("list")


class Watch:
    """The travel time as a user's objective, which counts days and can act on the nth."""

    def __init__(self, on_day=None, act=None):
        self.days, self._on_day, self._act = [], on_day, act

    def __call__(self, day):
        if len(self.days) == self._on_day:
            self._on_day = None
            self._act()
        self.days.append(day.metrics["mean_travel_time_s"])
        return self.days[-1]


def mixed_traffic(light=1, **settings):
    """Slow, light trains that set out just before heavy ones come the other way."""
    trains = [
        train(f"{name}{n}", route, depart + 2500 * n, weight=weight, **{"class": kind})
        for n in range(2)
        for name, route, depart, weight, kind in (
            ("F", "AC", 3600, light, "freight"),
            ("X", "CA", 3150, 8, "express"),
        )
    ]
    late = {"entry_shift_s": {"dist": "uniform", "low": 0, "high": 400}}
    return line([4, 2, 4], trains, **{"objective": "lateness", "disturbances": late} | settings)


@hold
def cheaper_to_wait(train, other, caution=Param(10, low=0.1, high=10)):
    if other.eta_s >= train.run_s:
        return False
    their_loss = other.weight * (train.run_s - other.eta_s)
    return their_loss > caution * train.weight * (other.eta_s + other.run_s)
