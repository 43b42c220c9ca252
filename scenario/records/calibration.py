"""What a calibrated scenario remembers of the records that it was fitted to."""

import datetime

from .fields import Record


class Fitted(Record):
    """The setting `calibration`. No train runs differently for it."""

    #: The days that were fitted, on which a comparison with the records flatters the model.
    dates: tuple[datetime.date, ...] = ()
