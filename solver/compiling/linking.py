"""Routines are turned into machine code once, inside the kernel that uses them.

numba would optimise each one and generate its code, then again in each caller up to the kernel,
which was a third of the time of a cold start.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary

from fabsched.solver.compiling.indexing import ForwardIndexing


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


class LinkOnly(ForwardIndexing):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
