"""Railways worth drawing, and ways to read a figure."""

from matplotlib.text import Text
from support.railways import line, train

from meetpass.model import simulate
from meetpass.optimize import search
from meetpass.scenario import Scenario

SCRIPT, MATHS = "<script>alert(1)</script>", "$x^$"
DISTURBED = {"entry_shift_s": {"dist": "uniform", "low": 0, "high": 60}}
AWKWARD = [SCRIPT, MATHS, "تهران", "İğdır Şişli", "北京南", "[/red]"]


def on_agents(scenario, policy=None, **options):
    return simulate(scenario, policy, engine="agents", **options)


def one_meet(**settings):
    """`down` reaches B at 600 s, and waits there for `up` until 900 s."""
    return line([2, 2, 2], [train("down", "AC"), train("up", "CA", 300)], **settings)


def searched(**settings):
    """A short search for departures that spare `down` its wait."""
    limits = {"max_evaluations": 30, "days": 3, "validation_days": 20, "tolerance_s": 300}
    return search(one_meet(**settings), "dds", "departures", engine="agents", workers=1, **limits)


def junction():
    """A–B–C–D, with a branch B–E–F."""
    return Scenario(
        stations=[{"id": name} for name in "ABCDEF"],
        sections=[{"from": a, "to": b, "length_km": 10} for a, b in ("BE", "AB", "BC", "CD", "EF")],
        trains=[train("main", "AD"), train("back", "DA", 4000), train("branch", "AF", 900)],
    )


def awkward_names():
    """Every kind of name is one that markup would misread. Both trains miss a prayer."""
    stations = {key: {"name": name} for key, name in zip("ABCDEF", AWKWARD, strict=True)}
    trains = [
        train(MATHS, "AF", **{"class": "_$y_$"}),
        train("[/b]<img src=x onerror=alert(2)>", "FA", 100, **{"class": "<i>"}),
    ]
    prayers = [{"prayer": "[/i]<u>", "opens": 600, "closes": 2400}]
    return line([2] * 6, trains, stations, name=f"{SCRIPT}{MATHS}[/]", prayer_times=prayers)


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text) if text.get_visible()]


def notes(figure):
    return " ".join(text.get_text().replace("\n", " ") for text in figure.texts)


def drawn(axes, label):
    """The points of the lines or areas with a label."""
    points = [
        point for line in axes.lines if line.get_label() == label for point in line.get_xydata()
    ]
    for patch in axes.patches:
        if patch.get_label() == label:
            points += [point for area in patch.get_path().to_polygons() for point in area]
    return [(round(x, 3), round(y, 3)) for x, y in points if x == x]
