"""Gives one stored table another name. Each step can be repeated, and the journal says until the last that it must be.

An external table is always in the folder of its name, where Synapse and a new catalog look for it. So its files move.
"""

from dataclasses import replace

from .. import sql
from ..conflicts import retrying
from ..definitions import Table
from ..runs import say
from ..tables import places, policies
from ..tables.catalog import Catalog
from ..tables.tags import set_tags, tags_of
from ..transform.state import State
from .journal import Journal, Note
from .products import logs_of


def move(catalog: Catalog, journal: Journal, table: Table, old: Note, new: str) -> None:
    """`table` is what the stored table is to become."""
    folder = places.of_stored(catalog, old.name)
    tags = tags_of(catalog, old.name) if folder else None
    set_tags(catalog, old.name, tags)  # If the job may not assign a governed tag, it stops while the table is whole.
    note = replace(
        old,
        name=new,
        moving_from=old.name,
        folder=folder,
        tags=tags,
        layer=table.layer,
        is_closed=catalog.close(replace(table, id=old.name), catalog.properties(old.name)),
    )
    journal.write(note)
    finish(catalog, journal, note)


def finish(catalog: Catalog, journal: Journal, note: Note) -> None:
    spark, lake, old, new = catalog.spark, catalog.lake, note.moving_from or "", note.name
    catalog.create_schema(new)
    if catalog.is_view(new):
        spark.sql(f"DROP VIEW {lake.name(new)}")
    if note.folder:
        _move_files(catalog, note)
    elif spark.catalog.tableExists(lake.name(old)):
        spark.sql(f"ALTER TABLE {lake.name(old)} RENAME TO {lake.name(new)}")
    catalog.storage.move(lake.checkpoints(old), lake.checkpoints(new))
    catalog.storage.move(lake.archive(old), lake.archive(new))
    for log in logs_of(catalog, note.product):
        if catalog.exists(log.id):
            _rename_in(catalog, log, old, new)
    state = State.of(catalog.properties(new))
    if state and old in state.origins and new not in state.origins:
        origins = {new if origin == old else origin: found for origin, found in state.origins.items()}
        catalog.set_properties(Table(id=new, columns=()), replace(state, origins=origins).as_property())
    journal.write(Note(old), Note(new, note.names, note.product, note.mark))
    say(f"{new}: renamed from {old}")


def _move_files(catalog: Catalog, note: Note) -> None:
    spark, lake = catalog.spark, catalog.lake
    # Unity Catalog lets nobody touch the files of a table that it knows. Dropping an external one leaves them.
    for table_id in (note.moving_from or "", note.name):
        spark.sql(f"DROP TABLE IF EXISTS {lake.name(table_id)}")
    folder = lake.location(note.name, note.layer or "")
    catalog.storage.move(note.folder or "", folder)
    closed = f" WITH ROW FILTER {policies.closed(spark, lake, note.name)}" if note.is_closed else ""
    spark.sql(f"CREATE TABLE {lake.name(note.name)} USING DELTA LOCATION {sql.literal(folder)}{closed}")
    set_tags(catalog, note.name, note.tags)


def _rename_in(catalog: Catalog, log: Table, old: str, new: str) -> None:
    update = (
        f"UPDATE {catalog.lake.name(log.id)} SET Table_Name = {sql.literal(new)} WHERE Table_Name = {sql.literal(old)}"
    )
    retrying(lambda: catalog.spark.sql(update))
