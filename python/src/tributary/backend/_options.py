from __future__ import annotations

from dataclasses import dataclass

from .._calls import Precision, check_precision


@dataclass(frozen=True)
class Options:
    """What init_process_group and new_group take as pg_options. All ranks give the same.

    Attributes:
        precision: how sums and means of float32 cross the network; by default in full.
        k, strategy, adaptive: as for tributary.Group.
    """

    precision: Precision | None = None
    k: int | None = None
    strategy: str | None = None
    adaptive: bool = False

    def __post_init__(self) -> None:
        check_precision(self.precision)
