"""Frames a second that the browser app plays, in headless Chromium. It needs Playwright.

    python benchmarks/app_frames.py [SCENARIO] [--seconds 15]

A frame counts when the browser paints a clock that it has not painted before. The app is timed
early in the day and again late, when the train graph has most to draw.
"""

import argparse
import re
import shutil
import subprocess
import sys

from playwright.sync_api import Page, expect, sync_playwright

TARGET = 4
SERVE = "import sys, meetpass.view.app as app; app.serve(sys.argv[1], port=0, open_browser=False)"
COUNT_FRAMES = """seconds => new Promise(resolve => {
    const clock = document.querySelector(".clock"), seen = new Set(), start = performance.now();
    (function look() {
        seen.add(clock.textContent);
        const elapsed = (performance.now() - start) / 1000;
        elapsed < seconds ? requestAnimationFrame(look) : resolve((seen.size - 1) / elapsed);
    })();
})"""


def play(tab: Page, seconds: float) -> None:
    """Play at a minute a step, and print the rate."""
    tab.select_option(".speed", label="1 min a step")
    start = tab.inner_text(".clock")
    tab.get_by_role("button", name="▶").click()
    rate = tab.evaluate(COUNT_FRAMES, seconds)
    tab.get_by_role("button", name="❚❚").click()
    lines = tab.locator(".graph .run").count()
    print(f"from {start}, {lines:3} trains drawn: {rate:.1f} frames a second (target {TARGET})")


def skip_to_last_departure(tab: Page) -> None:
    """Step until no train is still to come."""
    tab.select_option(".speed", label="1 h a step")
    while re.search(r"[1-9]\d* to come", tab.inner_text(".status")):
        before = tab.inner_text(".clock")
        tab.get_by_role("button", name="Step", exact=True).click()
        expect(tab.locator(".clock")).not_to_have_text(before, timeout=60_000)


def main() -> None:
    """Start a server and a browser, and stop both."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenario", nargs="?", default="tehran-razi")
    parser.add_argument("--seconds", type=float, default=15)
    arguments = parser.parse_args()
    command = [sys.executable, "-c", SERVE, arguments.scenario]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://\S+", server.stdout.readline())
            if not address:
                sys.exit("the server did not start")
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                tab = browser.new_page(viewport={"width": 1440, "height": 1400})
                tab.goto(address[0])
                print(f"Browser app, {arguments.scenario}")
                play(tab, arguments.seconds)
                skip_to_last_departure(tab)
                play(tab, arguments.seconds)
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
