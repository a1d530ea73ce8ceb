"""Stands in for the SQL that only Unity Catalog has. Masks and filters are checked, not enforced."""

import re
from collections.abc import Callable

from pyspark.sql import DataFrame

from lakehouse_local import protected, tags
from lakehouse_local.java import java_class
from lakehouse_local.protected import NAME, PART

_ALTER = rf"\s*ALTER\s+(?:(?:STREAMING\s+)?TABLE|MATERIALIZED\s+VIEW)\s+(?P<table>{NAME})\s+"
_COLUMN = rf"{_ALTER}ALTER\s+COLUMN\s+(?P<column>{PART})\s+"
_POLICIES = [
    re.compile(rf"{pattern}\s*;?\s*", re.IGNORECASE | re.DOTALL)
    for pattern in (
        rf"{_COLUMN}SET\s+MASK\s+(?P<function>{NAME})(?:\s+USING\s+COLUMNS\s*\((?P<more>.*)\))?",
        rf"{_COLUMN}DROP\s+MASK",
        rf"{_ALTER}SET\s+ROW\s+FILTER\s+(?P<function>{NAME})\s+ON\s*\((?P<more>.*)\)",
        rf"{_ALTER}DROP\s+ROW\s+FILTER",
    )
]
_DROPS_TABLE = re.compile(rf"\s*DROP\s+TABLE\s+(?:IF\s+EXISTS\s+)?({NAME})", re.IGNORECASE)
_REGISTERS = re.compile(
    rf"(\s*CREATE\s+(?:OR\s+REPLACE\s+)?TABLE\s+(?:IF\s+NOT\s+EXISTS\s+)?({NAME}).*?)"
    rf"(?:\s+WITH\s+(ROW\s+FILTER\s+{NAME}\s+ON\s*\(\)))?",
    re.IGNORECASE | re.DOTALL,
)
_HANDS_OVER = re.compile(
    rf"\s*(ALTER\s+(TABLE|VIEW)\s+{NAME}\s+OWNER|GRANT\s+MANAGE\s+ON\s+(VIEW|FUNCTION)\s+{NAME})\s+TO\s+{PART}\s*",
    re.IGNORECASE,
)
_DEFINES = re.compile(r"\s*(CREATE\s+(OR\s+REPLACE\s+)?(FUNCTION|VIEW)|ALTER\s+VIEW)\b", re.IGNORECASE)
_MEMBERSHIP = re.compile(r"\b(is_account_group_member|is_member)\s*\(", re.IGNORECASE)
_CREATES_FUNCTION = re.compile(
    rf"\s*CREATE\s+(?:OR\s+REPLACE\s+)?FUNCTION\s+({NAME}).*?\sRETURN\s(.*)", re.IGNORECASE | re.DOTALL
)
# Of the functions that this request has made. The local catalog keeps none for longer.
_bodies: dict[str, str] = {}


def _types(rows: DataFrame) -> dict[str, str]:
    return {name.lower(): kind for name, kind in rows.dtypes}


def without_groups(statement: str) -> str:
    """The local user is in every group."""
    return _MEMBERSHIP.sub("isnotnull(", statement)


def run_statement(statement: str, run: Callable[[str], DataFrame]) -> DataFrame:
    """Runs SQL through `run`, first replacing what open-source Spark cannot parse."""
    protected.check_statement(statement)
    if function_made := _CREATES_FUNCTION.match(statement):
        _bodies[function_made[1]] = function_made[2]
    if _DEFINES.match(statement) and _MEMBERSHIP.search(statement):
        return run(without_groups(statement))
    if _HANDS_OVER.fullmatch(statement):
        return run("SELECT 1 LIMIT 0")  # A local lake has one user.
    for policy in _POLICIES:
        if match := policy.fullmatch(statement):
            parts = match.groupdict()
            value = given = ", ".join(filter(None, [parts.get("column"), parts.get("more")]))
            if parts.get("function"):
                value = f"{parts['function']}({value})"
            # Analysis fails unless the table, columns and function exist and fit each other.
            result = run(f"SELECT {value or 1} FROM {parts['table']} LIMIT 0")
            found = None
            if function := parts.get("function"):
                columns = _types(run(f"SELECT {given} FROM {parts['table']}")) if given else {}
                found = protected.Policy(columns=columns, body=_bodies.get(function, ""))
            protected.note(parts["table"], parts.get("column", "*").strip("`"), found)
            return result
    if made := _REGISTERS.fullmatch(statement):
        result = run(made[1])
        if protected.policies_of(made[2]):
            protected.note_replaced(made[2], _types(run(f"SELECT * FROM {made[2]}")))
        tags.note_replaced(made[2], lambda: run(f"SELECT * FROM {made[2]}").columns)
        protected.dropped.discard(protected.table_id(made[2]))
        return run_statement(f"ALTER TABLE {made[2]} SET {made[3]}", run) if made[3] else result
    result = tags.run_statement(statement, run)
    if dropped := _DROPS_TABLE.match(statement):
        protected.note(dropped[1], None)
        tags.move(dropped[1], None)
        protected.dropped.add(protected.table_id(dropped[1]))
        # Another table's files may be moved to where it was.
        java_class("org.apache.spark.sql.delta.DeltaLog").clearCache()
    return result
