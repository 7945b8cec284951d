"""Names for what int8 rounding leaves over, which the worker adds to a vector's next value."""

from __future__ import annotations

import itertools
import weakref
from collections import deque
from typing import Any


class Feedback:
    def __init__(self) -> None:
        self._names: dict[int, tuple[str, int]] = {}  # by the id of a live object: its name and layout
        self._count = itertools.count()
        self._forgotten: deque[str] = deque()

    def fields(self, vector: object, layout: int = 0) -> dict[str, Any]:
        """Returns the part of a header for a vector, given by a name or by an object that lives as long.

        With another layout than before, the vector starts afresh.
        """
        name = f"named {vector}" if isinstance(vector, str) else self._name(vector, layout)
        forget = [self._forgotten.popleft() for _ in range(min(len(self._forgotten), 1000))]
        return {"feedback": name, "forget": forget}

    def _name(self, vector: object, layout: int) -> str:
        key = id(vector)
        if key not in self._names:
            weakref.finalize(vector, self._forget, key)
        elif self._names[key][1] != layout:
            self._forget(key)
        return self._names.setdefault(key, (str(next(self._count)), layout))[0]

    def _forget(self, key: int) -> None:
        self._forgotten.append(self._names.pop(key)[0])
