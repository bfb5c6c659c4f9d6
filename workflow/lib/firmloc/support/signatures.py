"""Keeps `help()` on a result readable."""

from inspect import Parameter, Signature
from typing import Any, TypeVar

Result = TypeVar("Result", bound=type)


def short_signature(result: Result) -> Result:
    """Show a dataclass's constructor as `(**attributes)`, since its docstring explains each one."""
    attributes = Parameter("attributes", Parameter.VAR_KEYWORD)
    kind: Any = result
    kind.__init__.__signature__ = Signature(
        [Parameter("self", Parameter.POSITIONAL_ONLY), attributes]
    )
    return result
