"""Connected components, with no edge on the driver.

This is the alternation of large and small stars (Kiveris, Lattanzi, Mirrokni, Rastogi and
Vassilvitskii, SoCC 2014). A task takes the small-star step for all its edges at once, by
union-find, so edges that fit in one task need no second round.
"""

import math

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from . import _native
from ._batches import Batches, in_tables
from ._versions import settled

_EDGES_PER_TASK = 5_000_000


def stars_of(batches: Batches) -> Batches:
    """Replaces each component of a task's edges by edges from its other nodes to its least."""
    edges = [np.stack([batch[0].to_numpy(), batch[1].to_numpy()]) for batch in batches]
    if edges:
        nodes, places = np.unique(np.concatenate(edges, axis=1).ravel(), return_inverse=True)
        a, b = places.reshape(2, -1)
        least = nodes[_native.first_of_groups(a, b, len(nodes))]
        moved = least != nodes
        yield pa.RecordBatch.from_pydict({"node": nodes[moved], "label": least[moved]})


def _stars_of_each_batch(batches: Batches) -> Batches:
    """Thins the pairs of a large group before they are stored."""
    for table in in_tables(batches):
        yield from stars_of(iter(table.to_batches()))


def _both_ways(edges: DataFrame) -> DataFrame:
    return edges.union(edges.select("label", "node")).toDF("node", "other")


def _large_stars(edges: DataFrame) -> DataFrame:
    """Moves each node's greater neighbours to the least of it and its neighbours."""
    least = F.least("node", F.min("other").over(Window.partitionBy("node")))
    moved = _both_ways(edges).withColumn("least", least).where("other > node")
    return moved.select(F.col("other").alias("node"), F.col("least").alias("label"))


def _are_stars(edges: DataFrame) -> bool:
    """Whether each node that has a lesser neighbour has no other."""
    nodes = _both_ways(edges).groupBy("node").agg(F.min("other"), F.max("other"))
    unsettled = nodes.toDF("node", "least", "most").where("least < node AND least <> most")
    return bool(unsettled.isEmpty())


def components(pairs: DataFrame, tasks: int | None) -> DataFrame:
    """From pairs of bigints to (node, label): each node in a pair, with the least of its group."""
    one, other = pairs.columns
    edges = pairs.select(F.greatest(one, other).alias("node"), F.least(one, other).alias("label"))
    edges = settled(edges.mapInArrow(_stars_of_each_batch, edges.schema))
    tasks = tasks or max(math.ceil(edges.count() / _EDGES_PER_TASK), 1)
    while True:
        edges = settled(edges.repartition(tasks, "node").mapInArrow(stars_of, edges.schema))
        if tasks == 1 or _are_stars(edges):
            return edges.union(edges.select("label", "label")).distinct()
        edges = _large_stars(edges)
