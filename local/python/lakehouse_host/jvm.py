"""The one JVM of a session."""

import os
import shutil
import struct
import subprocess
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING

from lakehouse_host.archive import ClassArchive
from lakehouse_host.cache import Cache, SetupError
from lakehouse_host.settings import is_needed, jvm_options, spark_settings

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


class Jvm:
    """Starts at once, so that it boots while Python imports pyspark."""

    def __init__(self, cache: Cache, *, work: str) -> None:
        self._scratch = _new_scratch()
        class_path = ":".join(map(str, [cache.helper_jar(), *filter(is_needed, cache.jars)]))
        self.archive = ClassArchive(cache, class_path)
        self._address = self._scratch / "gateway"
        options = [*jvm_options(self._scratch, work=work), *self.archive.options()]
        # The gateway exits when its standard input closes, so it cannot outlive this process.
        self.process = subprocess.Popen(
            [cache.java, *options, "lakehouse.Gateway"],
            stdin=subprocess.PIPE,
            cwd=self._scratch,
            env={
                **os.environ,
                "CLASSPATH": class_path,
                "_PYSPARK_DRIVER_CONN_INFO_PATH": str(self._address),
            },
        )

    def connect(self) -> "SparkSession":
        """Waits for the JVM and starts Spark in it."""
        from pyspark.sql import SparkSession

        while not self._address.exists():
            if self.process.poll() is not None:
                raise SetupError(f"Java stopped at start with code {self.process.returncode}.")
            time.sleep(0.005)
        address = self._address.read_bytes()
        os.environ["PYSPARK_GATEWAY_PORT"] = str(struct.unpack("!i", address[:4])[0])
        os.environ["PYSPARK_GATEWAY_SECRET"] = address[8:].decode()
        return SparkSession.Builder().config(map={**spark_settings(self._scratch)}).getOrCreate()

    def write_archive(self, spark: "SparkSession") -> None:
        """Archives the classes that this JVM has loaded, for those that start later."""
        gateway = getattr(spark._jvm, "lakehouse.Gateway")
        self.archive.write(gateway.archiveClasses, self._scratch)

    def close(self) -> None:
        """Commits are on disk when they return, so an orderly shutdown would only cost time."""
        self.process.kill()
        self.process.wait()
        shutil.rmtree(self._scratch, ignore_errors=True)


def _new_scratch() -> Path:
    """A temporary folder for this process; also removes those that killed processes left."""
    prefix = f"lakehouse-spark-{os.getuid()}-"
    for folder in Path(tempfile.gettempdir()).glob(f"{prefix}*-*"):
        try:
            os.kill(int(folder.name.split("-")[3]), 0)
        except ProcessLookupError:
            shutil.rmtree(folder, ignore_errors=True)
        except (PermissionError, ValueError):
            continue
    return Path(tempfile.mkdtemp(prefix=f"{prefix}{os.getpid()}-"))
