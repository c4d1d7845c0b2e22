"""What programs can rely on: names, arguments, flags, routes and result fields.

`python tests/support/surface.py` prints it. A release's copy is kept in tests/data/released.
"""

import dataclasses
import inspect
import json
from importlib import import_module

import typer.main

from intercut.cli import app
from intercut_app.main import create_app
from intercut_app.settings import Settings

MODULES = ("intercut", "intercut.scip", "intercut.readers", "intercut_core.functions")
OTHER_NAMES = {
    "intercut.cvxpy": ["Intercut"],
    "intercut.dimod": ["IntercutSampler"],
    "intercut.pyomo": ["IntercutSolver"],
}


def arguments(function):
    """Each argument as [position or None, default]."""
    parameters = inspect.signature(function).parameters.values()
    return {
        p.name: [
            position if p.kind is p.POSITIONAL_OR_KEYWORD else None,
            "any"
            if p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
            else "required"
            if p.default is p.empty
            else repr(p.default),
        ]
        for position, p in enumerate(parameters)
    }


def members(kind):
    own = [base for base in reversed(kind.__mro__) if base.__module__.startswith("intercut")]
    found = {name: value for base in own for name, value in vars(base).items() if name == "__init__" or name[0] != "_"}
    return {name: arguments(value) if inspect.isfunction(value) else {} for name, value in found.items()}


def described(value):
    if inspect.isclass(value):
        return members(value)
    return arguments(value) if inspect.isfunction(value) else {}


def surface():
    modules = {name: import_module(name) for name in (*MODULES, *OTHER_NAMES)}
    document = create_app().openapi()
    outcome = inspect.signature(modules["intercut.scip"].solve).return_annotation
    return {
        "names": {
            path: {name: described(getattr(module, name)) for name in OTHER_NAMES.get(path) or module.__all__}
            for path, module in modules.items()
        },
        "flags": {
            name: {
                flag: repr(option.default) for option in command.params for flag in option.opts + option.secondary_opts
            }
            for name, command in typer.main.get_command(app).commands.items()
        },
        "routes": {path: {method: {} for method in methods} for path, methods in document["paths"].items()},
        "bodies": {
            name: {field: {} for field in schema["properties"]}
            for name, schema in document["components"]["schemas"].items()
        },
        "settings": {name: {} for name in Settings.model_fields},
        "result": {field.name: position for position, field in enumerate(dataclasses.fields(outcome))},
    }


if __name__ == "__main__":
    print(json.dumps(surface(), separators=(",", ":")))
