"""Gives a renamed product the audit table, the quarantine and the runs that it had.

Several of its tasks may do so at once. So rows are copied in one commit, which Delta lets only one of them make.
"""

from dataclasses import replace

from .. import sql
from ..audit.log import AuditLog
from ..conflicts import retrying
from ..definitions import Product, Table
from ..errors import cause_of
from ..runs import runs_table, say
from ..tables import places
from ..tables.catalog import Catalog
from ..tables.tags import set_tags, tags_of
from .journal import Journal, Note


def logs_of(catalog: Catalog, product: str) -> tuple[Table, Table, Table]:
    audit_log = AuditLog(catalog.lake, product)
    return audit_log.audit, audit_log.quarantine, runs_table(product)


def carry_product(catalog: Catalog, journal: Journal, product: Product) -> None:
    tables = {*product.others, *(name for table in product.tables for name in (table.id, *table.renamed_from))}
    wanted = Note(product.name, (product.name, *product.renamed_from), product.name, " ".join(sorted(tables)))
    held = journal.notes.get(product.name, Note(product.name, (product.name,)))
    _finish(catalog, journal, held)
    reverted = [
        note.name for note in journal.notes.values() if product.name in note.names[1:] and tables & {*note.mark.split()}
    ]
    formers = [*(name for name in product.renamed_from if name not in held.names), *reverted]
    for former in dict.fromkeys(name for name in formers if name != product.name):
        _finish(catalog, journal, journal.notes.get(former, Note(former)))
        _take_over(catalog, journal, replace(wanted, names=held.names, moving_from=former))
    if formers or held.names != wanted.names or (product.renamed_from and held.mark != wanted.mark):
        journal.write(wanted)


def _take_over(catalog: Catalog, journal: Journal, note: Note) -> None:
    former = note.moving_from or ""
    try:
        pairs = zip(logs_of(catalog, former), logs_of(catalog, note.name), strict=True)
        copied = [copy_log(catalog, old, new) for old, new in pairs if catalog.exists(old.id)]
    except Exception:
        journal.read()
        now = journal.notes.get(note.name, Note(note.name))
        if former not in (now.moving_from, *now.names):  # Otherwise another task was quicker, and has dropped them.
            raise
        copied = []
    theirs = [replace(each, product=note.name) for each in journal.notes.values() if each.product == former]
    journal.write(*(each for each in theirs if each.name != former), Note(former), note)
    _finish(catalog, journal, note)
    if copied:
        say(f"{note.name}: renamed from {former}, with {', '.join(copied)}")


def copy_log(catalog: Catalog, old: Table, new: Table) -> str:
    catalog.prepare(new)
    set_tags(catalog, new.id, tags_of(catalog, old.id))
    target, columns = catalog.lake.name(new.id), sql.names(column.name for column in new.columns)
    rows = f"SELECT {columns} FROM {catalog.as_declared(old)} EXCEPT ALL SELECT {columns} FROM {target}"
    retrying(lambda: catalog.spark.sql(f"INSERT INTO {target} ({columns}) {rows}"))
    return new.id


def _finish(catalog: Catalog, journal: Journal, note: Note) -> None:
    if note.moving_from is None:
        return
    for old in logs_of(catalog, note.moving_from):
        drop_for_good(catalog, old.id)
        folder = catalog.lake.location(old.id, old.layer)
        try:
            catalog.storage.fs.rm(folder, True)
        except Exception as error:  # Another task may be removing the same files. If none is, the next try fails.
            say(f"The files of {old.id} were not removed at the first try\n{cause_of(error)}")
        if catalog.storage.entries(folder):
            catalog.storage.fs.rm(folder, True)
    journal.write(replace(note, moving_from=None))


def drop_for_good(catalog: Catalog, table_id: str) -> None:
    """A managed table that is dropped under its own name would be brought back by a revert, with its stale rows."""
    spark, name, aside = catalog.spark, catalog.lake.name(table_id), catalog.lake.name(f"{table_id}__renamed")
    try:
        if spark.catalog.tableExists(name) and places.of_stored(catalog, table_id) is None:
            spark.sql(f"ALTER TABLE {name} RENAME TO {aside}")
    except Exception:
        if spark.catalog.tableExists(name):  # Otherwise another task was quicker.
            raise
    for each in (name, aside):
        spark.sql(f"DROP TABLE IF EXISTS {each}")
