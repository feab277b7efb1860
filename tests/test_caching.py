import threading
from concurrent.futures import ThreadPoolExecutor

from elicit.caching import cached_property


def test_instances_compute_at_the_same_time_and_only_once():
    both = threading.Barrier(2, timeout=10)

    class Slow:
        @cached_property
        def value(self):
            return [both.wait()]

    instances = [Slow(), Slow()]
    with ThreadPoolExecutor(2) as threads:
        values = list(threads.map(lambda instance: instance.value, instances))
    assert sorted(values) == [[0], [1]]
    assert instances[0].value is values[0]
