"""The colours of every picture: Okabe and Ito's, which colour-blind readers can tell apart.

Colour never works alone. Whatever must be told apart also differs in shape, dash or hatch.
"""

from typing import NamedTuple

BLUE = "#0072B2"
SKY = "#56B4E9"
GREEN = "#009E73"
YELLOW = "#F0E442"
ORANGE = "#E69F00"
VERMILION = "#D55E00"
PURPLE = "#CC79A7"
# Thin lines and small type need darker colours than the rest of that set.
WINE = "#882255"
OLIVE = "#77701A"

INK = "#1F2328"
MUTED = "#59636E"
GREY = "#999999"
GRID = "#DDE1E5"
PAPER = "#FFFFFF"


class Pen(NamedTuple):
    """How a line is drawn. `dashes` alternates ink and gap, in line widths."""

    colour: str
    dashes: tuple[float, ...] = ()


class Fill(NamedTuple):
    """How an area is drawn. `hatch` is in matplotlib's notation."""

    colour: str
    hatch: str = ""


#: Trains without classes take the first pen down the page and the second up it.
TRAIN_PENS = (Pen(BLUE), Pen(INK), Pen(WINE, (7, 1.3)), Pen(OLIVE, (7, 1.2, 1, 1.2)))
SERIES_COLOURS = (BLUE, VERMILION, GREEN, INK, PURPLE, ORANGE, SKY)

#: By the `reason` of a wait.
CAUSES = {
    "opposing train": Fill(VERMILION),
    "train ahead": Fill(ORANGE, "////"),
    "no track": Fill(SKY),
    "deadlock prevention": Fill(BLUE, "----"),
    "maintenance": Fill(GREY, "\\\\\\\\"),
    "failure": Fill(PURPLE, "xxxx"),
    "prayer": Fill(GREEN, "||||"),
    "held for a meet": Fill(YELLOW),
    "held": Fill(INK),
    "arrival gap": Fill(SKY, "////"),
    "vehicle": Fill(WINE),
    "connection": Fill(OLIVE, "||||"),
    "braking and starting": Fill(VERMILION, "xxxx"),
    "advised speed": Fill(YELLOW, "////"),
    "slow loop": Fill(PURPLE, "////"),
    "speed restriction": Fill(ORANGE, "...."),
}


def cause_fill(reason: str) -> Fill:
    """A reason that a user's own agent made up looks like a hold."""
    return CAUSES.get(reason, Fill(INK, "...."))


#: What a train graph marks, by the name in its legend.
MARKS = {
    "prayer window": Fill(GREEN),
    "speed restriction": Fill(ORANGE),
    "possession": CAUSES["maintenance"],
    "one track closed": Fill(GREY, "//"),
    "failure": CAUSES["failure"],
    "turn-round": Fill(SKY),
    "wait": Fill(VERMILION),
    "prayer stop": Fill(GREEN),
    "conflict": Fill(VERMILION),
    "now": Fill(PURPLE),
}
