"""Gholamian (2017): path relinking over λ and the tolerance, then on Tehran–Razi."""

from typing import Any

import pandas as pd
from study import arguments, print_table, write_convergence

import meetpass as mp
from meetpass.optimize import SearchResult, search

#: Table 6: K for each tolerance in minutes, and the reference set's size for each λ.
INITIAL = {30: 300, 60: 500, 120: 1000}
POPULATION = {0.9: 10, 0.7: 20, 0.5: 30}
#: Table 7, the best row for each λ: K and the reference set's size.
RAZI = {0.9: (2000, 10), 0.8: (1000, 10), 0.7: (2000, 20), 0.6: (1000, 30), 0.5: (2000, 20)}
DIRECTIONS = ["forward", "backward", "mixed", "random"]


def relink(name: str, weight: float, initial: int, population: int, **options: Any) -> SearchResult:
    line = mp.load(name).replace(following_weight=weight)
    parameters = {"initial": initial, "population": population}
    return search(line, "path-relinking", parameters=parameters, **options)


def figures(result: SearchResult) -> dict[str, object]:
    before, after = result.baseline_simulation.summary(), result.simulation.summary()

    def change(key: str) -> str:
        return f"{before[key] / 60:,.0f} → {after[key] / 60:,.0f}"

    return {
        "F (min)": change("value"),
        "Gain": f"{result.gain / result.baseline:.0%}",
        "C (min)": change("opposing_wait_s"),
        "T (min)": change("following_wait_s"),
        "Missed prayers": f"{after['missed_prayers']:.0f}",
        "Seconds": f"{result.elapsed_s:.0f}",
    }


def weights_and_tolerances(**options: Any) -> None:
    rows = []
    for minutes, initial in INITIAL.items():
        for weight, population in POPULATION.items():
            setting = "mixed-speed-21", weight, initial, population
            result = relink(*setting, tolerance_s=60 * minutes, **options)
            rows.append({"Tolerance (min)": f"±{minutes}", "λ": weight, **figures(result)})
    print_table("mixed-speed-21 (Table 6)", rows)


def tehran_razi(**options: Any) -> pd.DataFrame:
    results = {weight: relink("tehran-razi", weight, *RAZI[weight], **options) for weight in RAZI}
    print_table("tehran-razi (Table 7)", [{"λ": w, **figures(r)} for w, r in results.items()])
    return pd.concat(result.history.assign(label=f"λ = {w}") for w, result in results.items())


def directions(**options: Any) -> None:
    line = mp.load("tehran-razi")
    runs = mp.experiment(line, "path-relinking", {"direction": DIRECTIONS}, **options)
    rows: list[dict[str, object]] = [
        {
            "Direction": run.direction,
            "F (min)": f"{run.baseline / 60:.0f} → {run.best / 60:.0f}",
            "Gain": f"{run.gain / run.baseline:.0%}",
            "Seconds": f"{run.elapsed_s:.0f}",
        }
        for run in runs.itertuples()
    ]
    print_table("tehran-razi with the default parameters", rows)


def main() -> None:
    given = arguments(__doc__)
    evaluations = 40 if given.quick else 20_000
    options = {"max_evaluations": evaluations, "workers": given.workers, "progress": True}
    weights_and_tolerances(**options)
    history = tehran_razi(**options)
    directions(**options)
    write_convergence(history, given.out / "gholamian.png")


if __name__ == "__main__":
    main()
