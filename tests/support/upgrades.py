"""A railway whose best upgrade is known."""

from support.railways import line, train

from meetpass.planning import upgrades


def planted(**settings):
    """C–D is five times as long as the other sections."""
    trains = [train(f"T{n}", "AE" if n % 2 else "EA", 1500 * n) for n in range(6)]
    posts = {"D": {"km": 70}, "E": {"km": 80}}
    return line([4, 2, 2, 2, 4], trains, posts, objective="lateness", **settings)


def ranked(scenario, **options):
    return upgrades(scenario, engine="compiled", workers=1, **options)
