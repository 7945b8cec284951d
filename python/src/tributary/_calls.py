"""How the types and operations of NumPy and PyTorch are put to the worker."""

from __future__ import annotations

from typing import Any, Literal, get_args

Op = Literal["sum", "mean", "min", "max", "product", "and", "or", "xor"]
Precision = Literal["bf16", "fp16", "fp16-inf", "int8"]

_FLOATS = {"float16", "bfloat16", "float32", "float64"}
_INTEGERS = {"int8", "uint8", "int16", "int32", "int64"}
_BITWISE = {"and", "or", "xor"}
_ON_BOOL = {"sum": "max", "product": "min"}
_PARTS = {"complex32": "float16", "complex64": "float32", "complex128": "float64"}
_SIGNED = {"uint16": "int16", "uint32": "int32", "uint64": "int64"}


def moving(call: str, dtype: str, length: int, item_size: int) -> dict[str, Any]:
    """Returns the header of a call that only moves elements, which may be of any type."""
    if dtype not in _FLOATS and dtype not in _INTEGERS:
        dtype, length = "uint8", length * item_size
    return {"call": call, "type": dtype, "length": length}


def reducing(call: str, dtype: str, length: int, op: str, precision: str | None = None) -> dict[str, Any]:
    """Returns the header of a call that combines elements."""
    if op not in get_args(Op):
        raise ValueError(f"op must be one of {get_args(Op)}, not {op!r}")
    check_precision(precision)
    if precision is not None and dtype != "float32":
        raise TypeError(f"precision applies to float32, not to {dtype}")

    if dtype == "bool" and op != "mean":
        dtype, op = "uint8", _ON_BOOL.get(op, op)
    elif dtype in _PARTS and op in ("sum", "mean"):
        dtype, length = _PARTS[dtype], 2 * length
    elif dtype in _SIGNED and op not in ("mean", "min", "max"):
        dtype = _SIGNED[dtype]  # which gives the same bits
    elif dtype not in _INTEGERS and (dtype not in _FLOATS or op in _BITWISE):
        raise TypeError(f"{op!r} does not apply to {dtype}; convert it to another type")
    return {"call": call, "type": dtype, "length": length, "op": op, "precision": precision}


def check_precision(precision: str | None) -> None:
    if precision is not None and precision not in get_args(Precision):
        raise ValueError(f"precision must be one of {get_args(Precision)}, not {precision!r}")


def check_window(window: int | None) -> None:
    if window is not None and not isinstance(window, int):
        raise TypeError(f"window must be an int of bytes, such as 16 << 20, not {window!r}")


def milliseconds(timeout: float) -> int:
    """Returns a timeout in seconds as the worker takes it. The longest is 49 days."""
    return min(max(round(timeout * 1000), 1), 2**32 - 1)
