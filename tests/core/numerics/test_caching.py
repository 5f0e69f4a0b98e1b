import threading

from shrinklab.core.numerics.caching import cached_property


def test_one_instance_does_not_wait_for_another():
    both_inside = threading.Barrier(2)

    class Slow:
        @cached_property
        def arrival(self):
            return both_inside.wait(timeout=30)

    first, second = Slow(), Slow()
    thread = threading.Thread(target=lambda: first.arrival)
    thread.start()
    assert {second.arrival, thread.join() or first.arrival} == {0, 1}
