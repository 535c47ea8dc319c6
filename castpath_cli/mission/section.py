"""The base of every table of settings, and the one-line errors it gives."""

import difflib
import typing
from collections.abc import Mapping
from datetime import date, datetime, time
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator

from castpath_cli.support.errors import InputError, suggestion


class Section(BaseModel):
    """Frozen settings that refuse unknown keys and numbers that are not finite."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _tidy(cls, value: Any, info: ValidationInfo) -> Any:
        annotation = cls.model_fields[str(info.field_name)].annotation
        kinds = (annotation, *typing.get_args(annotation))
        if isinstance(value, bool) and bool not in kinds:
            raise ValueError("it cannot be true or false")
        if isinstance(value, str) and any(typing.get_origin(kind) is typing.Literal for kind in kinds):
            return value.strip().lower()
        return value

    @classmethod
    def parse(cls, values: Mapping[str, Any], where: str = "") -> Self:
        """Validate `values`; `where` names their origin in the error."""
        try:
            return cls.model_validate(dict(values))
        except ValidationError as error:
            prefix = f"{where}: " if where else ""
            raise InputError(prefix + _explain(cls, error.errors()[0])) from None

    def changed(self, **changes: Any) -> Self:
        """A validated copy with `changes` applied. None, an option that was not given, changes nothing."""
        given = {key: value for key, value in changes.items() if value is not None}
        return self.parse({**self.model_dump(exclude_unset=True), **given})


def calendar_date(value: Any, end_of_day: bool = False) -> datetime:
    """A TOML date, date-time or ISO text as a TDB date. A bare day is its start, or its end if asked."""
    if isinstance(value, str):
        try:
            text = value.strip()
            value = date.fromisoformat(text) if len(text) <= 10 else datetime.fromisoformat(text)
        except ValueError:
            raise ValueError("write a date such as 2030-12-24T12:00:00") from None
    if isinstance(value, datetime):
        if value.utcoffset():
            raise ValueError("dates are TDB and have no time zone. Remove the offset")
        return value.replace(tzinfo=None)
    if isinstance(value, date):
        return datetime.combine(value, time(23, 59, 59) if end_of_day else time())
    raise ValueError("write a date such as 2030-12-24T12:00:00")


def list_of_ids(value: Any) -> tuple[str, ...]:
    """Take "1, 4", ["1,4"] and [1, 4] alike."""
    items = value if isinstance(value, list | tuple) else [value]
    if not all(type(item) in (str, int) for item in items):
        raise ValueError("it should be a list of names or whole numbers")
    return tuple(part.strip() for item in items for part in str(item).split(",") if part.strip())


def _explain(root: type[BaseModel], error: Mapping[str, Any]) -> str:
    location = error["loc"]
    name = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
    if error["type"] == "extra_forbidden":
        key = str(location[-1])
        owner = root
        for part in location[:-1]:
            owner = owner if isinstance(part, int) else _table_of(owner, part) or owner
        homes = [t for t in root.model_fields if (table := _table_of(root, t)) and key in table.model_fields]
        if homes and not difflib.get_close_matches(key, owner.model_fields, cutoff=0.8):
            return f"unknown setting {name}. Move it under [{homes[0]}]."
        return f"unknown setting {name}. {suggestion(key, owner.model_fields)}"
    if error["type"] == "missing":
        return f"{name} is missing. Add it."
    reason = str(error["msg"]).removeprefix("Value error, ").replace("Input should", "it should").rstrip(".")
    reason = {"model_type": "it should be a table of settings", "tuple_type": "it should be a list"}.get(
        error["type"], reason
    )
    if isinstance(error["input"], Mapping):
        return f"{name}: {reason}." if name else f"{reason}."
    value = error["input"]
    shown = repr(value) if isinstance(value, str) else str(value)
    return f"{name} = {shown[:60]} cannot be used: {reason}."


def _table_of(model: type[BaseModel], key: str) -> type[BaseModel] | None:
    """The class of the table, or list of tables, that `model` holds under `key`."""
    field = model.model_fields.get(key)
    for kind in (field.annotation, *typing.get_args(field.annotation)) if field else ():
        if typing.get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel):
            return kind
    return None
