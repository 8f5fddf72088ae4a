"""Checks on a busy server, with and without a console in a real Chromium; and how quickly its map is drawn."""

import asyncio
import os
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count, cycle
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

sys.path.append(str(Path(__file__).parents[1] / "tests/support"))

import bench_operations as day
from browsing import CHROMIUM, QUIET
from harness import duration, fresh_process, header, ratio, row
from serving import asking, serving

CONDITION = 'IS(role, Medic) & (IS(station, s1) | !IS(role, Medic)) | LIKE(station, "s2*")'
TOO_LARGE = " & ".join(f'(LIKE(station, "*{n}*") | LIKE(station, "*x{n}"))' for n in range(40))
SERVERS_CORE, BROWSERS_CORE = 0, 1  # a browser is usually on another machine; this needs Linux
KEY_PAUSE = 100  # milliseconds

# It moves the map in each frame, and gives the seconds between frames.
PAN = """async () => {
  const map = document.getElementById("map"), times = [];
  for (let frame = 0; frame < 120; frame++) {
    map.dispatchEvent(new KeyboardEvent("keydown", { key: frame % 2 ? "ArrowLeft" : "ArrowRight", shiftKey: true }));
    await new Promise(requestAnimationFrame);
    times.push(performance.now());
  }
  return times.slice(1).map((time, frame) => (time - times[frame]) / 1000);
}"""

# Playwright's own waits look only every few hundred milliseconds.
UNTIL_SHOWN = """async (text) => {
  while (!document.body.textContent.includes(text)) await new Promise(requestAnimationFrame);
}"""


@contextmanager
def console(port: int) -> Iterator[Page]:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page()
        page.goto(f"http://127.0.0.1:{port}/#token=a")
        page.locator("#map svg").wait_for()
        yield page


def watch(page: Page) -> None:
    page.wait_for_timeout(1000)


def follow_the_trail(page: Page) -> None:
    page.get_by_role("link", name="Audit").click()
    page.locator(".entries li").first.wait_for()
    watch(page)


def type_conditions(page: Page) -> None:
    page.get_by_role("link", name="Policy").click()
    box = page.locator("#condition-text")
    box.clear()
    box.press_sequentially(CONDITION, delay=KEY_PAUSE)
    page.get_by_text("Dropped: 1").wait_for()
    box.fill(TOO_LARGE)
    page.get_by_text("more than 200 clauses").wait_for()


def move_out() -> None:
    os.sched_setaffinity(0, {BROWSERS_CORE})


def use(port: int, act: Callable[[Page], None]) -> None:
    end = time.monotonic() + day.SECONDS
    with console(port) as page:
        while time.monotonic() < end:
            act(page)


async def checks(port: int) -> None:
    client, rng = await day.fill(day.Client(port), day.OPEN), random.Random(1)
    questions = cycle([asking(f"u{rng.randrange(day.USERS)}", "rota", "1") for _ in range(5000)])
    moves = cycle(day.reports(day.BATCH))
    events = (each(n) for n in count(2 * day.OPEN) for each in (day.commit, day.closing))
    uses = {"none": None, "Dispatch": watch, "Policy, typing": type_conditions, "Audit": follow_the_trail}
    timings = {name: day.Timings() for name in uses}
    for _ in range(day.ROUNDS):  # by turns, so that a slow spell of the machine meets them all
        for name, act in uses.items():
            with fresh_process() as browser:
                await asyncio.wrap_future(browser.submit(move_out))
                await asyncio.gather(
                    day.steadily(client, questions, day.CHECKS["on a permit"], timings[name]),
                    day.steadily(client, moves, day.BATCHES, day.Timings()),
                    day.steadily(client, events, 1, day.Timings()),
                    asyncio.wrap_future(browser.submit(use, port, act)) if act else asyncio.sleep(0),
                )
    header("console", "p50", "p99", "denied")
    cuts = {name: statistics.quantiles([took for _, took in each.spans], n=100) for name, each in timings.items()}
    for name, each in timings.items():
        shown = [f"{duration(cuts[name][n])} ({ratio(cuts[name][n], cuts['none'][n])})" for n in (49, 98)]
        row(name, *shown, f"{each.denied} of {len(each.spans):,}")


def drawing(port: int) -> None:
    header("panning", "a frame, median", "the slowest tenth")
    with console(port) as page:
        for zooms, name in ((0, "everyone in view"), (3, "zoomed in 8 times")):
            for _ in range(zooms):
                page.get_by_label("Zoom in").click()
            cuts = statistics.quantiles(page.evaluate(PAN), n=10)
            row(name, duration(cuts[4]), duration(cuts[8]))
        page.get_by_role("link", name="Policy").click()
        page.locator("#condition-text").fill(CONDITION)
        page.get_by_text("Dropped: 1").wait_for()
        start = time.perf_counter()
        page.locator("#condition-text").fill(TOO_LARGE)
        page.evaluate(UNTIL_SHOWN, "more than 200 clauses")
        header("a condition of 2^40 clauses is refused in")
        row(duration(time.perf_counter() - start))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "a.policy").write_text(day.POLICY)
        day.write_staff(folder, "staff")
        os.sched_setaffinity(0, {SERVERS_CORE})
        with serving("uphi", "serve", folder / "a.policy", "--db", folder / "uphi.db") as (port, _):
            asyncio.run(checks(port))
            os.sched_setaffinity(0, {SERVERS_CORE, BROWSERS_CORE})
            drawing(port)
