"""Bare addresses in memory, for the kernel. A C function is handed those, and they compile faster than arrays."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _pointer_to(kind: Any) -> Any:
    @intrinsic
    def at(typing: Any, address: Any) -> Any:
        def compile_it(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

        return types.CPointer(kind)(types.int64), compile_it

    return at


floats_at = _pointer_to(types.float64)
integers_at = _pointer_to(types.int32)


@intrinsic
def exchange(typing: Any, integers: Any, number: Any) -> Any:
    """Write `integers[0]`, and return what was there, in a step that no other thread can split."""

    def compile_it(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.atomic_rmw("xchg", values[0], builder.trunc(values[1], ir.IntType(32)), "acq_rel")

    return types.int32(integers, types.int64), compile_it
