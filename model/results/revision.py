"""One version of a timetable, set against an earlier one."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from ...scenario import Scenario
from ...scenario.editing.differences import ListedTrain, Retiming, TrainChanges, train_changes
from ...scenario.result import PlanningResult

_COLUMNS = "scenario", "against", "change", *dict.fromkeys(ListedTrain._fields + Retiming._fields)


@dataclass(frozen=True, repr=False, eq=False)
class Revision(PlanningResult):
    """The trains that differ. Its picture is the train graph of `after` over that of `before`."""

    before: Scenario
    after: Scenario
    #: What the comparison calls those two.
    against: str
    name: str

    @cached_property
    def changes(self) -> TrainChanges:
        """The trains that are `added`, `removed` and `retimed`."""
        return train_changes(self.before, self.after)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each train that differs."""
        rows = [
            {"scenario": self.name, "against": self.against, "change": change, **row}
            for change, own in self.changes.summary().items()
            for row in own
        ]
        return pd.DataFrame(rows, columns=_COLUMNS, dtype=object)

    def summary(self) -> dict[str, Any]:
        """The two names and the three lists, as plain data."""
        return {"scenario": self.name, "against": self.against, **self.changes.summary()}

    def __repr__(self) -> str:
        counts = ", ".join(f"{kind}: {len(own)}" for kind, own in self.changes._asdict().items())
        return f"<Revision {self.name!r} against {self.against!r}: {counts}>"
