"""What the notebook of `lakehouse erase` and `lakehouse unload` calls."""

import json

from pyspark.sql import SparkSession

from ..audit.log import AuditLog
from ..declarative import upgrade
from ..definitions import Product
from ..errors import LakehouseError, cause_of
from ..task import Task, Utilities
from .erase import Erasure
from .request import Request
from .unload import Unloading


class ErasureTask(Task):
    def __init__(self, spark: SparkSession, dbutils: Utilities) -> None:
        dbutils.widgets.text("request", "")
        self._request = Request.parse(dbutils.widgets.get("request"))
        super().__init__(spark, dbutils, Product(self._request.product, ()))

    def erase(self) -> str:
        """Does the step that the parameter `request` names, and returns what it found as JSON."""
        request = self._request
        for table_id in (request.source, request.named or request.source):
            if self._catalog.stored(table_id) is None:
                raise LakehouseError(
                    f"There is no table {table_id} here, so it has no rows to take out. "
                    "If it was renamed, run its job first."
                )
        upgrade.refuse_while_waiting(self._catalog)
        try:
            kind = Erasure if request.where is not None else Unloading
            work = kind(self._catalog, AuditLog(self._catalog.lake, request.audit), request)
            return json.dumps({"survey": work.survey, "remove": work.remove, "finish": work.finish}[request.step]())
        except Exception as error:
            raise LakehouseError(cause_of(error, is_private=True)) from None
