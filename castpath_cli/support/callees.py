"""How a kernel is compiled where another kernel calls it.

Numba would compile it again for each constant that it is given, wrap it for Python, and turn it into machine
code of its own, only to do the last again inside every caller. Leaving those out halves the time to compile.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding, ir
from numba.core import codegen, compiler
from numba.core.typed_passes import NopythonRewrites
from numba.core.types.misc import unliteral

# What reaches into Numba is used only with the releases that it has been tested on.
_TESTED = numba.version_info.short in {(0, 68)}


def callee(function: Callable[..., Any], options: dict[str, Any], alone: bool) -> Any:
    """A dispatcher that only kernels may call. With `alone`, Numba also optimises it on its own."""
    pipeline = {"pipeline_class": _Pipeline} if _TESTED and not alone else {}
    dispatcher = numba.njit(no_cpython_wrapper=True, **pipeline, **options)(function)
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda given, named: template_for(tuple(map(unliteral, given)), named)
    return dispatcher


def drop_linkable_copy(library: Any) -> None:
    """Numba caches a kernel's LLVM code beside its machine code, for other kernels to link to. Ours link to
    `callee`s, and reading that code is half of the time to load one. So keep only the names that it defines.
    """
    if _TESTED:
        names, whole = ir.Module(), library._final_module
        for symbol in (*whole.functions, *whole.global_variables):
            if not symbol.is_declaration and symbol.name:
                ir.GlobalVariable(names, ir.IntType(8), symbol.name).initializer = ir.IntType(8)(0)
        library._shared_module = binding.parse_assembly(str(names))


class _Linkable(codegen.JITCodeLibrary):
    """LLVM code that is optimised and made into machine code only as a part of its callers."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """Numba would mark a copy, to keep the original fit to run."""
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.linkage = binding.Linkage.linkonce_odr
        return self._final_module


class _Pipeline(compiler.Compiler):
    def define_pipelines(self) -> Any:
        """Without the search for array expressions to fuse. Those allocate, so no kernel has one."""
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0] is not NopythonRewrites]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        target = self.state.targetctx
        self.state.library = _Linkable(target.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        result = super().compile_extra(function)
        key = list[None]().append  # a dispatcher knows each version by a built-in function, here never called
        target.insert_user_function(key, result.fndesc, [result.library])
        return result._replace(entry_point=key)
