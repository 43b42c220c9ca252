"""What was left out of records of real running, in words."""

from collections.abc import Mapping

from ..text.wording import TextTable


def left_out_table(counts: Mapping[str, int]) -> list[TextTable]:
    """How many rows or times were left out for each reason, if any were."""
    rows = [[reason, f"{count:,}"] for reason, count in counts.items()]
    return [TextTable(("left out because", ">rows or times"), rows)] if rows else []
