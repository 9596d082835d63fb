"""Compile a function that only other kernels call no further than to LLVM's own code. Loads numba.

numba optimises each function together with all that it calls, and makes machine code of the whole. For a kernel five
calls deep that is five times over, and four of the results are never run. Here that is left to the outermost kernel.
"""

from __future__ import annotations

from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from itc_plugin.core.collector import collector_paused


class _NoMachineCode:
    def set_env(self, name: str, environment: object) -> None:
        """numba would note here, in the machine code, where to find the function's Python objects. It has none."""


class _LibraryToLink(JITCodeLibrary):
    """numba does not promise these names, so pyproject.toml admits only versions that were tested."""

    codegen = _NoMachineCode()

    def _optimize_functions(self, module: object) -> None:
        """The caller's library does that."""

    def _optimize_final_module(self) -> None:
        """The caller's library does that."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _WholeLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: object) -> None:
        """They are optimised together."""

    def _optimize_final_module(self) -> None:
        """LLVM can drop unused arguments, and whole functions, only of what no other library may call."""
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        super()._optimize_final_module()


class _Uninterrupted(Compiler):
    def compile_extra(self, func: Any) -> Any:
        with collector_paused():
            return super().compile_extra(func)


class ForRunning(_Uninterrupted):
    """A `pipeline_class` for the outermost function."""

    def define_pipelines(self) -> Any:
        self.state.library = _WholeLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


class ForLinking(Compiler):
    """A `pipeline_class` for a function without a Python wrapper."""

    def define_pipelines(self) -> Any:
        self.state.library = _LibraryToLink(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()
