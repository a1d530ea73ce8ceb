"""Keeps the table properties that we compare from being redacted.

`SHOW TBLPROPERTIES` hides any value that holds a word such as `url`, `token` or `user`, as `hourly_counts` and
`user_id` do. A value that can hold a user's names is therefore stored in hexadecimal.
"""

import re

HIDDEN = "(hidden)"
"""Stands for a value that an earlier version stored as plain text, and that Spark will not show."""

REVISION = "lakehouse.revision"
"""New when a load takes rows out of a bronze table. The tables built from it then follow."""

STATE = "lakehouse.state"
"""How a silver or gold table's rows came about, as transform/state.py has it."""

COLUMNS = "lakehouse.columns"
"""What its columns were called, and which are no longer declared, as schema_changes.py has it."""

RENAMING = "lakehouse.renaming"
"""Marks the commit that writes a table again only to give columns other names."""

TAGS = "lakehouse.tags"
"""Those of renamed columns, until they have been set again."""

_ENCODED_KEYS = (
    TAGS,
    COLUMNS,
    STATE,
    "lakehouse.policies",
    "lakehouse.sources",
    "lakehouse.mirror",
    "lakehouse.properties",
)
_PREFIX = "hex:"
_REDACTED = re.compile(r"\*+\(redacted\)|\[REDACTED\]")


def encode(key: str, value: str) -> str:
    return _PREFIX + value.encode().hex() if value and key in _ENCODED_KEYS else value


def decode(key: str, shown: str) -> str:
    if _REDACTED.fullmatch(shown):
        return HIDDEN
    if key in _ENCODED_KEYS and shown.startswith(_PREFIX):
        return bytes.fromhex(shown.removeprefix(_PREFIX)).decode()
    return shown
