"""How a rank that joins a running group gets the state of the others.

No call here depends on what the joiner has, so a joiner with the wrong model fails alone.
"""

from __future__ import annotations

import hashlib
import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, NoReturn

import numpy as np

from . import _calls
from ._errors import TributaryError
from ._memory import Span, span_of

if TYPE_CHECKING:
    from ._group import Group


class Claim(NamedTuple):
    """What a rank says of some bytes that it has."""

    length: int
    digest: int


def agree(group: Group, layout: str, length: int) -> int:
    """Returns the length of the state that most ranks have. A joiner with another layout leaves."""
    own = Claim(length, _digest(layout.encode()))
    claims = _all_claims(group, own)
    if not claims:
        give_up(group, "no rank that had it is left")
    [(common, _)] = Counter(claims.values()).most_common(1)
    if group._joining and common.digest != own.digest:
        give_up(group, f"its shapes or types are not this rank's, which are {textwrap.shorten(layout, 300)}")
    return common.length


def transfer(group: Group, state: Sequence[Span]) -> bool:
    """Returns whether this rank has joined, and so has had its state filled."""
    header = _calls.moving("state", "uint8", sum(span.size for span in state), 1)
    header["joining"] = joining = group._joining
    group._connection.start(header, *(([], state) if joining else (state, []))).result()
    group._joining = False
    return joining


def from_lowest(group: Group, own: bytearray) -> bytearray:
    """Returns the bytes of the lowest rank that is not joining. They travel only if the ranks' differ."""
    claim, tried = Claim(len(own), _digest(own)), None
    while len(set((claims := _all_claims(group, claim)).values())) > 1:
        root = min(claims)
        data = own if root == group.rank else bytearray(claims[root].length)
        try:
            group.broadcast(np.frombuffer(data, np.uint8), root)
        except TributaryError:
            if root == tried:  # so it was not lost
                raise
            tried = root
        else:
            return data
    return own


def give_up(group: Group, why: object) -> NoReturn:
    group.close()
    raise TributaryError(f"rank {group.rank} cannot get the group's state: {why}") from None


def _all_claims(group: Group, claim: Claim) -> dict[int, Claim]:
    """Returns the claims of the ranks that are neither joining nor lost."""
    own = np.array([not group._joining, *claim], np.int64)
    rows = np.empty((group.size, len(own)), np.int64)  # a lost rank's are zeros
    header = _calls.moving("allgather", "int64", len(own), own.itemsize)
    group._connection.start(header, [span_of(own)], [span_of(rows)]).result()
    return {rank: Claim(*rest) for rank, (holds, *rest) in enumerate(rows.tolist()) if holds}


def _digest(data: bytes | bytearray) -> int:
    return int.from_bytes(hashlib.sha256(data).digest()[:7], "little")
