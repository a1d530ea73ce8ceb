"""Carries on from a pipeline's source of format version 2, whose files the loader had no part in."""

from .. import sql
from ..definitions import ORDER_COLUMN, Table
from ..errors import LakehouseError
from ..tables import ddl
from ..tables.catalog import Catalog
from .landing import TIME_OF_FILE
from .numbered import Numbered

_WAITING = "quarantines-under-way"


def quarantine(catalog: Catalog, table: Table) -> None:
    """It was a streaming table, which no statement makes an ordinary one. Its rows wait in files meanwhile."""
    spark, name = catalog.spark, catalog.lake.name(table.id)
    waiting = f"{catalog.lake.checkpoints_path}/{_WAITING}/{table.id}"
    if spark.catalog.tableExists(name) and ddl.IDENTITY not in catalog.properties(table.id):
        spark.table(name).write.mode("overwrite").parquet(waiting)
        spark.sql(f"DROP TABLE {name}")
    if catalog.storage.entries(waiting) is not None:
        rows, view = spark.read.parquet(waiting), sql.name(f"rows_for_{table.id.replace('.', '__')}")
        rows.createOrReplaceTempView(view)
        if spark.catalog.tableExists(name):
            # After a run was killed: it may have these rows already, or another task may have made it without them.
            columns = sql.names(rows.columns)
            spark.sql(f"INSERT INTO {name} ({columns}) SELECT * FROM {view} EXCEPT ALL SELECT {columns} FROM {name}")
        else:
            catalog.overwrite(table, {ddl.IDENTITY: ddl.token()}, f"SELECT * FROM {view}", is_new=True)
        catalog.storage.fs.rm(waiting, True)


def refuse_while_waiting(catalog: Catalog) -> None:
    """A row that is to be taken out would come back from those files."""
    if waiting := catalog.storage.entries(f"{catalog.lake.checkpoints_path}/{_WAITING}"):
        name = waiting[0].name.rstrip("/")
        raise LakehouseError(
            f"The upgrade of {name} has not finished, and its rows cannot be searched. Run its pipeline's job first. "
            f"If that pipeline is gone, its rows' only copy is the folder {_WAITING}/{name} under checkpoints. "
            "Delete that to give them up."
        )


def audit_rows(bronze: Numbered) -> None:
    """Each is given its file's time, and answers for the rows there are, which a full refresh may have read again."""
    old = f"Table_Name = {sql.literal(bronze.id)} AND Table_Id IS NULL AND Status <> 'erased'"
    bronze.spark.sql(f"""
        MERGE INTO {bronze.audit} USING (
          SELECT Source_File AS _file, max(Extract_Time) AS _read, max({TIME_OF_FILE.format(ORDER_COLUMN)}) AS _millis
          FROM {bronze.name} GROUP BY 1
        ) ON {old} AND Source_File = _file
        WHEN MATCHED THEN UPDATE SET Table_Id = '', Status = 'loaded', Reason = NULL,
          File_Modified = timestamp_millis(_millis), Audit_Time = greatest(Audit_Time, _read)
        WHEN NOT MATCHED BY SOURCE AND {old} THEN UPDATE SET Table_Id = '', File_Modified = Audit_Time
    """)
