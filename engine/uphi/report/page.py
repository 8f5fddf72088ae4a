"""A plan as one page that needs no network and runs no script."""

import math
from collections import defaultdict
from datetime import UTC, datetime, tzinfo
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from uphi.dispatch.plan import Assignment, Plan, PlanEvent, Unstaffed
from uphi.report.columns import Columns, minute_columns, rounded
from uphi.report.map import add_map
from uphi.report.markup import add, colour_of
from uphi_policy.directory.directory import Directory
from uphi_policy.values.time import timestamp, to_datetime


def plan_page(plan: Plan, directory: Directory, zone: tzinfo) -> str:
    issued = to_datetime(timestamp(plan.issued_at), zone)
    page = Element("html", lang="en")
    head, body = add(page, "head"), add(page, "body")
    add(head, "meta", charset="utf-8")
    add(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    add(head, "meta", http_equiv="Content-Security-Policy", content="default-src 'none'; style-src 'unsafe-inline'")
    add(head, "title", f"Dispatch plan, {issued:%Y-%m-%d %H:%M %Z}")
    for sheet in ("look.css", "page.css"):
        add(head, "style").text = files("uphi.report").joinpath(sheet).read_text(encoding="utf-8")

    add(body, "h1", "Dispatch plan")
    add(body, "p", f"Issued {issued:%Y-%m-%d %H:%M %Z}", class_="quiet")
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
    teams, columns = add(body, "div", class_="teams"), minute_columns(plan)
    if len(columns) > 1:
        teams.set("style", "grid-template-columns: 1fr")  # two such tables do not fit side by side
    for number, event in enumerate(plan.events, 1):
        _add_team(add(teams, "section", id=f"event-{number}"), issued, number, event, seats[event.id], columns)
    return f"<!doctype html>\n{tostring(page, encoding='unicode', method='html')}\n"


def _add_team(
    card: Element,
    issued: datetime,
    number: int,
    event: PlanEvent,
    seats: list[Assignment | Unstaffed],
    columns: Columns,
) -> None:
    heading = add(card, "h2")
    add(heading, "span", str(number), class_=f"badge {colour_of(number)}")
    add(heading, "bdi", event.id)
    add(heading, "small", event.team or "")
    table = add(card, "table")
    titles = add(table, "tr")
    for title in ("Task", "Person", *map(str.capitalize, columns), "Arrives"):
        add(titles, "th", title)
    for seat in seats:
        add(row := add(table, "tr"), "td", seat.task)
        if isinstance(seat, Unstaffed):
            add(row, "td", f"Unstaffed: {seat.reason}", colspan=len(columns) + 2, class_="empty")
        else:
            for cell in (seat.user, *rounded(seat, columns), _arrival(issued, seat.minutes)):
                add(row, "td", cell)


def _arrival(issued: datetime, minutes: float) -> str:
    arrives = to_datetime(60 * math.ceil(timestamp(issued) / 60 + minutes), issued.tzinfo or UTC)
    text = f"{arrives:%H:%M}" if arrives.date() == issued.date() else f"{arrives:%d %b %H:%M}"
    return text if arrives.utcoffset() == issued.utcoffset() else f"{text} {arrives:%Z}"
