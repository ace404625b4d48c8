"""Numba's compiler, less its last step. Imported only to compile a kernel.

Numba builds machine code in memory for each function, and again inside each of its callers. Of a
kernel only the entry point is ever run, from code that `machine_code` builds for itself.
"""

from typing import Any

from numba.core import codegen, compiler


class _Library(codegen.JITCodeLibrary):
    def _finalize_final_module(self) -> None:
        self._finalized = True


class Unbuilt(compiler.Compiler):
    """A `pipeline_class` that ends with LLVM's optimised form, which Python cannot call."""

    def compile_extra(self, function: Any) -> Any:
        target, self.state.flags.no_compile = self.state.targetctx, True
        self.state.library = library = _Library(target.codegen(), function.__name__)
        made = super().compile_extra(function)
        key = [library].copy  # numba files each function under a built-in one of its own
        target.insert_user_function(key, made.fndesc, [library])
        return made._replace(entry_point=key)
