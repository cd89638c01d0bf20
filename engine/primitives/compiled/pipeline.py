"""Numba's compiler, without reference counting and negative indices, which kernels do not use."""

from collections.abc import Callable
from typing import Any

from numba.core import ir, types
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NopythonRewrites
from numba.core.types.containers import BaseTuple, Tuple
from numba.core.types.misc import unliteral
from numba.core.typing.templates import infer_global

OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}

_steps: list[Any] = []  # numba holds them only weakly


@register_pass(mutates_CFG=False, analysis_only=False)
class _Lean(FunctionPass):  # type: ignore[misc]
    """Count no references, and take indices as unsigned: bounds checking then also catches a stray -1."""

    _name = "treewire_lean"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        state.targetctx = state.targetctx.subtarget(enable_nrt=False)
        for operation, signature in list(state.calltypes.items()):
            is_indexing = isinstance(operation, ir.SetItem) or getattr(operation, "op", None) == "getitem"
            if is_indexing and isinstance(signature.args[0], types.Array):
                array, index, *value = signature.args
                del state.calltypes[operation]
                state.calltypes[operation] = signature.replace(args=(array, _unsigned(index), *value))
        return True


def _unsigned(index: Any) -> Any:
    if isinstance(index, BaseTuple):
        return Tuple([_unsigned(part) for part in index])
    return types.uintp if isinstance(index, types.Integer) else index


class LeanCompiler(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_Lean, NopythonRewrites)
        pipeline.finalize()
        return [pipeline]


class _Step(CPUDispatcher):  # type: ignore[misc]
    """Takes every integer as 64 bits. Numba would compile anew for each width and each constant."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        widened = [types.int64 if isinstance(arg, types.Integer) else unliteral(arg) for arg in args]
        return super().get_call_template(widened, kws)


def register_step(function: Callable[..., Any], *, forceinline: bool) -> None:
    """Let compiled code call a plain function."""
    # Typing needs the runtime on, or it would refuse to return part of an array.
    options = OPTIONS | {
        "nopython": True,
        "_nrt": True,
        "no_cpython_wrapper": True,
        "forceinline": forceinline,
    }
    _steps.append(_Step(function, targetoptions=options, pipeline_class=LeanCompiler))
    infer_global(function, types.Dispatcher(_steps[-1]))
