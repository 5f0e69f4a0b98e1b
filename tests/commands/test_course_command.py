"""What `shrinklab course` refuses. tests/browser/test_course_file.py opens what it writes."""

import pytest

from shrinklab import cli
from shrinklab.commands import course


@pytest.mark.parametrize(
    ("name", "cause"),
    [("counts.csv", "end in .html"), ("absent/course.html", "No such file or directory")],
)
def test_a_bad_name_is_refused_before_the_work(tmp_path, capsys, monkeypatch, name, cause):
    monkeypatch.setattr(course, "course_html", lambda: pytest.fail("It began to build."))
    (tmp_path / "counts.csv").write_text("kept")
    assert cli.main(["course", "-o", str(tmp_path / name)]) == 1
    assert cause in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]
