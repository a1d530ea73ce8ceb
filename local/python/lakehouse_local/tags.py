"""Stands in for Unity Catalog's tags on tables and columns: `SET TAGS`, and the information schema's views of them."""

import json
import re
import threading
from collections.abc import Callable

from pyspark.sql import DataFrame

from lakehouse_local.lake import mounts
from lakehouse_local.protected import NAME, PART, table_id

_FILE = "tags.json"
_SETS = re.compile(
    rf"\s*ALTER\s+TABLE\s+({NAME})(?:\s+ALTER\s+COLUMN\s+({PART}))?\s+SET\s+TAGS\s*\((.*)\)\s*;?\s*",
    re.IGNORECASE | re.DOTALL,
)
_TEXT = r"'(?:\\.|[^'\\])*'"
# Text comes first, so that a name inside it is passed over.
_VIEWS = re.compile(rf"{_TEXT}|(?:{PART}\.)?\binformation_schema\.(table|column)_tags\b", re.IGNORECASE)
_saving = threading.Lock()

Tags = dict[str, dict[str, dict[str, str]]]
"""By table, by column or else the empty name, and by their own name."""


def run_statement(statement: str, run: Callable[[str], DataFrame]) -> DataFrame:
    if not (sets := _SETS.fullmatch(statement)):
        return run(_VIEWS.sub(_view, statement) if "information_schema" in statement.lower() else statement)
    table, column, pairs = sets.groups()
    result = run(f"SELECT {column or 1} FROM {table} LIMIT 0")
    given = run(f"SELECT map({', '.join(re.findall(_TEXT, pairs))})").collect()[0][0]
    with _saving:
        tags = _stored()
        tags.setdefault(table_id(table), {}).setdefault((column or "").strip("`"), {}).update(given)
        _save(tags)
    return result


def move(table: str, to: str | None) -> None:
    """With nowhere to go, they are dropped."""
    with _saving:
        tags = _stored()
        if held := tags.pop(table_id(table), None):
            _save({**tags, to: held} if to else tags)


def note_replaced(table: str, columns: Callable[[], list[str]]) -> None:
    """A column that is gone takes its tags with it."""
    with _saving:
        tags = _stored()
        if held := tags.get(table_id(table)):
            left = {"", *map(str.lower, columns())}
            _save({**tags, table_id(table): {name: each for name, each in held.items() if name.lower() in left}})


def _view(found: re.Match[str]) -> str:
    if not found[1]:
        return found[0]
    of_columns = found[1].lower() == "column"
    names = ["schema_name", "table_name", *["column_name"] * of_columns, "tag_name", "tag_value"]
    rows = [
        dict(zip(names, [*table.split("."), *[column] * of_columns, *tag], strict=True))
        for table, columns in _stored().items()
        for column, tags in columns.items()
        for tag in tags.items()
        if bool(column) == of_columns
    ]
    shape = f"ARRAY<STRUCT<{', '.join(f'{name}: STRING' for name in names)}>>"
    return f"(SELECT inline(from_json(string(X'{json.dumps(rows).encode().hex()}'), '{shape}')))"


def _stored() -> Tags:
    file = mounts["local"] / _FILE
    tags: Tags = json.loads(file.read_text("utf-8")) if file.exists() else {}
    return tags


def _save(tags: Tags) -> None:
    partial = mounts["local"] / f".{_FILE}.tmp"
    partial.write_text(json.dumps(tags) + "\n", "utf-8")
    partial.replace(mounts["local"] / _FILE)
