"""The validation record: its rows hold, its page is current, and a wrong value is caught."""

import math

import pytest

from tests.independent import RECORDED, SOLUTIONS, calanus, row_for
from validation import field_files, page
from validation.bands import above, digits, sampled
from validation.checks import Check, Family, independent, published
from validation.command import FAMILIES, main

BLANK = "".join(f"<!-- generated: {n} -->\n<!-- end: {n} -->\n" for n in ("count", "tables"))


@pytest.fixture(scope="module")
def tables():
    return {title: rows for family in FAMILIES for title, rows in family.tables().items()}


@pytest.fixture
def path(tmp_path):
    (tmp_path / "page.md").write_text(BLANK)
    return tmp_path / "page.md"


def toy(ours, *expected):
    expected = expected or [independent(digits("1.25"), "a solver")]
    return [Family("Toy", [Check("x", ours if callable(ours) else lambda: ours, *expected)])]


def test_every_row_is_as_declared(tables):
    assert [page.cells(row) for rows in tables.values() for row in rows if row.failed] == []


def test_the_page_is_current(tables):
    text = page.PAGE.read_text("utf-8")

    assert page.updated(text, tables) == text, "run `make docs`"
    for rows in tables.values():
        assert len({(row.what, row.source) for row in rows}) == len(rows)


def test_every_recorded_value_has_the_solver_that_its_row_names():
    needs_none = ("closed form", "quadrature", "calendar", "R nlme")
    recorded = {
        what
        for what, expected in RECORDED.items()
        if expected.declared == "agrees" and not expected.source.startswith(needs_none)
    }

    assert recorded <= SOLUTIONS.keys() <= RECORDED.keys()


def test_the_quick_solvers_give_the_recorded_values():
    """`python -m tests.independent` runs the slow ones too."""
    quick = [what for what in SOLUTIONS if "eigenvalues" in RECORDED[what].source]
    rows = [row_for(what) for what in (*quick, *calanus.SOLUTIONS)]

    assert quick
    assert [page.cells(row) for row in rows if row.failed] == []


def test_constants_and_chosen_readings_are_checked_but_not_counted_as_agreements(path):
    paper = published("a paper", digits("1.25"))
    solver = independent(digits("1.25"), "a solver")

    assert (
        main(["--write"], toy(1.25, paper, paper.on_this_reading(), solver.constant()), path) == 0
    )
    assert "| Published | 1 | 1 | 0 | 0 |" in path.read_text("utf-8")
    assert "| Independent solutions | 0 | 0 | 0 | 0 |" in path.read_text("utf-8")
    assert main([], toy(2, paper.on_this_reading())) == main([], toy(2, solver.constant())) == 1


@pytest.mark.parametrize("wrong", [1.2551, 1.2449, math.nan, [], [1.25, 1.25]])
def test_a_wrong_value_fails_the_command_and_is_not_written(wrong, path, capsys):
    assert main([], toy(1.2549), path) == 0
    assert main(["--write"], toy(wrong), path) == 1
    assert "FAILED: should be 'agrees': x is" in capsys.readouterr().err
    assert path.read_text() == BLANK


@pytest.mark.parametrize(("ours", "status"), [([1, 5], 0), ([2, 5], 1), ([1, 9], 1)])
def test_a_difference_fails_if_any_value_agrees_or_leaves_its_pin(ours, status):
    paper = published("a paper", digits("2, 6")).differs("a misprint.")

    assert main([], toy(ours, paper, independent(digits("1, 5", plus=1), "a solver"))) == status


def test_a_difference_without_a_pin_is_refused():
    with pytest.raises(ValueError, match="needs an independent solution"):
        toy(1, published("a paper", digits("2")).differs("a misprint."))


def test_tolerances_follow_the_digits_and_the_sampling_error():
    bands = digits("2367, -0.036950, 9.285e-5, 1.296e10") + sampled("99.8", 0.1)

    assert [band.tolerance for band in bands] == pytest.approx([0.5, 5e-7, 5e-9, 5e6, 0.45])
    assert not above(0)[0].holds(0)


def test_the_page_changes_with_a_value_but_not_with_its_rounding(path):
    def written(ours):
        assert main(["--write"], toy(ours), path) == 0
        return path.read_text("utf-8")

    first = written(1.2504999)

    assert "| x | a solver | 1.25 | 1.250 | 0.005 | agrees |" in first
    assert written(1.2505001) == first
    assert "| 1.25 | 1.252 |" in written(1.252)


def test_a_missing_file_is_reported_and_its_recorded_value_kept(path, monkeypatch, capsys):
    monkeypatch.setattr(field_files, "FOLDER", path.parent)
    needy = toy(lambda: len(field_files.read(field_files.BUOY)))

    assert main(["--write"], needy, path) == 1
    assert path.read_text() == BLANK

    main(["--write"], toy(1.251), path)
    recorded = path.read_text("utf-8")
    capsys.readouterr()

    assert main(["--write"], needy, path) == 0
    assert path.read_text("utf-8") == recorded
    printed = capsys.readouterr().out
    assert "not run: file missing" in printed
    assert "National Data Buoy Center" in printed
