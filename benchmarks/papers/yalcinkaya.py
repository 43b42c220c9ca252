"""Yalçınkaya (2010): four rule GAs on a grid of 27 settings, with the gains on fresh days."""

import pandas as pd
from study import arguments, print_table, spread, write_convergence

import meetpass as mp
from meetpass.scenario import RULES

METHODS = ["ga", "ga-b", "ga-fs", "ga-bw"]
GRID = {"population": [10, 20, 30], "crossover": [0.4, 0.6, 0.8], "mutation": [0.1, 0.2, 0.3]}
FASTEST = {"population": 10, "crossover": 0.4, "mutation": 0.1}
DAYS = 20


def single_rules(line: mp.Scenario, fresh_days: int, workers: int | None) -> None:
    fitted = mp.compare(line, RULES[:6], days=DAYS, workers=workers)
    fresh = mp.compare(line, RULES[:6], days=fresh_days, seed=1, workers=workers)
    rows: list[dict[str, object]] = [
        {
            "Rule": few.policy,
            f"{DAYS} days (s)": f"{few.value:,.0f}",
            f"Against FCFS on {fresh_days:,} other days (s)": (
                f"{many.difference:+.1f} ± {many.difference_ci95:.1f}"
            ),
        }
        for few, many in zip(fitted.itertuples(), fresh.itertuples(), strict=True)
    ]
    print_table("One rule on every section (Table 5.6)", rows)


def gains(runs: pd.DataFrame) -> dict[str, object]:
    return {
        "Fitted gain (%)": spread(100 * runs["gain"] / runs["baseline"], ".2f"),
        "Fresh gain (s)": spread(runs["fresh_gain"], ".0f"),
        "Clearly better": f"{(runs['fresh_gain'] > runs['fresh_ci95']).sum()} of {len(runs)}",
        "Clearly worse": f"{(runs['fresh_gain'] < -runs['fresh_ci95']).sum()} of {len(runs)}",
        "Seconds": f"{runs['elapsed_s'].median():.1f}",
    }


def grid_tables(runs: pd.DataFrame) -> None:
    best = runs["best"].min()
    runs["reached"] = runs["best"] < best + 0.01
    runs["cell"] = [
        f"{run.gain:.0f} in {run.best_generation}; {run.fresh_gain:z.0f} ± {run.fresh_ci95:.0f}"
        for run in runs.itertuples()
    ]
    rows = [
        {"PS/CR/MR": "/".join(map(str, setting)), **own.set_index("method")["cell"]}
        for setting, own in runs.groupby(list(GRID))
    ]
    print_table("Fitted gain (s) in which generation; gain on fresh days (s) (Table A.9)", rows)
    rows = [
        {
            "Method": method,
            "Reach the best": f"{own['reached'].sum()} of {len(own)}",
            "In generation": spread(own["best_generation"][own["reached"]]),
            **gains(own),
        }
        for method, own in runs.groupby("method", sort=False)
    ]
    print_table(f"From {runs['baseline'][0]:,.1f} s to at best {best:,.1f} s (Table 6.1)", rows)


def main() -> None:
    given = arguments(__doc__)
    line, fresh_days = mp.load("corridor-disturbed"), 30 if given.quick else 1000
    options = {"days": DAYS, "generations": 3 if given.quick else 100, "progress": True}
    options |= {"validation_days": fresh_days, "workers": given.workers}
    single_rules(line, fresh_days, given.workers)
    runs = mp.experiment(line, METHODS, FASTEST if given.quick else GRID, **options)
    grid_tables(runs)
    samples = mp.experiment(line, "ga-fs", FASTEST, seeds=2 if given.quick else 10, **options)
    print_table(f"ga-fs 10/0.4/0.1 on {len(samples)} sets of days", [gains(samples)])
    # Each setting's run is one line in its method's band.
    history = runs.history.assign(seed=runs.history["label"]).drop(columns="label")
    write_convergence(history, given.out / "yalcinkaya.png")


if __name__ == "__main__":
    main()
