"""clusters: the groups into which a chain of exact matches joins the rows."""

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from ._arguments import read_threshold
from ._components import components
from ._joins import BROADCAST_LIMIT, read_options, self_join
from ._source import read_source, require_ordered_ids
from ._versions import settled


def clusters(
    source: DataFrame,
    measure: str,
    threshold: float,
    *,
    broadcast_limit: int = BROADCAST_LIMIT,
    partitions: int | None = None,
) -> DataFrame:
    """Each row once, as (id, cluster_id): the lowest id that a chain of matches links it to.

    The arguments are those of self_join.
    """
    criterion = read_threshold(measure, threshold)
    limit, tasks = read_options(source, broadcast_limit, partitions)
    checked = read_source(source, "source", criterion.compares_sets, keeps_nulls=True)
    require_ordered_ids(checked.rows, "source")

    # Ids may repeat, so the rows are numbered.
    rows = settled(checked.rows.withColumn("row", F.monotonically_increasing_id()))
    if criterion.measure == "tfidf":
        rows = joined = rows.withColumn("node", F.col("row"))
    else:
        # Rows of one value match alike, and n of them would make n² pairs. So the first stands for
        # them all, and the last shows whether the value matches itself.
        same = Window.partitionBy("value")
        rows = settled(
            rows.withColumns({"node": F.min("row").over(same), "last": F.max("row").over(same)})
        )
        joined = rows.where("row IN (node, last)")
    pairs = self_join(
        joined.select("row", "value"), measure, threshold, broadcast_limit=limit, partitions=tasks
    )
    labelled = rows.join(components(pairs.drop("score"), tasks), "node", "left")
    group = Window.partitionBy(F.coalesce("label", "row"))
    # In a struct, a null id is the lowest.
    return labelled.select("id", F.min(F.struct("id")).over(group)["id"].alias("cluster_id"))
