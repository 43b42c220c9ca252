"""The rest of a day, from the records as they stand.

`analogues` replays each train's earlier days from its last report, `rest_of_day` simulates all the
trains together, and `outlooks` blends the two. `learning` finds the blend.
"""

from .learning import with_forecasting
from .prediction import Forecast, forecast

__all__ = ["Forecast", "forecast", "with_forecasting"]
