"""The tags that people set on a table and its columns. They are the catalog's, and go with a dropped name."""

import json
from collections import defaultdict
from collections.abc import Mapping

from .. import sql
from .properties import TAGS
from .registry import Registry


def tags_of(catalog: Registry, table_id: str) -> str | None:
    """As JSON, if it has any."""
    information, (schema, name) = f"{sql.name(catalog.lake.catalog)}.information_schema", table_id.lower().split(".")
    ours = f"WHERE schema_name = {sql.literal(schema)} AND table_name = {sql.literal(name)}"
    rows = catalog.spark.sql(
        f"SELECT '', tag_name, tag_value FROM {information}.table_tags {ours} UNION ALL "
        f"SELECT column_name, tag_name, tag_value FROM {information}.column_tags {ours}"
    ).collect()
    return json.dumps(rows) if rows else None


def awaiting(catalog: Registry, table_id: str, renamed: Mapping[str, str]) -> dict[str, str]:
    """A property in which the tags of columns that are about to be renamed wait for their new names."""
    names = {old.lower(): new for old, new in renamed.items()}
    found = json.loads(tags_of(catalog, table_id) or "[]") if names else []
    moving = [(column, *tag) for column, *tag in found if column.lower() in names]
    # If the job may not assign a governed tag, it stops while the table is as it was.
    set_tags(catalog, table_id, json.dumps(moving))
    return {TAGS: json.dumps([(names[column.lower()], *tag) for column, *tag in moving])} if moving else {}


def set_tags(catalog: Registry, table_id: str, tags: str | None) -> None:
    by_column = defaultdict(list)
    for column, name, value in json.loads(tags or "[]"):
        by_column[column].append(f"{sql.literal(name)} = {sql.literal(value or '')}")
    for column, pairs in by_column.items():
        target = f" ALTER COLUMN {sql.name(column)}" if column else ""
        catalog.spark.sql(f"ALTER TABLE {catalog.lake.name(table_id)}{target} SET TAGS ({', '.join(pairs)})")
