"""Write the generated pages of docs/reference from the code: `python -m tests.manual.reference`."""

import ast
import inspect
import itertools
import json
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

from typer.main import get_command

from seisdask.app.features import FEATURES
from seisdask.app.main import build_app
from seisdask.job import variables
from seisdask.job.config import section_model, section_names
from seisdask.job.section import ConfigSection
from seisdask.motion.measures import MEASURES, PEAKS

FOLDER = Path(__file__).parents[2] / "docs/reference"
_NOTICE = "<!-- Written by `python -m tests.manual.reference`. Edit the code, not this file. -->\n"
_KINDS = {
    float: "number",
    int: "integer",
    bool: "`true` or `false`",
    str: "text",
    Path: "file",
    dict: "table",
}
_BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}
_CONFIG = """\
# Config

A config is a TOML file. A zoning needs `[receivers]`, `[sources]` and `[structure]`. Every other section
has defaults or adds a stage. `seisdask init DIR` writes a config to start from, and `seisdask check CONFIG`
tests one.

```toml
[receivers]
bounds = [12, 41.2, 15.4, 43.6]

[sources]
file = "sources.csv"
spectrum = "brune"

[structure]
model = "structure.csv"

[waves]
fmax_hz = 2
```

- A path starts at the config's folder. It may hold `~` and `${VARIABLE}`.
- `--set waves.fmax_hz=5` overrides a key, and `--set structure.regions=` removes one. Such a path is
  looked for beside the config, then in the working folder.
- An unknown key is an error. Letter case does not matter in keys and choices.
- From Python, a config may also be a dictionary of the same shape, and `overrides={"waves.fmax_hz": 5}`.
"""
_VARIABLES = """\
# Variables

What each group of a [store](store.md) may hold, as `name`, dimensions, `units` and `long_name`. A `receiver`
is `lat lon` on a grid, or else `site`, and `?` marks a dimension that may be absent. Coordinates that only
label their own dimension are listed by name. Braces are filled in by the run, and `{measure}` is each
[measure](#measures) that it maps.
"""


def pages():
    """The text of each page, by its path."""
    parts = {"config.md": _config(), "commands.md": _commands(), "variables.md": _variables()}
    return {FOLDER / name: _NOTICE + "\n".join(page) for name, page in parts.items()}


def declared_groups():
    """The variables of every group, by the group's name."""
    modules = [variables, *(feature.module("variables") for feature in FEATURES if feature.has("variables"))]
    return {group: declared for module in modules for group, declared in module.VARIABLES.items()}


def _table(headings, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in (headings, ["---"] * len(headings), *rows))


def _variables():
    yield _VARIABLES
    groups = declared_groups()
    yield f"The receivers' coordinates are {_axes(variables.RECEIVERS)}.\n"
    for declared in dict.fromkeys(groups.values()):
        yield f"## {' and '.join(f'`{name}`' for name in groups if groups[name] is declared)}\n"
        own = [variable for variable in declared if variable not in list(variables.RECEIVERS)]
        if axes := [variable for variable in own if variable.dims.strip("?") == variable.name]:
            yield f"Coordinates: {_axes(axes)}.\n"
        rows = [(f"`{v.name}`", " ".join(v.dims.split()), v.units, v.long_name) for v in own if v not in axes]
        yield _table(("Name", "Dimensions", "Units", "Meaning"), rows)
    yield "## Measures\n\nA spectrum lies on `period` too. See [measures](../methods/measures.md).\n"
    measures = (*PEAKS, *MEASURES.values())
    rows = [(f"`{m.name}`", m.units, m.long_name + " (spectrum)" * m.spectrum) for m in measures]
    yield _table(("Name", "Units", "Meaning"), rows)


def _axes(axes):
    return ", ".join(dict.fromkeys(f"`{v.name}`" + f" ({v.units})" * (v.units not in "1") for v in axes))


