"""JVM options and the Spark settings that are fixed for the life of a process."""

import os
import sys
from pathlib import Path

# What spark-submit would add (org.apache.spark.launcher.JavaModuleOptions). We start the JVM
# ourselves, which saves the launcher's own JVM.
_OPENED = """
    java.lang java.lang.invoke java.lang.reflect java.io java.net java.nio java.util java.util.concurrent
    java.util.concurrent.atomic jdk.internal.ref sun.nio.ch sun.nio.cs sun.security.action sun.util.calendar
"""

# Cluster managers, Hive's metastore, machine learning and the like: each class that Spark looks
# for and does not find is looked for in every jar.
_UNUSED_JARS = """
    HikariCP JLargeArrays JTransforms algebra arpack bcprov blas breeze cats-kernel curator datanucleus derby
    hive-beeline hive-cli hive-jdbc hive-metastore hive-service hive-shims javax.jdo jdo-api jline kubernetes lapack
    netty-tcnative scala-compiler spark-connect spark-graphx spark-hive spark-kubernetes spark-mllib
    spark-pipelines spark-repl spark-yarn spire vertx volcano zookeeper
"""

# How much the optimizing compiler does, by the work that the JVM is started for.
_COMPILER = {
    # One run on little data: it costs more than it earns.
    "short": "-XX:ReservedCodeCacheSize=256m -XX:TieredStopAtLevel=1",
    # One run on much data: it takes code that runs for every row, and is spared Spark's parser and planner.
    "bulk": """
        -XX:ReservedCodeCacheSize=256m -XX:Tier4InvocationThreshold=100000 -XX:Tier4MinInvocationThreshold=20000
        -XX:Tier4CompileThreshold=200000 -XX:Tier4BackEdgeThreshold=400000
    """,
    # Many runs: they repay compiling the planner too, as Java does by default.
    "long": "-XX:ReservedCodeCacheSize=512m",
}


def is_needed(jar: Path) -> bool:
    """Whether a jar belongs on the class path."""
    return not jar.name.startswith(tuple(_UNUSED_JARS.split()))


def jvm_options(scratch: Path, *, work: str) -> list[str]:
    """`work` is short, bulk or long."""
    return [
        f"-Xmx{os.environ.get('LAKEHOUSE_SPARK_MEMORY', '4g')}",
        "-Xms512m",
        "-Xss4m",
        "-XX:+UseParallelGC",
        *(["-XX:+UseTransparentHugePages"] if sys.platform == "linux" else []),
        "-XX:MetaspaceSize=512m",
        "-XX:-UsePerfData",
        "-XX:+ExitOnOutOfMemoryError",
        f"-XX:ErrorFile={scratch}/crash.log",
        *_COMPILER[work].split(),
        *(f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in _OPENED.split()),
        "-Djdk.reflect.useDirectMethodHandle=false",
        "-Dio.netty.allocator.type=pooled",
        "-Dio.netty.tryReflectionSetAccessible=true",
        "-Dfile.encoding=UTF-8",
        "-Duser.timezone=UTC",
        "-Duser.language=en",
        "-Duser.country=US",
        f"-Djava.io.tmpdir={scratch}",
        f"-Dlog4j2.configurationFile={Path(__file__).with_name('log4j2.properties').as_uri()}",
        "-Dlog4j2.disableJmx=true",
        *os.environ.get("LAKEHOUSE_JAVA_OPTIONS", "").split(),
    ]


def spark_settings(scratch: Path) -> dict[str, str]:
    """Settings that depend on the amount of data are in lakehouse_local.sessions."""
    streaming = "org.apache.spark.sql.execution.streaming.checkpointing"
    return {
        "spark.master": "local[*]",
        "spark.app.name": "lakehouse",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.local.dir": str(scratch),
        "spark.sql.warehouse.dir": str(scratch / "warehouse"),
        "spark.sql.catalogImplementation": "in-memory",
        "spark.sql.extensions": "lakehouse.SmallScans,io.delta.sql.DeltaSparkSessionExtension",
        "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
        # As on Databricks.
        "spark.sql.ansi.enabled": "true",
        "spark.sql.session.timeZone": "UTC",
        "spark.sql.sources.default": "delta",
        "spark.sql.execution.pythonUDF.arrow.enabled": "false",
        "spark.sql.execution.pythonUDTF.arrow.enabled": "false",
        # Delta's parser drops the parameters of `spark.sql`, unless they are left for the analyzer to bind.
        "spark.sql.legacy.parameterSubstitution.constantsOnly": "true",
        # The lake's lock makes this JVM the only writer, which is all these two need.
        "spark.hadoop.fs.lake.impl": "lakehouse.LakeFileSystem",
        "spark.delta.logStore.lake.impl": "io.delta.storage.LocalLogStore",
        "spark.sql.streaming.checkpointFileManagerClass": (f"{streaming}.FileSystemBasedCheckpointFileManager"),
        "spark.databricks.delta.snapshotPartitions": "1",
        # With ICU, the first lower() or upper() spends seconds on a table of all Unicode. Java's rules serve instead.
        "spark.sql.icu.caseMappings.enabled": "false",
        "spark.sql.lightweightPlanChangeValidation": "false",
        # Shuffles and broadcasts never leave this process.
        "spark.broadcast.compress": "false",
        "spark.broadcast.checksum": "false",
        "spark.shuffle.checksum.enabled": "false",
        "spark.sql.shuffle.orderIndependentChecksum.enabled": "false",
        "spark.sql.shuffle.orderIndependentChecksum.enableFullRetryOnMismatch": "false",
        # Each sort, join and broadcast takes at least one of these, which the collector then copies: up to 64 MiB.
        "spark.buffer.pageSize": "2m",
        "spark.broadcast.blockSize": "256k",
        # Nobody looks at a user interface.
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.ui.explainMode": "simple",
        "spark.python.sql.dataFrameDebugging.enabled": "false",
        # A long session would otherwise keep the records and plans of its last thousand queries.
        "spark.ui.retainedJobs": "100",
        "spark.ui.retainedStages": "100",
        "spark.sql.ui.retainedExecutions": "50",
        # One class loader and one cache of generated code for all sessions.
        "spark.sql.artifact.isolation.enabled": "false",
        "spark.sql.codegen.cache.maxEntries": "2000",
        "spark.sql.sources.parallelPartitionDiscovery.threshold": "100000",
        # VACUUM lists a table's folder in this many tasks: 10,000 by default.
        "spark.sql.sources.parallelPartitionDiscovery.parallelism": "2",
    }
