"""A Griffe extension that shows a default by its value, and not by the name of its constant."""

import ast
from contextlib import suppress

import griffe


class PlainDefaults(griffe.Extension):
    def on_function(self, *, func: griffe.Function, **_: object) -> None:
        for parameter in func.parameters:
            if isinstance(parameter.default, griffe.ExprName):
                # Whatever is not a literal in this package keeps its name.
                with suppress(KeyError, AttributeError, ValueError, griffe.AliasResolutionError):
                    value = str(func.modules_collection[parameter.default.canonical_path].value)
                    parameter.default = repr(ast.literal_eval(value))
