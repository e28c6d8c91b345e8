"""Our five changes to numba's compiler.

- Indices are unsigned, so `array[-1]` does not work. numba would test every index for that, which
  took a third of a decoder's time. With bounds checks on, an index of NONE is now an error too.
- An `Int32` field is read as 64 bits. Otherwise each function is compiled again for each mix of
  widths among its arguments, and two tuples of one kind can differ in type.
- A routine becomes machine code only inside its kernel. numba would optimise it and generate its
  code, then again in each caller, which was a third of the time of a cold start.
- A kernel is optimised once, with its routines private to it, so that their unused arguments and
  their tests for errors can go. numba would do it twice, for a vectoriser that is off.
- A routine is compiled once for its arguments' types. numba would do it again for each kind of
  caller. One thing is still inherited: a lean routine that an inlined one calls is inlined too.
"""

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from numba.core import ir, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.imputils import impl_ret_borrowed
from numba.core.targetconfig import ConfigStack
from numba.core.typing.templates import infer, infer_global, make_overload_template
from numba.core.untyped_passes import ReconstructSSA
from numba.extending import intrinsic

from fabsched.solver.jit.records import INT32_FIELDS


def _casting(result: Any, *kinds: Any) -> Any:
    """The signature and the code of a function that casts its last argument."""

    def convert(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # It may be a table, whose name some record also gives to an `Int32`.
        value = context.cast(builder, values[-1], signature.args[-1], result)
        return impl_ret_borrowed(context, builder, result, value)

    return result(*kinds), convert


@intrinsic(prefer_literal=False)  # type: ignore[untyped-decorator]
def _unsigned(_: Any, container: Any, index: Any) -> Any:
    parts = index if isinstance(index, types.BaseTuple) else [index]
    if isinstance(container, types.Array) and all(isinstance(i, types.Integer) for i in parts):
        result = types.UniTuple(types.uintp, len(index)) if parts is index else types.uintp
        return _casting(result, container, index)
    return _casting(index, container, index)


@intrinsic(prefer_literal=False)  # type: ignore[untyped-decorator]
def _widened(_: Any, value: Any) -> Any:
    return _casting(types.int64 if value == types.int32 else value, value)


@register_pass(mutates_CFG=False, analysis_only=False)
class _CastIntegers(FunctionPass):  # type: ignore[misc]
    _name = "fabsched_cast_integers"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            statements, block.body = block.body, []
            for statement in statements:
                read: Any = getattr(statement, "value", None)
                kind = read.op if isinstance(read, ir.Expr) else ""
                if isinstance(statement, ir.SetItem):
                    statement.index = _call(block, _unsigned, statement.target, statement.index)
                elif kind == "getitem":
                    read.index = _call(block, _unsigned, read.value, read.index)
                elif kind == "getattr" and read.attr in INT32_FIELDS:
                    statement.value = _call(block, _widened, _assign(block, read))
                block.append(statement)
        return True


def _assign(block: Any, value: Any) -> Any:
    variable = block.scope.redefine("$cast", value.loc)
    block.append(ir.Assign(value, variable, value.loc))
    return variable


def _call(block: Any, function: Any, *arguments: Any) -> Any:
    place = arguments[-1].loc
    callee = _assign(block, ir.Global(function.__name__, function, place))
    return _assign(block, ir.Expr.call(callee, list(arguments), (), place))


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr and "fabsched" in function.name:
                function.linkage = llvm.Linkage.internal
        # Our loops are short and branch. Vectorised, they compile and run slower.
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_vectorization = options.slp_vectorization = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)


class KernelCompiler(CompilerBase):  # type: ignore[misc]
    library_kind: type[JITCodeLibrary] = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_kind(
            self.state.targetctx.codegen(), function.__qualname__
        )
        self.state.library.enable_object_caching()
        return super().compile_extra(function)

    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_CastIntegers, ReconstructSSA)
        pipeline.finalize()
        return [pipeline]


class _NoEnvironment:
    def set_env(self, *_: object) -> None:
        """numba would write to the routine's machine code here, and there is none."""


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    @property
    def codegen(self) -> Any:
        return _NoEnvironment() if self._finalized else self._codegen

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class RoutineCompiler(KernelCompiler):
    library_kind = _LinkOnlyLibrary


class _OutOfLineLibrary(_LinkOnlyLibrary):
    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration and "fabsched" in function.name:
                function.attributes.add("noinline")
                function.attributes.add("cold")
        super().add_ir_module(module)


class OutOfLineCompiler(KernelCompiler):
    library_kind = _OutOfLineLibrary


def register_routine(function: Callable[..., Any], **options: Any) -> None:
    """As numba's `register_jitable`."""
    options = {
        "no_cpython_wrapper": True,
        "nopython": True,
        "pipeline_class": RoutineCompiler,
    } | options
    template = make_overload_template(function, lambda *_, **__: function, options, False, "never")
    compile_for, compiled = template._get_impl, {}

    def compile_once(self: Any, arguments: Any, named: Any) -> Any:
        caller = ConfigStack.top_or_none()
        is_inlined = options.get("forceinline", bool(caller and caller.forceinline))
        if (key := (self.context, *arguments, *named.items(), is_inlined)) not in compiled:
            compiled[key] = compile_for(self, arguments, named)
        return compiled[key]

    template._get_impl = compile_once
    infer_global(function, types.Function(infer(template)))
