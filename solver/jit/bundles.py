"""Named tuples of many tables, which compiled code passes by reference.

numba would pass each table of a fab as seven arguments, to every routine. That code took half of
the time to compile, before the optimiser threw it away.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.datamodel import models
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    register_model,
    typeof_impl,
    unbox,
)

_Class = TypeVar("_Class", bound=type)


def by_reference(named_tuple: _Class) -> _Class:
    """Compiled code can read its fields by name, but can neither make one nor return one."""
    as_tuple = typeof_impl.dispatch(tuple)
    typeof_impl.register(named_tuple, lambda value, context: _Bundle(as_tuple(value, context)))
    return named_tuple


class _Bundle(types.Type):  # type: ignore[misc]
    def __init__(self, content: Any) -> None:
        self.content = content
        super().__init__(f"&{content.name}")

    @property
    def key(self) -> Any:
        return self.content

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """Its full name has thousands of letters. A function's symbol is unique without them."""
        return self.content.instance_class.__name__, ()


@register_model(_Bundle)
class _BundleModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, bundle: _Bundle) -> None:
        super().__init__(manager, bundle, cgutils.voidptr_t)


@unbox(_Bundle)  # type: ignore[untyped-decorator]
def _unbox(bundle: _Bundle, boxed: Any, boxing: Any) -> Any:
    """It lives on the stack of the call from Python."""
    native = boxing.unbox(bundle.content, boxed)
    pointer = cgutils.alloca_once_value(boxing.builder, native.value)

    def cleanup() -> None:
        boxing.context.nrt.decref(boxing.builder, bundle.content, native.value)
        if native.cleanup:
            native.cleanup()

    return NativeValue(boxing.builder.bitcast(pointer, cgutils.voidptr_t), native.is_error, cleanup)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Bundle

    def generic_resolve(self, bundle: _Bundle, name: str) -> Any:
        fields = bundle.content.fields
        return bundle.content.types[fields.index(name)] if name in fields else None


@lower_getattr_generic(_Bundle)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, bundle: _Bundle, pointer: Any, name: str) -> Any:
    position, layout = bundle.content.fields.index(name), context.get_value_type(bundle.content)
    whole = builder.bitcast(pointer, ir.PointerType(layout))
    value = builder.load(cgutils.gep_inbounds(builder, whole, 0, position))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return impl_ret_borrowed(context, builder, bundle.content.types[position], value)
