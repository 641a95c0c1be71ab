"""self_join and join: the choice between broadcast and shuffle, and what both leave to Spark."""

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from . import _native
from ._arguments import hinted, read_count, read_integer, read_threshold
from ._broadcast import join_small_to_itself, join_to_small
from ._estimate import presumed_large
from ._grid import join_in_grid
from ._shuffle import MAX_TASKS, join_by_keys
from ._sizes import Size, count_cores, measure_sizes, spread
from ._source import read_source, require_ordered_ids, require_same_elements
from ._versions import is_remote
from ._weights import with_weights

BROADCAST_LIMIT = 64 << 20
# Arrow's offsets have 32 bits.
_MAX_BROADCAST_LIMIT = 1 << 30
# Spark Connect takes a plan of 128 MB, which holds the side once for each use of the pairs.
_MAX_REMOTE_BROADCAST = 16 << 20


def read_options(
    source: DataFrame, broadcast_limit: int, partitions: int | None
) -> tuple[int, int | None]:
    limit = read_integer("broadcast_limit", broadcast_limit)
    if not 0 <= limit <= _MAX_BROADCAST_LIMIT:
        raise ValueError(
            hinted(
                f"broadcast_limit must be between 0 and {_MAX_BROADCAST_LIMIT}, not {limit}",
                "Give a number of bytes, or 0 to shuffle every join.",
            )
        )
    tasks = None if partitions is None else read_count("partitions", partitions)
    if tasks is not None and tasks > MAX_TASKS:
        raise ValueError(f"partitions must be at most {MAX_TASKS}, not {partitions}")
    return min(limit, _MAX_REMOTE_BROADCAST) if is_remote(source) else limit, tasks


def self_join(
    source: DataFrame,
    measure: str,
    threshold: float,
    *,
    broadcast_limit: int = BROADCAST_LIMIT,
    partitions: int | None = None,
) -> DataFrame:
    """Each matching pair of different rows once, as (left_id, right_id, score).

    Args:
        source: Two columns, an id and a value: text, or an array for the set measures.
        measure: edit_distance, edit_similarity, osa_distance, osa_similarity, jaro_winkler,
            name_similarity, jaccard, cosine, dice or tfidf.
        threshold: The most edits, or the least score.
        broadcast_limit: A source of fewer bytes than this is broadcast; 0 always shuffles.
        partitions: The number of tasks that look for matches; chosen from the data by default.

    Returns:
        The pairs in no order. left_id is the lower id, and a null id is the lowest.
    """
    criterion = read_threshold(measure, threshold)
    limit, tasks = read_options(source, broadcast_limit, partitions)
    checked = read_source(source, "source", criterion.compares_sets)
    require_ordered_ids(checked.rows, "source")

    (size,) = measure_sizes(checked.rows)
    cores = count_cores(source)
    rows = checked.rows
    if is_weighted := criterion.measure == "tfidf":
        ((rows, size),) = with_weights([rows], [size])
    if size.bytes < limit:
        pairs = join_small_to_itself(rows, criterion, tasks or cores)
    elif is_weighted:
        pairs = join_in_grid([rows], [size], criterion, None, tasks, cores)
    else:
        pairs = join_by_keys([rows], [size], criterion, tasks, cores)

    one, other = F.col("left_id"), F.col("right_id")
    is_reversed = other.isNull() | (other < one)
    lower_first = pairs.select(
        F.when(is_reversed, other).otherwise(one).alias("left_id"),
        F.when(is_reversed, one).otherwise(other).alias("right_id"),
        "score",
    )
    return presumed_large(lower_first)


def join(
    left_source: DataFrame,
    right_source: DataFrame,
    measure: str,
    threshold: float,
    top: int | None = None,
    *,
    broadcast_limit: int = BROADCAST_LIMIT,
    partitions: int | None = None,
) -> DataFrame:
    """Each matching pair of a left and a right row, as (left_id, right_id, score).

    Args:
        left_source: Two columns, an id and a value: text, or an array for the set measures.
        right_source: The same; its ids may have another type.
        measure: edit_distance, edit_similarity, osa_distance, osa_similarity, jaro_winkler,
            name_similarity, jaccard, cosine, dice or tfidf.
        threshold: The most edits, or the least score.
        top: Keeps only so many of each left row's best matches. Ties go to the lower right id.
        broadcast_limit: A source of fewer bytes than this is broadcast; 0 always shuffles.
        partitions: The number of tasks that look for matches; chosen from the data by default.

    Returns:
        The pairs in no order.
    """
    criterion = read_threshold(measure, threshold)
    top = None if top is None else read_count("top", top)
    limit, tasks = read_options(left_source, broadcast_limit, partitions)
    left = read_source(left_source, "left_source", criterion.compares_sets)
    right = read_source(right_source, "right_source", criterion.compares_sets)
    require_same_elements(left, right)
    if top:
        require_ordered_ids(left.rows, "left_source")
        require_ordered_ids(right.rows, "right_source")

    lefts, rights = left.rows, right.rows
    left_size, right_size = sizes = measure_sizes(lefts, rights)
    if is_weighted := criterion.measure == "tfidf":
        (lefts, left_size), (rights, right_size) = with_weights([lefts, rights], sizes)
    cores = count_cores(left_source)

    def streamed(rows: DataFrame, size: Size) -> DataFrame:
        return rows.repartition(tasks) if tasks else spread(rows, size, cores)

    # With top, the engine picks the best matches itself if it holds the right side.
    if right_size.bytes < limit and (top or right_size.bytes <= left_size.bytes):
        pairs = join_to_small(streamed(lefts, left_size), rights, criterion, top)
        return presumed_large(pairs)

    if top:
        lefts, rights = _with_unique_ids(lefts), _first_rows_of_each_value(rights, top)
    sizes = [left_size, right_size]
    # With top, tfidf is usually given a threshold so low that only top prunes anything.
    if is_weighted and (top or left_size.bytes >= limit):
        pairs = join_in_grid([lefts, rights], sizes, criterion, top, tasks, cores)
    elif left_size.bytes < limit:
        swapped = join_to_small(streamed(rights, right_size), lefts, criterion, None)
        pairs = swapped.toDF("right_id", "left_id", "score").select("left_id", "right_id", "score")
    else:
        pairs = join_by_keys([lefts, rights], sizes, criterion, tasks, cores)
    return presumed_large(_best_matches(pairs, criterion, top) if top else pairs)


def _with_unique_ids(rows: DataFrame) -> DataFrame:
    """Rows that share an id each have their own best matches, as in SQL."""
    copy = F.row_number().over(Window.partitionBy("id").orderBy("value"))
    return rows.select(F.struct("id", copy.alias("copy")).alias("id"), "value")


def _first_rows_of_each_value(rows: DataFrame, top: int) -> DataFrame:
    """The later rows of a repeated value lose every tie, so they need not be joined at all."""
    place = F.row_number().over(Window.partitionBy("value").orderBy("id"))
    return rows.withColumn("place", place).where(F.col("place") <= top).drop("place")


def _best_matches(pairs: DataFrame, criterion: _native.Threshold, top: int) -> DataFrame:
    best_first = F.asc("score") if criterion.counts_edits else F.desc("score")
    place = F.row_number().over(Window.partitionBy("left_id").orderBy(best_first, "right_id"))
    kept = pairs.withColumn("place", place).where(F.col("place") <= top)
    return kept.select(F.col("left_id.id").alias("left_id"), "right_id", "score")
