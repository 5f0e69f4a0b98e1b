import threading
import time

from shrinklab.pages.server import visits
from shrinklab.pages.server.turns import Line


def test_the_collector_waits_for_a_control_that_came_after_it(monkeypatch):
    line, served = Line(60, 60), []
    monkeypatch.setattr(visits, "PAGE_LINE", line)
    monkeypatch.setattr(visits.gc, "collect", lambda: served.append("collector"))
    with line.turn(urgent=True):
        collector = threading.Thread(target=visits._collect_in_turn, daemon=True)
        collector.start()
        while collector.is_alive() and collector not in line._places:
            time.sleep(0.001)
        line.join(urgent=True)
        served.append("control")
    collector.join(10)
    assert served == ["control", "collector"]
