import threading
import time

import pytest

from shrinklab.pages.server.turns import Line

PATIENT = 60


def queue_up(line, served, name, urgent):
    """Returns once the newcomer is waiting."""

    def visit():
        with line.turn(urgent):
            served.append(name)

    visitor = threading.Thread(target=visit, daemon=True)
    visitor.start()
    while visitor.is_alive() and visitor not in line._places:
        time.sleep(0.001)
    return visitor


@pytest.mark.parametrize(("head_start", "order"), [(PATIENT, "bdac"), (0, "abcd")])
def test_controls_go_first_but_only_by_their_head_start(head_start, order):
    line, served = Line(PATIENT, head_start), []
    with line.turn(urgent=False):
        visitors = [queue_up(line, served, name, urgent=name in "bd") for name in "abcd"]
        assert not served
    for visitor in visitors:
        visitor.join(10)
    assert "".join(served) == order


def test_a_long_page_holds_nobody_up():
    line, served = Line(longest_turn=0.01), []
    with line.turn(urgent=True):
        queue_up(line, served, "next", urgent=False).join(10)
        assert served == ["next"]


def test_nor_does_a_line_of_long_pages():
    line, all_inside = Line(longest_turn=0.01), threading.Barrier(6)

    def visit():
        with line.turn(urgent=False):
            all_inside.wait(10)

    for _ in range(5):
        threading.Thread(target=visit, daemon=True).start()
    visit()
    assert not all_inside.broken


def test_a_long_page_rests_between_its_steps_while_a_control_is_served():
    line, served, inside = Line(0.01, PATIENT), [], threading.Event()
    long_page = threading.current_thread()

    def control():
        with line.turn(urgent=True):
            inside.set()
            while not served and long_page not in line._places:
                time.sleep(0.001)
            served.append("control")

    with line.turn(urgent=False):
        line._longest_turn = PATIENT  # From the next turn on.
        threading.Thread(target=control, daemon=True).start()
        assert inside.wait(10)
        line.give_way()
        served.append("long page")
        queue_up(line, served, "next", urgent=False).join(10)
        assert served == ["control", "long page", "next"]


def test_a_page_that_fails_or_steps_aside_passes_the_turn_on():
    line, served = Line(PATIENT), []
    with pytest.raises(KeyError), line.turn(urgent=True):
        raise KeyError
    queue_up(line, served, "after a failure", urgent=True).join(10)
    with line.turn(urgent=True):
        visitor = queue_up(line, served, "during a wait", urgent=True)
        line.step_aside()
        visitor.join(10)
        assert served == ["after a failure", "during a wait"]


def test_a_page_that_joins_again_lets_the_waiting_go_first():
    line, served = Line(PATIENT), []
    with line.turn(urgent=True):
        queue_up(line, served, "control", urgent=True)
        line.join(urgent=False)
        served.append("file")
    assert served == ["control", "file"]


@pytest.mark.parametrize(
    ("urgent", "order"), [(False, "control me page"), (True, "me control page")]
)
def test_between_its_steps_a_new_page_gives_way_to_controls_alone(urgent, order):
    line, served = Line(PATIENT, PATIENT), []
    with line.turn(urgent):
        visitors = [queue_up(line, served, name, name == "control") for name in ("page", "control")]
        line.give_way()
        served.append("me")
    for visitor in visitors:
        visitor.join(10)
    assert served == order.split()


def test_a_page_without_a_turn_has_none_to_give():
    line, served = Line(PATIENT, PATIENT), []
    line.give_way()
    queue_up(line, served, "control", urgent=True).join(10)
    assert served == ["control"]


def test_a_crowd_is_served_one_at_a_time():
    line, inside, seen = Line(PATIENT), [], []

    def visit(number):
        for _ in range(20):
            with line.turn(urgent=number % 2):
                inside.append(number)
                time.sleep(0)
                seen.append(len(inside))
                inside.pop()

    crowd = [threading.Thread(target=visit, args=[number], daemon=True) for number in range(20)]
    for visitor in crowd:
        visitor.start()
    for visitor in crowd:
        visitor.join(30)
    assert seen == [1] * 400
