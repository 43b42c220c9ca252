"""Each published departure search against random search, at equal evaluations over ten seeds.

Exits with status 1 unless every one is better, by a one-sided Mann-Whitney test at 5%.
"""

import sys

from papers.study import arguments, print_table, spread, write_convergence
from scipy.stats import mannwhitneyu

import meetpass as mp

EXAMPLES = ("tehran-mashhad", "mixed-speed-21", "tehran-razi")
METHODS = ["random", "rank-ga", "dds", "path-relinking"]
LEVEL = 0.05


def main() -> None:
    given = arguments(__doc__)
    evaluations, seeds = (20, 2) if given.quick else (2000, 10)
    options = {"max_evaluations": evaluations, "workers": given.workers, "progress": True}
    rows, p_values = [], []
    for name in EXAMPLES:
        runs = mp.experiment(mp.load(name), METHODS, seeds=seeds, **options)
        minutes = runs.pivot(index="seed", columns="method", values="best") / 60
        row: dict[str, object] = {"Example": name, "Start": f"{runs['baseline'][0] / 60:,.0f}"}
        row["random"] = spread(minutes["random"])
        for method in METHODS[1:]:
            p_value = mannwhitneyu(minutes[method], minutes["random"], alternative="less").pvalue
            row[method] = f"{spread(minutes[method])}, p = {p_value:.2g}"
            p_values.append(p_value)
        rows.append(row)
        write_convergence(runs.history, given.out / f"against-random-{name}.png")
    print_table(f"Minutes after {evaluations:,} evaluations: median and range of the seeds", rows)
    sys.exit(int(max(p_values) >= LEVEL and not given.quick))


if __name__ == "__main__":
    main()
