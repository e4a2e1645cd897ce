"""A hint for routines whose loops are short."""

from typing import Any

from numba import types
from numba.extending import intrinsic


@intrinsic
def keep_rolled(typing: Any) -> Any:
    """Stop LLVM from unrolling the calling routine's loops.

    Over a handful of entries, the tests that lead into an unrolled loop cost more than it saves,
    and the copies of its body take long to compile.
    """

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.get_dummy_value()

    return types.none(), codegen
