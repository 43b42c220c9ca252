"""Seven ways to dispatch, on ten generated lines and on days that no search saw.

    python examples/compare_policies.py

It takes about ten minutes on two cores. If you stop it, it goes on from its checkpoint.
"""

import meetpass as mp


def main(lines=10, days=20, generations=30, out="policy-study", **sizes):
    railways = {f"line {seed}": mp.generate_line(seed=seed, **sizes) for seed in range(lines)}
    # Effort is counted, not timed, so every run of this program gives the same table.
    training = {"generations": generations}
    entries = {
        "fcfs": "fcfs",
        "least-delay": "least-delay",
        "evolved rule": {"method": "gp", **training},
        "network": {"method": "cma", "vary": "policy", "policy": mp.NeuralHold(), **training},
        "look-ahead": "look-ahead",
        "replan": "replan",
        "hindsight": "hindsight",
    }
    study = mp.experiment(
        railways, entries, test_days=days, checkpoint=f"{out}.json", progress=True
    )
    print(study.table(baseline="least-delay"))
    print(study.tests(baseline="replan").to_string(index=False))
    study.save(out)
    return study


if __name__ == "__main__":
    main()
