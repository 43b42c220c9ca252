import runpy
from pathlib import Path

EXAMPLE = Path(__file__).parents[3] / "examples" / "compare_policies.py"


def test_the_study_of_seven_policies_runs_and_none_beats_hindsight(tmp_path):
    assert len(EXAMPLE.read_text(encoding="utf-8").splitlines()) < 60
    main = runpy.run_path(str(EXAMPLE))["main"]
    study = main(lines=2, days=2, generations=1, out=tmp_path / "study", loops=3, trains=4, hours=1)
    assert len(study.ranks()) == 6
    assert (study.ranks()["distance_share"] > -1e-9).all()
    assert (tmp_path / "study").is_dir()
