"""A lab's status, and what came of a night or a report, in words."""

from typing import Any

from ..reports.messages.filters import listed
from ..reports.messages.words import counted, day, scope_name, signed, state_of, stated_u, worst_first
from .console import say, say_item, say_table, warn

_MOST_LINES = 60
_MOST_REMARKS = 10


def say_status(status: dict[str, Any], *, most: int | None = None) -> None:

    say(f"{status['lab']}, as of {status['as_of'] or 'no finished run'}")
    if last := status["last_run"]:
        say(
            f"Last run: {last['finished']:%Y-%m-%d %H:%M}" + (f", FAILED: {last['failure']}" if last["failure"] else "")
        )
    methods = worst_first(status["methods"])
    say()
    if methods:
        say_table(
            ["Method", "State", "Last control", "U"],
            "tttt",
            [
                (
                    scope_name(m),
                    state_of(m).lower() + (", overdue" if m["overdue"] else ""),
                    day(m["last"]),
                    stated_u(m),
                )
                for m in methods[:most]
            ],
        )
    else:
        say("There are no results yet. Put exports in the lab's inbox folder.")
    for title, items in (
        ("Before you rely on U", [("", caution) for caution in status["cautions"]]),
        ("Flagged operators", [("", flag) for flag in status["flags"]]),
        ("Signed reports that are out of date", [("", one) for one in status["reports_out_of_date"]]),
        ("Open alerts", [(f"{a['alert_id']} ({a['severity']}): ", a["message"]) for a in status["alerts"]]),
    ):
        if items or title == "Open alerts":
            say(f"\n{title}: {len(items) or 'none'}")
        for label, text in items[:most]:
            say_item(label, text)
    if status["held_samples"]:
        say(f"\nHeld samples: {status['held_samples']}")
        for held in status["holds"][:most]:
            say_item(f"Alert {held['alert_id']}, {held['method']}: ", listed(held["samples"]))
    if status["backup_warning"]:
        say(f"\n{status['backup_warning']} Name a folder on another disk or a share as [backup] to, in lab.toml.")
    if most and max(len(status[name]) for name in ("methods", "cautions", "flags", "alerts")) > most:
        say("\nThe lists are cut short: guardband status shows all.")


def say_night(outcome: dict[str, Any]) -> None:
    counts = ", ".join(
        f"{outcome[key]:,} {words}"
        for key, words in (
            ("taken", "taken"),
            ("known", "already known"),
            ("skipped", "skipped"),
            ("rejected", "rejected"),
        )
    )
    changes = "".join(f"; {outcome[key]:,} {key}" for key in ("corrected", "withdrawn") if outcome[key])
    say(
        f"Read {counted(outcome['files_read'], 'file')}, {counted(outcome['rows_read'], 'row')}: {counts}{changes}.\n"
        if outcome["files_read"]
        else "No export was read.\n"
        if outcome["mistakes"]
        else "No new exports.\n"
    )
    say_status(outcome, most=_MOST_LINES)
    say(f"\nDashboard: {outcome['dashboard']}")
    if outcome["backup"]:
        say(f"Backup: {outcome['backup']}")


def warn_of(outcome: dict[str, Any]) -> None:
    lines = [f"Refused: {reason}" for reason in outcome["refused"]] + [
        f"Rejected: {row}" for row in outcome["rejected_examples"]
    ]
    if outcome["rejected_rows"] > len(outcome["rejected_examples"]):
        lines.append(f"All {outcome['rejected_rows']:,} rejected rows: guardband export LAB rejected")
    lines += [f"Note: {remark}" for remark in outcome["remarks"][:_MOST_REMARKS]]
    if len(outcome["remarks"]) > _MOST_REMARKS:
        lines.append(f"All {len(outcome['remarks']):,} notes: guardband export LAB findings")
    lines += outcome["failed_pulls"]
    lines += [f"{file} is still being written, and is left for the next run." for file in outcome["waiting"]]
    for line in [
        *lines,
        *(f"Not reached, and tried again on the next run: {failure}." for failure in outcome["undelivered"]),
        *outcome["mistakes"],
    ]:
        warn(line)


def say_report(outcome: dict[str, Any]) -> None:
    say(
        f"Issued report {outcome['number']}:"
        if outcome["issued"]
        else f"Nothing has changed since report {outcome['number']} was issued:"
    )
    for file in outcome["files"]:
        say(f"  {file}")
    if missing := outcome["charts_missing"]:
        warn(f"{counted(missing, 'chart')} could not be drawn, and a note marks each gap. Ask again to try anew.")
    for signature in outcome["signatures"]:
        say(signed(signature))
