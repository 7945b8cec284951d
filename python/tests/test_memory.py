import os
import random
from collections import deque

from tributary import _memory


def lend(ring, size):
    span, offset, descriptor = ring.lend(size)
    if descriptor is not None:
        os.close(descriptor)
    assert offset % 8 == 0
    assert size <= span.size <= ring.capacity - offset
    return span


def test_spans_in_flight_never_overlap(monkeypatch):
    monkeypatch.setattr(_memory, "_SMALLEST", 4096)
    ring, lent, draw = _memory.Ring(), deque(), random.Random(1)
    for _ in range(5000):
        while len(lent) > draw.randrange(20):
            ring.take_back(lent.popleft())
        new = lend(ring, draw.randrange(3000))
        assert all(new.address >= s.address + s.size or s.address >= new.address + new.size for s in lent)
        lent.append(new)
    assert ring.capacity < 4 * 20 * 3000


def test_the_memory_of_one_large_call_is_given_back():
    ring = _memory.Ring()
    for size in [1 << 30] + [1000] * 5000:
        ring.take_back(lend(ring, size))
    assert ring.capacity == _memory._SMALLEST
