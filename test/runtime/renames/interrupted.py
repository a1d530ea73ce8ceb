"""Tags some tables, and carries out their renames, cut short at the first write, then at the second, and so on."""
# ruff: noqa: F821

import importlib
import itertools
import re
import threading

from lakehouse_runtime.renames.tables import carry_over
from lakehouse_runtime.settings import read_settings
from lakehouse_runtime.storage import Storage
from lakehouse_runtime.tables.catalog import Catalog


class Killed(BaseException):
    pass


left, lock = 0, threading.Lock()


def stopping(call, is_write=lambda *_: True):
    def counted(*arguments):
        global left
        with lock:
            left -= bool(is_write(*arguments))
            if left < 0:
                raise Killed
        return call(*arguments)

    return counted


for tagged in ("bronze.orders", "gold.revenue", "bronze.shop_audit"):
    spark.sql(f"ALTER TABLE {tagged} SET TAGS ('owner' = 'O\\'Neil', 'reviewed' = '')")
spark.sql("ALTER TABLE bronze.orders ALTER COLUMN email SET TAGS ('pii' = 'email')")
for tagged in ("bronze.orders", "silver.clean"):
    spark.sql(f"ALTER TABLE {tagged} ALTER COLUMN amt SET TAGS ('unit' = 'GBP')")

spark.sql = stopping(spark.sql, lambda text: re.match(r"\s*(ALTER|CREATE TABLE|DROP|INSERT|UPDATE)", text))
dbutils.fs.mv, dbutils.fs.rm = stopping(dbutils.fs.mv), stopping(dbutils.fs.rm)
product = importlib.import_module(f"{dbutils.widgets.get('product')}_tables").PRODUCT
for attempt in itertools.count(1):
    left = attempt
    try:
        carry_over(Catalog(spark, read_settings().lake, Storage(dbutils.fs)), product, [t.id for t in product.tables])
        break
    except Killed:
        pass
print(f"stopped {attempt - 1} times")
