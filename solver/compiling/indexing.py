"""A compiler pass under which kernels cannot index from the end, as in `array[-1]`.

numba tests every signed index for that, which took a third of a decoder's time. With bounds checks
on, an index of NONE is now an error too, where it would have read the last row.
"""

from typing import Any

from numba.core import ir, types
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.untyped_passes import ReconstructSSA
from numba.extending import intrinsic


@intrinsic(prefer_literal=False)  # type: ignore[untyped-decorator]
def _unsigned(_: Any, container: Any, index: Any) -> Any:
    result = index
    if isinstance(container, types.Array):
        if isinstance(index, types.Integer):
            result = types.uintp
        elif isinstance(index, types.BaseTuple) and all(
            isinstance(i, types.Integer) for i in index
        ):
            result = types.UniTuple(types.uintp, len(index))

    def convert(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.cast(builder, values[1], signature.args[1], result)

    return result(container, index), convert


@register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(FunctionPass):  # type: ignore[misc]
    _name = "fabsched_unsigned_indices"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            statements, block.body = block.body, []
            for statement in statements:
                if isinstance(statement, ir.SetItem):
                    statement.index = _convert(block, statement.target, statement.index)
                elif getattr(read := getattr(statement, "value", None), "op", "") == "getitem":
                    read.index = _convert(block, read.value, read.index)  # type: ignore[union-attr]
                block.append(statement)
        return True


def _convert(block: Any, container: Any, index: Any) -> Any:
    place = index.loc
    function, unsigned = (block.scope.redefine(name, place) for name in ("$convert", "$unsigned"))
    block.append(ir.Assign(ir.Global("_unsigned", _unsigned, place), function, place))
    block.append(ir.Assign(ir.Expr.call(function, [container, index], (), place), unsigned, place))
    return unsigned


class ForwardIndexing(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_UnsignedIndices, ReconstructSSA)
        pipeline.finalize()
        return [pipeline]
