"""The tags that people set on a table and its columns. They are the catalog's, and go when a table is dropped."""

import json
from collections import defaultdict

from .. import sql
from ..tables.catalog import Catalog


def tags_of(catalog: Catalog, table_id: str) -> str | None:
    """As JSON, if it has any."""
    information, (schema, name) = f"{sql.name(catalog.lake.catalog)}.information_schema", table_id.lower().split(".")
    ours = f"WHERE schema_name = {sql.literal(schema)} AND table_name = {sql.literal(name)}"
    rows = catalog.spark.sql(
        f"SELECT '', tag_name, tag_value FROM {information}.table_tags {ours} UNION ALL "
        f"SELECT column_name, tag_name, tag_value FROM {information}.column_tags {ours}"
    ).collect()
    return json.dumps(rows) if rows else None


def set_tags(catalog: Catalog, table_id: str, tags: str | None) -> None:
    by_column = defaultdict(list)
    for column, name, value in json.loads(tags or "[]"):
        by_column[column].append(f"{sql.literal(name)} = {sql.literal(value or '')}")
    for column, pairs in by_column.items():
        target = f" ALTER COLUMN {sql.name(column)}" if column else ""
        catalog.spark.sql(f"ALTER TABLE {catalog.lake.name(table_id)}{target} SET TAGS ({', '.join(pairs)})")
