"""The base of every config section, and the type of a path in one."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from seisdask.core.words import suggest
from seisdask.formats.access import is_confined, named_file
from seisdask.formats.choices import Choices, ChosenPath, with_choices
from seisdask.sources.magnitudes import CONVERSIONS

_VARIABLE = re.compile(r"\$\{(\w+)\}|\$(SEISDASK_\w+)")


class CommandLineText(str):
    """A value given with `--set`. As a path, it may also be relative to the working folder."""


def _resolve_path(value: object, info: ValidationInfo) -> object:
    """Expand `~` and `${VARIABLE}`, and find the file from the config's folder."""
    folder = (info.context or {}).get("folder")
    if folder is None or not isinstance(value, str | Path):
        return value
    path = named_file(os.fspath(value), folder, None if is_confined() else _look_up(value, folder))
    if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on a name that is too long
        raise ValueError(f"there is no file {path}")
    return path.resolve()


def _look_up(value: str | Path, folder: Path) -> Path:
    given = Path(_VARIABLE.sub(_variable, os.fspath(value)).strip()).expanduser()
    candidates = [folder / given, folder / given.as_posix().replace("\\", "/")]
    if isinstance(value, CommandLineText):
        candidates.append(given)
    return next(filter(os.path.exists, candidates), candidates[0])


def _variable(match: re.Match[str]) -> str:
    name = match[1] or match[2]
    if not os.environ.get(name):
        raise ValueError(f"set the environment variable {name} to the folder that holds the data")
    return os.environ[name]


InputPath = Annotated[Path, BeforeValidator(_resolve_path)]
"""A file that the run reads. It must exist, and its hash goes into the store."""


def _known_conversions(given: dict[str, str]) -> dict[str, str]:
    chosen = {_as_spelt(scale, CONVERSIONS): name.strip().lower() for scale, name in given.items()}
    for scale, name in chosen.items():
        if scale not in CONVERSIONS:
            raise ValueError(f"there is no scale {scale!r}. {suggest(scale, CONVERSIONS)}")
        if name not in CONVERSIONS[scale]:
            raise ValueError(f"{scale} has no relation {name!r}. {suggest(name, CONVERSIONS[scale])}")
    return chosen


_COLUMNS = (
    'Headings that are not recognised, as in `{ lon = "Boylam" }`, and a workbook\'s `sheet`. '
    "See [tables](inputs.md#headings)."
)
_TO_MW = (
    "Relations that convert the catalogue's `Ms`, `mb`, `ML` and `intensity`, as in "
    '`{ mb = "scordilis-2006" }`. See [conversions](inputs.md#conversions-to-mw).'
)


class ConfigSection(BaseModel):
    """A table of the config, or a table nested in one.

    The class's docstring and each field's docstring are its page in the manual. A section that names a file
    gains the key `columns`, and one that names a catalogue `to_mw`. Its paths carry both to their readers.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    section_name: ClassVar[str] = ""  # the `name` of `[name]`; empty in a nested table
    names_tables: ClassVar[bool] = True  # False if none of its files is a table

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        keys = cls.__annotations__
        files = [key for key, annotation in keys.items() if Path in _leaf_types(annotation)]
        if files and cls.names_tables:
            keys["columns"] = dict[str, str | tuple[str, ...]] | None
            if "columns" not in vars(cls):
                setattr(cls, "columns", Field(None, description=_COLUMNS))  # noqa: B010
        if "catalogue" in files:
            keys["to_mw"] = Annotated[dict[str, str], AfterValidator(_known_conversions)] | None
            setattr(cls, "to_mw", Field(None, description=_TO_MW))  # noqa: B010

    @model_validator(mode="after")
    def _hand_choices_to_files(self) -> Self:
        values = vars(self)
        if values.get("to_mw") and not values["catalogue"]:
            raise ValueError("to_mw applies to a catalogue that the same section names")
        if "columns" in values:
            setting = f"{self.section_name}.columns".lstrip(".")
            choices = Choices(values["columns"] or {}, values.get("to_mw") or {}, setting, shared=True)
            values.update({key: _carrying(value, choices) for key, value in values.items()})
        return self

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, given: Any) -> Any:
        """Forgive letter case in keys and choices, and refuse unknown keys."""
        if not isinstance(given, dict):
            return given
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        tidied: dict[str, Any] = {}
        for written, value in given.items():
            key = _as_spelt(written, fields)
            if key not in fields:
                raise ValueError(f"unknown key {written!r}. {suggest(written, fields)}")
            if key in tidied:
                raise ValueError(f"{key} is given twice")
            types = list(_leaf_types(fields[key].annotation))
            if isinstance(value, bool) and not {bool, Any, True, False} & set(types):
                raise ValueError(f"{key} is {str(value).lower()}; it is not a switch")
            choices = [choice for choice in types if isinstance(choice, str)]
            tidied[key] = _as_spelt(value, choices) if isinstance(value, str) else value
        return tidied

    def with_nested(self) -> Iterator["ConfigSection"]:
        """This section, and the tables in it."""
        yield self
        for value in vars(self).values():
            for item in value if isinstance(value, tuple) else [value]:
                yield from item.with_nested() if isinstance(item, ConfigSection) else ()

    def files(self) -> list[Path]:
        """Every file that the section names."""
        return list(_paths(self.model_dump()))


def _carrying(value: object, choices: Choices) -> object:
    """A value in which each path has these choices, unless another section gave it its own."""
    if isinstance(value, Path) and not isinstance(value, ChosenPath):
        return with_choices(value, choices)
    return tuple(_carrying(item, choices) for item in value) if type(value) is tuple else value


def _as_spelt(word: str, known: Iterable[str]) -> str:
    matches = [name for name in known if name.lower() == word.strip().lower()]
    return word if word in matches or not matches else matches[0]


def _leaf_types(annotation: Any) -> Iterator[Any]:
    """The plain types and literal choices that an annotation is made of."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        yield from arguments
    elif origin is None:
        yield annotation
    else:
        for argument in arguments[:1] if origin is Annotated else arguments:
            yield from _leaf_types(argument)


def _paths(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _paths(item)
