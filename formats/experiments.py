"""A saved experiment: `experiment.json`, which holds its design, its lines and every run."""

import json
from pathlib import Path

from ..optimize.experiments import Experiment
from ..optimize.experiments.resuming import FORMAT
from ..scenario import InputError
from ..scenario.options import checks_options
from .scenario.document import read_document

FILE = "experiment.json"


def experiment_json(experiment: Experiment) -> str:
    """The text of the file, with a line for each of its parts."""
    parts = (f' "{name}": {json.dumps(part)}' for name, part in experiment.as_data().items())
    return "{\n" + ",\n".join(parts) + "\n}\n"


@checks_options()
def load_experiment(path: str | Path) -> Experiment:
    """An experiment from the folder that its `save` wrote, or from the `experiment.json` there."""
    file = Path(path) / FILE if Path(path).is_dir() or not Path(path).suffix else Path(path)
    data = read_document(file)
    if "design" not in data:
        advice = "; to go on from a checkpoint, give it to `experiment`" * ("sha256" in data)
        raise InputError(f"{file}: this is no saved experiment{advice}")
    if (number := data.get("format")) != FORMAT:
        raise InputError(f"{file}: this Meetpass reads experiment format {FORMAT}, not {number!r}")
    try:
        experiment = Experiment.from_data(data)
        experiment.summary()
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{file}: it is damaged ({type(error).__name__}: {error})") from None
    return experiment
