import pytest

from shrinklab.data import extract_counts, read_table


def extract(cells, above="", below="", **choices):
    rows = "".join(f"town {chr(97 + i)}\t{cell}\n" for i, cell in enumerate(cells))
    return extract_counts(
        read_table(f"{above}town\tcases\n{rows}{below}"), count="cases", **choices
    )


@pytest.mark.parametrize(
    ("typed", "other", "ends"),
    [
        *((typed, 0, (1, 4)) for typed in ["<5", "< 5", "≤4", "<=4", "Less than 5", "4 or fewer"]),
        ("<5", 7, (0, 4)),
        *((typed, 7, (1, 9)) for typed in ["1-9", "1–9", "1 to 9"]),
        ("0-9", 0, (0, 9)),
    ],
)
def test_a_range_is_fitted_only_when_asked(typed, other, ends):
    counts = extract([typed, other, 12], censor=True)
    assert counts.counts.tolist() == [ends[0], other, 12]
    assert counts.at_most.tolist() == [ends[1], other, 12]
    assert f"as {ends[0]} to {ends[1]}" in counts.notes[0]
    plain = extract([typed, other, 12])
    assert (plain.counts.tolist(), plain.at_most) == ([other, 12], None)


@pytest.mark.parametrize("typed", ["Suppressed", "*", "[c]", "x", ": c"])
def test_a_bare_mark_needs_its_range(typed):
    unknown = extract([typed, 0, 12], censor=True)
    assert (unknown.counts.tolist(), unknown.unknown_range) == ([0, 12], 1)
    assert "--suppressed" in unknown.warnings[0]
    given = extract([typed, 0, 12], censor=True, suppressed="1-9")
    assert (given.at_most.tolist(), given.unknown_range, given.warnings) == ([9, 0, 12], 0, ())


@pytest.mark.parametrize("typed", ["5+", ">5", "[x]", "NA"])
def test_other_gaps_are_not_given_the_range(typed):
    assert extract([typed, 0, 12], censor=True, suppressed="1-9").at_most is None


@pytest.mark.parametrize(
    ("note", "high"),
    [
        ("Note: counts between 1 and 7 are suppressed.", 7),
        ("* fewer than ten cases", 9),
        ("Note: Counts <6 are suppressed. Rates are suppressed if under 20 cases.", 5),
        ("Note: suppressed for 2019-2020 in some towns.", None),
        ("Note: data are suppressed for children aged under 5.", None),
        ("Note: counts under 5 are suppressed; in cities, counts under 10 are suppressed", None),
    ],
)
@pytest.mark.parametrize("place", ["above", "below"])
def test_the_file_may_state_the_range(note, high, place):
    counts = extract(["*", 0, 12, 30], censor=True, **{place: note + "\n"})
    assert (counts.at_most[0] if high else counts.at_most) == high
    assert counts.unknown_range == (high is None)


def test_ranges_add_up_in_groups():
    table = read_table("u,n\na,<5\nb,0\na,1-9\na,20\n")
    counts = extract_counts(table, count="n", group_by="u", censor=True, total_units=3)
    assert (counts.counts.tolist(), counts.at_most.tolist()) == ([22, 0, 0], [33, 0, 0])
    assert counts.frame["n"].tolist() == ["22 to 33", "0", "0"]
    assert counts.parts.at_most.tolist() == [4, 0, 9, 20]


@pytest.mark.parametrize(
    "typed", ["14 p", "14*", "14 (e)", "14 bp", "14E", "14 [r]", "14†", "14\u00a0p"]
)
def test_a_status_mark_is_not_part_of_the_count(typed):
    counts = extract([typed, 0, 3])
    assert counts.counts.tolist() == [14, 0, 3]
    assert "status mark" in counts.notes[0]


@pytest.mark.parametrize("typed", ["14k", "14 m", "14 (3)", "14%", "2nd"])
def test_other_suffixes_are_not_dropped(typed):
    assert extract([typed, 0, 3]).counts.tolist() == [0, 3]


@pytest.mark.parametrize("gap", ["-", ""])
def test_a_gap_is_zero_only_if_proved_or_asked(gap):
    cells = [gap, 1, 12, gap, 4]
    assert extract(cells, below="Total\t17\nSource: us\n").counts.tolist() == [0, 1, 12, 0, 4]
    unproved = extract(cells, below="Total\t19\n")
    assert unproved.counts.tolist() == [1, 12, 4]
    assert "--blank-is-zero" in unproved.warnings[0]
    assert extract([*cells, 0], below="Total\t17\n").counts.tolist() == [1, 12, 4, 0]
    asked = extract([*cells, "NA"], below="Fonte: us\n", blank_is_zero=True)
    assert asked.counts.tolist() == [0, 1, 12, 0, 4]
