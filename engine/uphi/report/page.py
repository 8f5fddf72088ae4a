"""A plan as one page that needs no network and runs no script."""

import math
from collections import defaultdict
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from uphi.dispatch.plan import Assignment, Plan, PlanEvent, Unstaffed
from uphi.report.map import add_map
from uphi.report.markup import COLOURS, add
from uphi_policy.directory.directory import Directory
from uphi_policy.values.time import timestamp, to_datetime


def plan_page(plan: Plan, directory: Directory) -> str:
    page = Element("html", lang="en")
    head, body = add(page, "head"), add(page, "body")
    add(head, "meta", charset="utf-8")
    add(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    add(head, "meta", http_equiv="Content-Security-Policy", content="default-src 'none'; style-src 'unsafe-inline'")
    add(head, "title", f"Dispatch plan, {plan.issued_at:%Y-%m-%d %H:%M} UTC")
    add(head, "style").text = files("uphi.report").joinpath("page.css").read_text(encoding="utf-8")

    add(body, "h1", "Dispatch plan")
    add(body, "p", f"Issued {plan.issued_at:%Y-%m-%d %H:%M} UTC", class_="quiet")
    add(body, "p", plan.summary.replace("`", ""), class_="verdict good" if plan.complete else "verdict short")
    explanations = {"Shortages and notes": plan.notes, "Why": plan.why, "Warnings": [w.message for w in plan.warnings]}
    for title, lines in explanations.items():
        if lines:
            add(section := add(body, "section"), "h2", title)
            items = add(section, "ul")
            for line in lines:
                add(items, "li", line.strip())
    add_map(body, plan, directory)

    seats: defaultdict[str, list[Assignment | Unstaffed]] = defaultdict(list)
    for assignment in plan.assignments:
        seats[assignment.event].append(assignment)
    for empty in plan.unstaffed:
        seats[empty.event].append(empty)
    teams = add(body, "div", class_="teams")
    for number, event in enumerate(plan.events, 1):
        _add_team(add(teams, "section", id=f"event-{number}"), plan, number, event, seats[event.id])
    return f"<!doctype html>\n{tostring(page, encoding='unicode', method='html')}\n"


def _add_team(card: Element, plan: Plan, number: int, event: PlanEvent, seats: list[Assignment | Unstaffed]) -> None:
    heading = add(card, "h2")
    add(heading, "span", str(number), class_="badge", style=f"background: {COLOURS[(number - 1) % len(COLOURS)]}")
    add(heading, "bdi", event.id)
    add(heading, "small", event.team or "")
    table = add(card, "table")
    titles = add(table, "tr")
    for title in ("Task", "Person", "Minutes", "Arrives"):
        add(titles, "th", title)
    for seat in seats:
        add(row := add(table, "tr"), "td", seat.task)
        if isinstance(seat, Unstaffed):
            add(row, "td", f"Unstaffed: {seat.reason}", colspan=3, class_="empty")
        else:
            arrives = to_datetime(60 * math.ceil(timestamp(plan.issued_at) / 60 + seat.minutes))
            same_day = arrives.date() == plan.issued_at.date()
            for cell in (
                seat.user,
                f"{seat.minutes:,.1f}",
                f"{arrives:%H:%M}" if same_day else f"{arrives:%d %b %H:%M}",
            ):
                add(row, "td", cell)
