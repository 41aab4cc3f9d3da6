"""One Spark session on loopback. It answers each line of JSON (see peer-request.ts) with the seconds that it took."""

import json
import os
import sys
import time

from pyspark.sql import SparkSession

cores = os.cpu_count()
spark = (
    SparkSession.builder.master(f"local[{cores}]")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.driver.memory", "8g")
    .config("spark.ui.enabled", "false")
    .config("spark.ui.showConsoleProgress", "false")
    .config("spark.sql.shuffle.partitions", 2 * cores)
    .config("spark.sql.session.timeZone", "UTC")
    .getOrCreate()
)
spark.sparkContext.setLogLevel("ERROR")


def read(table):
    if "csv" not in table:
        return spark.read.parquet(table["folder"])
    schema = ", ".join(f"{name} {kind}" for name, kind in table["csv"].items())
    return spark.read.csv(table["folder"], schema=schema, header=True, nullValue="NA", escape='"')


def answer(request):
    began = time.perf_counter()
    for table in request["tables"]:
        rows = spark.sql(f"SELECT {table.get('select', '*')} FROM {{files}}", files=read(table))
        rows.createOrReplaceTempView(table["name"])
        if request["preload"]:
            spark.sql(f"CACHE TABLE {table['name']}")
    loaded = time.perf_counter()
    for query in request["queries"]:
        spark.sql(query["sql"]).write.parquet(query["out"])
    ended = time.perf_counter()
    spark.catalog.clearCache()
    return {"seconds": ended - began, **({"loadSeconds": loaded - began} if request["preload"] else {})}


# A first query loads and compiles much of Spark. That counts as start-up.
spark.range(1_000_000).selectExpr("id % 10 AS k").groupBy("k").count().orderBy("k").write.parquet("warm-up")
print("{}", flush=True)
for line in sys.stdin:
    print(json.dumps(answer(json.loads(line))), flush=True)
spark.stop()
