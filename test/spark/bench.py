"""Measures the Spark package, and writes its part of docs/benchmark.md. Started by run.sh bench."""

import os
import random
import re
import statistics
import sys
from functools import cache
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from cluster import Cluster, children_of, metric
from database import Database
from frames import PATHS, SHUFFLE
from pyspark.ml.feature import HashingTF, MinHashLSH
from pyspark.sql import functions as F

import simjoin_spark as sj
from corpora import corpus
from harness import SESSION_SETTINGS, require, stopwatch
from report import Comparison, Table, duration
from suite_link import COLUMNS, customers, pairwise_f1

PAGE = Path(__file__).resolve().parents[2] / "docs/benchmark.md"
FILES = 4


@cache
def records(name, count=None):
    if name != "people":
        return corpus(name)[:count]
    generator, names = random.Random(3), corpus("names")
    made = []
    for number in range(count):
        if number % 10 == 9:
            earlier = generator.choice(made)
            at = generator.randrange(len(earlier))
            made.append(earlier[:at] + generator.choice("aeiou") + earlier[at + 1 :])
        else:
            made.append(" ".join(generator.choices(names, k=2)))
    return made


def parquet(cluster, name, count=None):
    values = records(name, count)
    folder = cluster.folder / f"{name}-{len(values)}"
    if not folder.exists():
        folder.mkdir()
        for part in range(FILES):
            columns = {"id": range(part, len(values), FILES), "s": values[part::FILES]}
            pq.write_table(pa.table(columns), folder / f"{part}.parquet")
    return cluster.spark.read.parquet(str(folder))


def count_of(pairs):
    """Reads every column of the result."""
    return pairs.agg(F.count("*"), *map(F.max, pairs.columns)).first()[0]


def timed_join(cluster, source, measure, threshold, runs=2, **options):
    """The seconds, pairs and activity of the best run."""
    results = []
    for _ in range(runs):
        with cluster.activity() as activity:
            timing = stopwatch(
                lambda: count_of(sj.self_join(source, measure, threshold, **options))
            )
        results.append((*timing, activity))
    return min(results, key=lambda result: result[0])


def add_simjoin(table, cluster, workload, source, measure, threshold):
    counts = set()
    for path, options in PATHS.items():
        seconds, count, _ = timed_join(cluster, source, measure, threshold, **options)
        table.add(workload, f"simjoin, {path}", seconds)
        counts.add(count)
    require(len(counts) == 1, f"the two paths differ on {workload}")
    return counts.pop()


def levenshtein(cluster):
    table = Comparison(
        "Beside a cross join",
        """Self-joins by edit distance. The cross join tests the lengths first, and then Spark's
        `levenshtein` with its threshold argument. It joins a broadcast sample to all rows, and is
        charged half, for one order of each pair.""",
    )
    for name, edits, sample in (("names", 1, 300), ("names", 2, 200), ("companies", 4, 2000)):
        source, total = parquet(cluster, name), len(records(name))
        workload = f"{name}, {total:,} rows, {edits} edit{'s' * (edits > 1)}"
        add_simjoin(table, cluster, workload, source, "edit_distance", edits)
        few = source.where(F.col("id") < sample)
        condition = f"abs(length(s) - length(t)) <= {edits} AND levenshtein(s, t, {edits}) >= 0"
        crossed = source.join(F.broadcast(few.toDF("other", "t")), F.expr(condition))
        seconds, count = stopwatch(crossed.count)
        require(count == sj.join(few, source, "edit_distance", edits).count(), "cross join differs")
        table.add(workload, "cross join", seconds * total / sample / 2, extrapolated=True)
    return table


def minhash(cluster):
    table = Comparison(
        "Beside MinHashLSH",
        """Self-joins of word sets at Jaccard 0.8, from arrays of words. MinHashLSH works on
        HashingTF vectors of 2^24 features, and its recall is the share of the true pairs that it
        returns. Its time grows with the square of the rows, so it gets a third of the
        definitions.""",
    )
    for name, count in (("definitions", 40_000), ("companies", None)):
        words = parquet(cluster, name, count).select("id", sj.words("s").alias("words"))
        words = words.where(F.size("words") > 0).persist()
        workload = f"{name}, {words.count():,} rows"
        add_simjoin(table, cluster, workload, words, "jaccard", 0.8)
        truth = {(a, b) for a, b, _ in sj.self_join(words, "jaccard", 0.8).collect()}
        hashing = HashingTF(inputCol="words", outputCol="vector", numFeatures=1 << 24, binary=True)
        vectors = hashing.transform(words).drop("words")
        for tables in (1, 2):
            lsh = MinHashLSH(inputCol="vector", outputCol="hashes", numHashTables=tables, seed=1)
            near = lsh.fit(vectors).approxSimilarityJoin(vectors, vectors, 0.2 + 1e-9)
            near = near.where("datasetA.id < datasetB.id").select("datasetA.id", "datasetB.id")
            seconds, found = stopwatch(near.toDF("a", "b").toArrow)
            recall = len(truth.intersection(zip(*found.to_pydict().values(), strict=True)))
            tool = f"MinHashLSH, {tables} table{'s' * (tables > 1)}"
            table.add(workload, tool, seconds, note=f"recall {recall / len(truth):.1%}")
        words.unpersist()
    return table


def in_postgres(database, values, measure, threshold):
    source = database.load(enumerate(values)).removesuffix(" ORDER BY id")
    query = "SELECT count(*) FROM simjoin_self(%s, %s, %s)"
    seconds, [(count,)] = stopwatch(lambda: database.rows(query, source, measure, threshold))
    return seconds, count


