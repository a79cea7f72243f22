"""With the form's own date, limits and lots leave today's earlier points as they were."""

from datetime import date

import pytest

TIMES = pytest.mark.parametrize(("first", "second"), [("", ""), (" 00:01", " 00:02")], ids=["dates", "times"])


def todays(*rows):
    return "date,method,value\n" + "".join(f"{date.today()}{time},Cu,{value}\n" for time, value in rows)


def newest_points(lab):
    return [(one["lot"], one["value"], one["centre"], one["verdict"]) for one in lab.table("points")][10:]


@TIMES
def test_adopted_limits_leave_this_mornings_failure_and_judge_the_next_result(site, manager, first, second):
    site.lab.put("today.csv", todays((first, 13.5))).run()
    page = manager.method(tab="Limits").press("Adopt limits", {"Centre": "13", "sd": "1", "Reason": "New standard"})
    assert "from the next point" in page.text
    site.lab.put("today.csv", todays((first, 13.5), (second, 13.4))).run()
    assert newest_points(site.lab) == [(None, 13.5, 10, "out_of_control"), (None, 13.4, 13, "in_control")]
    page.press("Adopt limits", {"Centre": "13.2", "sd": "1", "Reason": "All day"}, all_day="yes")
    assert [point[2:] for point in newest_points(site.lab)] == [(13.2, "in_control")] * 2


def test_so_do_those_of_the_command_with_no_date(copper):
    copper.put("today.csv", todays(("", 13.5))).run()
    copper.do("limits", "--adopt", "--sd", 2, "--by", "QM", "--reason", "review")
    assert copper.run()["methods"][0]["state"] == "out_of_control"
    assert copper.column("series", "sd") == [2]


@TIMES
def test_a_new_lot_leaves_this_mornings_control_in_the_old_one(site, manager, first, second):
    site.lab.put("today.csv", todays((first, 10.1))).run()
    before = site.lab.column("uncertainty", "expanded")
    typed = {"New lot": "B7", "Certified value": "20", "Target centre line": "20"}
    assert "in use from the next control" in manager.method(tab="New lot").press("Change lot", typed).text
    assert site.lab.column("uncertainty", "expanded") == before
    site.lab.put("today.csv", todays((first, 10.1), (second, 20.2))).run()
    assert newest_points(site.lab) == [(None, 10.1, 10, "in_control"), ("B7", 20.2, 20, "in_control")]
    assert site.lab.table("audit", action="correction") == []


def test_a_new_lot_needs_the_uncertainty_of_its_certified_value_where_the_old_one_had_one(site, manager):
    site.lab.settings("[defaults]\nreference = 10\nreference_expanded = 0.2").run()
    typed = {"New lot": "B7", "Certified value": "20"}
    page = manager.method(tab="New lot").press("Change lot", typed)
    assert "U would come out too small" in page.text
    assert "Lot B7 is in use" in page.press("Change lot", {"Its expanded uncertainty": "0"}).text