def _commands():
    yield "# Commands\n\n`seisdask COMMAND --help` prints the same, and `seisdask --version` the version.\n"
    commands = get_command(build_app()).commands
    listed = [_option(p) for command in commands.values() for p in command.params if _is_option(p)]
    shared = [line for line in dict.fromkeys(listed) if listed.count(line) > 1]
    yield "Several commands share these options:\n\n" + "".join(shared)
    for name, command in commands.items():
        arguments = [p for p in command.params if not _is_option(p)]
        usage = [_metavar(p) if p.required else f"[{_metavar(p)}]" for p in arguments]
        yield f"## `{name}`\n\n`{' '.join(['seisdask', name, *usage])}`\n\n{_sentence(command.help)}\n"
        own = "".join(_option(p) for p in command.params if _option(p) not in shared)
        also = ", ".join(f"`{p.opts[0]}`" for p in command.params if _option(p) in shared)
        yield own + f"- Also {also}.\n" * bool(also)


def _is_option(parameter):
    return parameter.param_type_name == "option"


def _metavar(parameter):
    return parameter.metavar or parameter.name.upper()


def _option(parameter):
    names = [" / ".join([*parameter.opts, *parameter.secondary_opts])] if _is_option(parameter) else []
    names += [] if getattr(parameter, "is_flag", False) else [_metavar(parameter)]
    notes = ["required"] * (parameter.required and _is_option(parameter)) + [
        "repeatable"
    ] * parameter.multiple
    if parameter.default is not False and parameter.default not in (None, ""):
        notes.append(f"default `{parameter.default}`")
    note = f" ({', '.join(notes)})" * bool(notes)
    return f"- `{' '.join(names)}`{note}: {_sentence(parameter.help)}\n"


def _config():
    yield _CONFIG
    for name in section_names(FEATURES):
        yield from _section(name, section_model(name, FEATURES))


def _section(path, model, listed=False):
    level, meanings = "###" if "." in path else "##", _docstrings(model)
    rows = [
        (
            f"`{field.alias or name}`",
            _values(field),
            _default(field),
            _sentence(field.description or meanings.get(name)),
        )
        for name, field in model.model_fields.items()
    ]
    table = _table(("Key", "Values", "Default", "Meaning"), rows)
    heading = f"[[{path}]]" if listed else f"[{path}]"
    yield f"{level} `{heading}`\n\n{inspect.cleandoc(model.__doc__)}\n\n{table}"
    for name, field in model.model_fields.items():
        for nested, in_list in dict(_nested(field.annotation)).items():
            yield from _section(f"{path}.{field.alias or name}", nested, in_list)


def _docstrings(model):
    """The text under each field. Pydantic could gather it, but at the start of every command."""
    owners = [owner for owner in reversed(model.__mro__) if issubclass(owner, ConfigSection)]
    return {
        field.target.id: text.value.value
        for owner in owners
        for field, text in itertools.pairwise(ast.parse(inspect.getsource(owner)).body[0].body)
        if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr)
    }


def _nested(annotation, in_list=False):
    if (
        get_origin(annotation) is None
        and isinstance(annotation, type)
        and issubclass(annotation, ConfigSection)
    ):
        yield annotation, in_list
    for argument in get_args(annotation):
        yield from _nested(argument, in_list or get_origin(annotation) in (tuple, list))


def _values(field):
    bounds = [
        f"{sign} {getattr(rule, key):g}"
        for rule in field.metadata
        for key, sign in _BOUNDS.items()
        if hasattr(rule, key)
    ]
    return ", ".join([_kind(field.annotation), *bounds])


def _kind(annotation):
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _kind(arguments[0])
    if origin is Literal:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in arguments)
    if origin in (Union, UnionType):
        return " or ".join(dict.fromkeys(_kind(member) for member in arguments if member is not NoneType))
    if origin in (tuple, list):
        items = ["…" if item is Ellipsis else _kind(item) for item in arguments]
        return f"\\[{', '.join(items)}]"
    return _KINDS.get(origin or annotation, "table")


def _default(field):
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    return "" if value in (None, "", (), {}) or isinstance(value, ConfigSection) else f"`{json.dumps(value)}`"


def _sentence(description):
    assert description, "every key and option needs a description"
    return " ".join(description.split()).replace("|", "\\|")


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