def scale(cluster):
    database = Database()
    for setting in SESSION_SETTINGS.items():
        database.rows("SELECT set_config(%s, %s, false)", *setting)
    rows = []
    for name, most, measure, threshold in (
        ("people", 4_000_000, "edit_distance", 2),
        ("reads", 200_000, "edit_distance", 4),
        ("definitions", 117_000, "jaccard", 0.8),
    ):
        for count in (most // 10, most):
            source = parquet(cluster, name, count)
            runs = 1 if count > 1_000_000 else 2
            seconds, pairs, activity = timed_join(
                cluster, source, measure, threshold, runs, **SHUFFLE
            )
            alone, expected = in_postgres(database, records(name, count), measure, threshold)
            require(pairs == expected, f"{name}: {pairs} pairs, and {expected} in PostgreSQL")
            rows.append(
                [
                    *(f"{name}, {measure} {threshold}", f"{count:,}", f"{pairs:,}"),
                    *(
                        str(len(reduce_stage(activity))),
                        f"{activity.shuffle_bytes() / 1e6:,.1f} MB",
                    ),
                    *(duration(seconds), duration(alone)),
                ]
            )
            print(" ", *rows[-1], sep="  ", flush=True)
    return Table(
        "Spark at ten times the rows",
        """Shuffled self-joins, beside `simjoin_self` on one core. A row of *people* is two random
        *names*; one in ten is an earlier row with a letter changed. Shuffled bytes are as written,
        after Spark's compression.""",
        ["Workload", "Rows", "Pairs", "Tasks", "Shuffled", "Spark", "PostgreSQL"],
        rows,
    )


def reduce_stage(activity):
    """The last stage finds the totals, and the one before it the matches."""
    return activity.stages()[-2]


def processor_seconds(pid):
    """Of a process and all that it has started, whether or not they have ended."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    own = sum(map(int, fields[11:15])) / os.sysconf("SC_CLK_TCK")
    return own + sum(map(processor_seconds, children_of(pid)))


def driver_heap(cluster):
    java = cluster.spark.sparkContext._jvm.java.lang
    java.System.gc()
    return java.Runtime.getRuntime().totalMemory() - java.Runtime.getRuntime().freeMemory()


def linking(cluster):
    rows = []
    for count in (250_000, 1_000_000):
        made, path = customers(count), cluster.folder / f"customers-{count}.parquet"
        columns = [range(count), *zip(*(values for _, values in made), strict=True)]
        pq.write_table(pa.table(list(map(list, columns)), ["id", *COLUMNS]), path)
        source = cluster.spark.read.parquet(str(path)).repartition(FILES)
        before = processor_seconds(cluster.worker.pid)
        seconds, _ = stopwatch(
            lambda source=source, path=path: sj.dedupe(source, broadcast_limit=0).write.parquet(
                f"{path}.groups"
            )
        )
        spent, heap = processor_seconds(cluster.worker.pid) - before, driver_heap(cluster)
        groups = pq.read_table(f"{path}.groups", columns=["id", "cluster_id"]).to_pydict()
        score = pairwise_f1(made, zip(*groups.values(), strict=True))
        figures = duration(seconds), duration(spent), f"{heap / 1e6:.0f} MB", f"{score:.3f}"
        rows.append([f"{count:,}", *figures])
        print(" ", *rows[-1], sep="  ", flush=True)
    return Table(
        "Deduplicating on Spark",
        """The [simulated customers](#linking), shuffled, with evidence. The processor time is the
        executors', and the heap is the driver's after a collection.""",
        ["Rows", "Time", "Processor time", "Driver's heap", "F1"],
        rows,
    )


def skew(cluster):
    source, rows = parquet(cluster, "companies"), []
    for measure, threshold in (("edit_distance", 4), ("edit_similarity", 0.9), ("jaccard", 0.8)):
        for path, tasks in (("broadcast", 16), ("shuffle", None), ("shuffle", 16), ("shuffle", 64)):
            options = {**PATHS[path], "partitions": tasks}
            _, _, activity = timed_join(cluster, source, measure, threshold, runs=1, **options)
            times = [metric(task, "Executor Run Time") for task in reduce_stage(activity)]
            median = statistics.median(times)
            rows.append(
                [
                    *(f"{measure} {threshold}", path, str(len(times))),
                    *(f"{median:.0f} ms", f"{max(times)} ms", f"{max(times) / median:.1f}"),
                ]
            )
            print(" ", *rows[-1], sep="  ", flush=True)
    return Table(
        "Skew",
        """Run times of the tasks that find the matches in a self-join of *companies*, where one
        value alone makes a quarter of the two million pairs.""",
        ["Measure", "Path", "Tasks", "Median", "Longest", "Ratio"],
        rows,
        for_developers=True,
    )


PARTS = {part.__name__: part for part in (levenshtein, minhash, scale, linking, skew)}


def publish(name, section):
    if isinstance(section, Table) and section.for_developers:
        print(section.markdown())
        return
    pattern = rf"(?s)(?<=<!-- begin spark {name} -->\n).*?(?=<!-- end spark {name} -->)"
    page, found = re.subn(pattern, lambda _: section.markdown(), PAGE.read_text("utf-8"))
    require(found == 1, f"{PAGE.name} has no place for {name}")
    PAGE.write_text(page, "utf-8")


def main(names):
    require(set(names) <= set(PARTS), f"the parts are {', '.join(PARTS)}")
    with Cluster(java_options="", memory="3g") as cluster:
        for options in (*PATHS.values(), *PATHS.values()):
            timed_join(cluster, parquet(cluster, "companies"), "edit_distance", 1, 1, **options)
        for name in names or PARTS:
            print(name, flush=True)
            publish(name, PARTS[name](cluster))


if __name__ == "__main__":
    main(sys.argv[1:])
