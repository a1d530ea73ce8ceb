"""As if an upgrade was killed while a quarantine's rows were waiting in files, and the table has been made since."""
# ruff: noqa: F821

import json

from lakehouse_runtime.audit.log import AuditLog
from lakehouse_runtime.declarative import upgrade
from lakehouse_runtime.erasure.task import ErasureTask
from lakehouse_runtime.errors import LakehouseError
from lakehouse_runtime.settings import read_settings
from lakehouse_runtime.storage import Storage
from lakehouse_runtime.tables.catalog import Catalog

lake = read_settings().lake
table = AuditLog(lake, "shop_prices").quarantine
stored = spark.table(table.id).drop("Readable_Values")
waiting = stored.union(stored.replace("a,x,9", "b,y,9"))
waiting.write.parquet(f"{lake.checkpoints_path}/quarantines-under-way/{table.id}")

request = {"step": "remove", "source": "bronze.prices", "where": "sku = 'b'", "product": "shop", "audit": "shop_prices"}
request |= {"folder": "prices", "snapshot": False, "period_folders": 0, "mirrors": {}, "record": ""}
request |= {name: [] for name in ("key", "followers", "declared", "products", "piped")}
dbutils.widgets.text("request", json.dumps(request))
try:
    ErasureTask(spark, dbutils).erase()
except LakehouseError as error:
    print(error)

catalog = Catalog(spark, lake, Storage(dbutils.fs))
upgrade.quarantine(catalog, table)
upgrade.refuse_while_waiting(catalog)
