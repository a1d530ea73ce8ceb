"""Brings tables into line with their definitions."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from pyspark.sql import SparkSession
from pyspark.sql.functions import expr
from pyspark.sql.types import StructType

from .. import sql
from ..conflicts import retrying
from ..definitions import Table, digest
from ..errors import LakehouseError
from ..lake import Lake
from ..storage import Storage
from . import ddl, maintenance, places, policies, tags
from .properties import RENAMING, TAGS
from .registry import Registry
from .schema_changes import Changes, memory_of_new
from .stored import Stored


class Catalog(Registry):
    def __init__(self, spark: SparkSession, lake: Lake, storage: Storage) -> None:
        super().__init__(spark, lake, storage)
        self._as_declared: set[tuple[str, str]] = set()
        """The tables that were seen to fit their definitions."""
        self._found: dict[str, bool] = {}
        """Whether each query that was asked of a table before it is altered returns a row."""

    def is_as_declared(self, table: Table, properties: Mapping[str, str] | None = None) -> bool:
        """For a table that exists."""
        known = table.id, self._fingerprint(table)
        if known not in self._as_declared and (properties or self.properties(table.id)).get(ddl.DEFINITION) == known[1]:
            self._as_declared.add(known)
        return known in self._as_declared

    def changes(self, table: Table) -> Changes:
        """Between the stored table and its definition."""

        def any_row(condition: str) -> bool:
            query = f"SELECT 1 FROM {self.lake.name(table.id)} WHERE {condition} LIMIT 1"
            if query not in self._found:
                self._found[query] = bool(self.spark.sql(query).collect())
            return self._found[query]

        return Changes(table, self._types(table), self.properties(table.id), any_row)

    def obstacles(self, table: Table) -> list[str]:
        """The ways in which a stored table has changed that cannot be applied in place."""
        return [] if self.is_as_declared(table) else self.changes(table).obstacles

    def as_declared(self, table: Table) -> str:
        """SQL for the stored rows, with the columns that they will have once the table is altered."""
        name = self.lake.name(table.id)
        return name if self.is_as_declared(table) else f"({self.changes(table).query(name)})"

    def prepare(self, table: Table, initial: Mapping[str, str] | None = None) -> None:
        """Creates or alters the table. A new one gets the properties in `initial`."""

        def attempt() -> None:
            if not self.exists(table.id):
                self._create(table, initial or {})
            with self.redefining(table):
                pass

        with self._locks[table.id]:
            if (table.id, self._fingerprint(table)) not in self._as_declared:
                retrying(attempt)

    @contextmanager
    def redefining(self, table: Table) -> Iterator[None]:
        """Alters the table if it must, and shows it under its new policies only once the block has written its rows.

        Each step can be repeated, and the fingerprint is stored last, so a crash leaves nothing half done.
        """
        if self.is_as_declared(table):
            yield
            return
        places.settle(self, table)
        properties, changes = self.properties(table.id), self.changes(table)
        if changes.obstacles:
            raise LakehouseError(f"The stored table does not fit its definition: {'; '.join(changes.obstacles)}.")
        waiting = tags.awaiting(self, table.id, changes.renamed)
        is_closed = self.close(table, properties)
        identity = self._alter_columns(changes, properties, waiting)
        yield
        settings = {**ddl.settings(table), **identity, **changes.memory.as_property()}
        self._complete(table, settings, changes.table if is_closed else None)

    def replace(self, table: Table, query: str, added: Mapping[str, str]) -> None:
        """Gives the table its rows and its definition in one commit, so that readers never see it empty."""
        before = self.stored(table.id)
        if before is None and self.is_view(table.id):
            self.spark.sql(f"DROP VIEW {self.lake.name(table.id)}")
        waiting = {} if before is None else tags.awaiting(self, table.id, self.changes(table).renamed)
        is_closed = before is not None and self.close(table, before)
        is_complete = not (is_closed or waiting or (before or {}).get(TAGS))
        pending = {ddl.DEFINITION: self._fingerprint(table)} if is_complete else waiting
        pending |= {ddl.POLICIES: policies.UNKNOWN} if is_closed else {}
        properties = {
            ddl.IDENTITY: ddl.token(),
            **ddl.kept_properties(before or {}),
            **memory_of_new(table),
            **added,
            **pending,
        }
        self.overwrite(table, properties, f"SELECT * FROM {self._commented(table, query)}", is_new=before is None)
        if not is_complete:
            self._complete(table, {}, table if is_closed else None)

    def has_policies(self, table: Table) -> bool:
        """As it is stored, or as it is declared."""
        return table.is_protected or bool(self.properties(table.id).get(ddl.POLICIES))

    def guard(self, table: Table, properties: Mapping[str, str]) -> None:
        """For a table that keeps its last good rows: a new mask or row filter does not wait for new ones."""
        in_force, wanted = policies.listed(properties.get(ddl.POLICIES, "")), policies.wanted(table)
        if in_force < wanted and not self.obstacles(table):
            self.prepare(table)
        elif wanted - in_force:
            self.close(table, properties)

    def losing_masks(self, table: Table) -> list[str]:
        """The declared columns that have a mask now, and are to have none."""
        lifted = policies.listed(self.properties(table.id).get(ddl.POLICIES, "")) - policies.wanted(table)
        return [column.name for column in table.columns if column.name.lower() in lifted]

    def overwrite(self, table: Table, properties: Mapping[str, str], query: str, *, is_new: bool = False) -> None:
        """Replaces rows, columns and properties in one commit. A stored table stays where it is."""
        if is_new:
            self.create_schema(table.id)
        location = places.of_new(self.lake, table) if is_new else places.of_stored(self, table.id)
        self.spark.sql(ddl.replace(self.lake, table, location, properties, query))

    def maintain(self, table: Table) -> None:
        """Also removes the rows that a run which was killed has staged.

        Managed tables too: predictive optimization may be off, or shut out of the storage.
        """
        if self.exists(table.id):
            maintenance.maintain(Stored.named(self.spark, self.lake, table.id))
        if self.storage.entries(self.lake.staging(table.id)) is not None:
            self.storage.fs.rm(self.lake.staging(table.id), True)

    def _fingerprint(self, table: Table) -> str:
        exemption = policies.exemption(self.spark, self.lake) if table.is_protected else ""
        managed = places.demand(self.lake, table)
        return digest(ddl.fingerprint(table), exemption, *([] if managed is None else [managed]))

    def _commented(self, table: Table, query: str) -> str:
        """A view of the query whose columns have their comments, which a table that is made from it takes over."""
        view = sql.name(f"columns_of_{table.id.replace('.', '__')}")
        columns = (
            expr(sql.name(each.name)).alias(each.name, metadata={"comment": each.comment}) for each in table.columns
        )
        self.spark.sql(query).select(*columns).createOrReplaceTempView(view)
        return view

    def _create(self, table: Table, initial: Mapping[str, str]) -> None:
        self.create_schema(table.id)
        properties = {ddl.IDENTITY: ddl.token(), **memory_of_new(table), **initial}
        if not table.is_protected:
            properties[ddl.DEFINITION] = self._fingerprint(table)
        try:
            self.spark.sql(ddl.create(self.lake, table, places.of_new(self.lake, table), properties))
        except Exception as error:
            if "NON_EMPTY_LOCATION" in str(error):
                # A first write that failed has left files, past which Delta creates a table only from a query.
                nulls = ", ".join(f"CAST(NULL AS {each.type}) AS {sql.name(each.name)}" for each in table.columns)
                empty = f"SELECT * FROM {self._commented(table, f'SELECT {nulls}')} WHERE false"
                self.overwrite(table, properties, empty, is_new=True)
            elif not self.exists(table.id):  # Another task may have created it in the same instant.
                raise

    def close(self, table: Table, properties: Mapping[str, str]) -> bool:
        """Says whether it did, which is wherever the table has policies or is to have."""
        before = properties.get(ddl.POLICIES, "")
        if not before and not table.is_protected:
            return False
        self._as_declared.discard((table.id, self._fingerprint(table)))
        self.set_properties(table, {ddl.DEFINITION: "", ddl.POLICIES: policies.UNKNOWN})
        policies.close(self.spark, self.lake, table, before, self._types(table))
        return True

    def _complete(self, table: Table, properties: Mapping[str, str], closed: Table | None) -> None:
        """`closed` is the table with the columns that it has kept, if it was closed."""
        if waiting := self.properties(table.id).get(TAGS):
            tags.set_tags(self, table.id, waiting)
            self.unset_properties(table, [TAGS])
        in_force = policies.reopen(self.spark, self.lake, closed) if closed else ""
        self.set_properties(table, {**properties, ddl.POLICIES: in_force, ddl.DEFINITION: self._fingerprint(table)})

    def _alter_columns(self, changes: Changes, properties: Mapping[str, str], added: dict[str, str]) -> dict[str, str]:
        """Gives the table's identity, as a property. A table that is written again gets the `added` ones."""
        table, identity = changes.table, {ddl.IDENTITY: properties.get(ddl.IDENTITY) or ddl.token()}
        if changes.rewrites:
            kept = {**ddl.kept_properties(self.properties(table.id)), **identity, **changes.memory.as_property()}
            rows = self._commented(table, changes.query(self.lake.name(table.id)))
            marked = kept | added | ({RENAMING: "true"} if changes.only_renames else {})
            self.overwrite(table, marked, f"SELECT * FROM {rows}")
            return identity

        comments = {field.name.lower(): field.metadata.get("comment", "") for field in self._schema(table)}
        recomment = []
        for index, column in enumerate(table.columns):
            if column.name.lower() not in comments:
                place = f"AFTER {sql.name(table.columns[index - 1].name)}" if index else "FIRST"
                self.alter(table, f"ADD COLUMNS ({ddl.column_clause(column)} {place})")
            elif comments[column.name.lower()] != column.comment:
                recomment.append(f"{sql.name(column.name)} COMMENT {sql.literal(column.comment)}")
        if recomment:
            self.alter(table, f"ALTER COLUMN {', '.join(recomment)}")
        self.spark.sql(f"COMMENT ON TABLE {self.lake.name(table.id)} IS {sql.literal(table.comment)}")
        self._lay_out(table, properties)
        return identity

    def _lay_out(self, table: Table, properties: Mapping[str, str]) -> None:
        """Applies the clustering, and lifts what the definition once set. What was set by hand is left alone."""
        settings = ddl.settings(table)
        if properties.get(ddl.CLUSTERING) not in (None, settings.get(ddl.CLUSTERING)):
            self.alter(table, "CLUSTER BY NONE")
        ours = [*properties.get(ddl.DECLARED, "").split(","), ddl.DECLARED, ddl.CLUSTERING]
        if lifted := [name for name in ours if name in properties and name not in settings]:
            self.unset_properties(table, lifted)
        # Now, since they hold for the rows about to be written, and Delta clusters only by columns with statistics.
        self.set_properties(table, {name: value for name, value in settings.items() if properties.get(name) != value})
        if table.cluster_by:
            self.alter(table, f"CLUSTER BY ({sql.names(table.cluster_by)})")

    def _schema(self, table: Table) -> StructType:
        return self.spark.table(self.lake.name(table.id)).schema

    def _types(self, table: Table) -> dict[str, str]:
        return {field.name: field.dataType.simpleString().upper() for field in self._schema(table)}
