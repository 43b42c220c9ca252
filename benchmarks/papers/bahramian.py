"""Bahramian and Bagheri (2015): their GA against DDS on Tehran–Mashhad, and the robustness test."""

from math import inf

import pandas as pd
from study import arguments, print_table, spread, write_convergence

import meetpass as mp

AS_PUBLISHED = {"jump": 0.0}
TWO_HOURS_S = 7200
EXTRA_DWELL_S = 480


def totals(name: str, runs: pd.DataFrame) -> dict[str, object]:
    return {
        "Search": name,
        "Evaluations": f"{runs['evaluations'].median():,.0f}",
        "Total delay (min)": spread(runs["best"] / 60),
        "Gain (%)": spread(100 * runs["gain"] / runs["baseline"]),
    }


def fragility(line: mp.Scenario, name: str, plan: mp.Plan, quick: bool) -> dict[str, object]:
    dwells = mp.robustness(line, EXTRA_DWELL_S, plan=plan, station="Semnan" if quick else None)
    extra = dwells["extra_total_delay_s"] / 60
    return {
        "Plan": name,
        "Dwells that add no delay": f"{(extra < 0.5).sum()} of {len(dwells)}",
        "Mean extra total delay (min)": f"{extra.mean():z.1f}",
        "Most (min)": f"{extra.max():.0f}",
        "Mean knock-on (min)": f"{dwells['knock_on_s'].mean() / 60:z.1f}",
    }


def main() -> None:
    given = arguments(__doc__)
    line, generations = mp.load("tehran-mashhad"), 2 if given.quick else 400

    def study(method: str, parameters: dict[str, float], **options: float) -> pd.DataFrame:
        options = {"tolerance_s": TWO_HOURS_S, "workers": given.workers, "progress": True} | options
        return mp.experiment(line, method, parameters, 1 if given.quick else 3, **options)

    ga = study("rank-ga", AS_PUBLISHED, generations=generations)
    as_many = int(ga["evaluations"].median())
    studies = {
        "GA, ±2 h": ga,
        "DDS, ±2 h": study("dds", AS_PUBLISHED, generations=generations),
        "GA, unbounded": study("rank-ga", AS_PUBLISHED, generations=generations, tolerance_s=inf),
        "DDS, ±2 h, as long as the GA": study("dds", AS_PUBLISHED, max_evaluations=as_many),
        "GA, ±2 h, with jumps": study("rank-ga", {}, generations=generations),
        "DDS, ±2 h, with jumps": study("dds", {}, generations=generations),
    }
    title = f"From {ga['baseline'][0] / 60:,.0f} min as planned; median and range of the seeds"
    print_table(title, [totals(name, runs) for name, runs in studies.items()])
    plans = {"As planned": mp.Plan()}
    plans |= {name: runs["plan"][runs["best"].idxmin()] for name, runs in studies.items()}
    rows = [fragility(line, name, plan, given.quick) for name, plan in plans.items()]
    print_table("Eight minutes more at each dwell in turn, for each search's best plan", rows)
    history = pd.concat(runs.history.assign(label=name) for name, runs in studies.items())
    write_convergence(history, given.out / "bahramian.png")


if __name__ == "__main__":
    main()
