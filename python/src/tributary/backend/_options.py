from __future__ import annotations

from dataclasses import dataclass

from .._calls import Precision, check_precision, check_window


@dataclass(frozen=True)
class Options:
    """What init_process_group and new_group take as pg_options. All ranks give the same.

    Attributes:
        precision: how sums and means of float32 cross the network; by default in full.
        k, strategy, adaptive, window: as for tributary.Group.
        gloo: whether to open a Gloo group for point-to-point calls and all-to-all. Every rank
            must then reach every other on any port.
    """

    precision: Precision | None = None
    k: int | None = None
    strategy: str | None = None
    adaptive: bool = False
    window: int | None = None
    gloo: bool = True

    def __post_init__(self) -> None:
        check_precision(self.precision)
        check_window(self.window)
