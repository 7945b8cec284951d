"""How the ranks of a new group find each other in PyTorch's store."""

from __future__ import annotations

import json
import secrets
import time
from datetime import timedelta
from typing import Any

from .._errors import TributaryError


class Meeting:
    """One forming of one group.

    The store may hold the keys of an earlier one, as it does when torchrun restarts its ranks.
    So each rank leaves a card with a new ticket, and rank 0 answers under that ticket with a new
    name for the meeting. A card that repeats the name is fresh, as is every key below the name.
    """

    name: str
    cards: list[dict[str, Any]]
    """What each rank brought. Only rank 0 has them."""

    def __init__(self, store: Any, rank: int, size: int, timeout: float, card: dict[str, Any]) -> None:
        self.rank, self.size, self.timeout = rank, size, timeout
        self._store = store
        self._deadline = time.monotonic() + timeout
        if rank == 0:
            self.name = secrets.token_hex(8)
            self.cards = [card, *self._collect()]
        else:
            ticket = secrets.token_hex(8)
            self._set(f"card/{rank}", {"ticket": ticket})
            self.name = self._get(f"ticket/{ticket}", 0)
            self._set(f"card/{rank}", {"ticket": ticket, "meeting": self.name, "card": card})

    def tell(self, topic: str, value: Any) -> None:
        self._set(f"{self.name}/{topic}/{self.rank}", value)

    def hear(self, topic: str, rank: int) -> Any:
        """Returns what that rank tells, once it has."""
        return self._get(f"{self.name}/{topic}/{rank}", rank)

    @property
    def time_left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.001)

    def _collect(self) -> list[dict[str, Any]]:
        cards: dict[int, dict[str, Any]] = {}
        answered = set()
        pause = 0.001
        while missing := [rank for rank in range(1, self.size) if rank not in cards]:
            if time.monotonic() > self._deadline:
                raise self._gave_up(missing[0], len(missing) - 1)
            time.sleep(pause)
            pause = min(1.5 * pause, 0.05)
            for rank in missing:
                left = self._get(f"card/{rank}", rank)
                if left.get("meeting") == self.name:
                    cards[rank] = left["card"]
                elif left["ticket"] not in answered:
                    answered.add(left["ticket"])
                    self._set(f"ticket/{left['ticket']}", self.name)
                    pause = 0.001
        return [cards[rank] for rank in range(1, self.size)]

    def _set(self, key: str, value: Any) -> None:
        self._store.set(f"tributary/{key}", json.dumps(value))

    def _get(self, key: str, rank: int) -> Any:
        try:
            self._store.wait([f"tributary/{key}"], timedelta(seconds=self.time_left))
        except RuntimeError as error:
            if self.time_left < 0.1:
                raise self._gave_up(rank) from None
            raise TributaryError(f"the store failed while waiting for rank {rank}: {error}") from None
        return json.loads(self._store.get(f"tributary/{key}"))

    def _gave_up(self, rank: int, others: int = 0) -> TributaryError:
        whom = f"rank {rank} and {others} more" if others else f"rank {rank}"
        return TributaryError(f"timed out after {self.timeout:g} s while waiting for {whom} to join")
