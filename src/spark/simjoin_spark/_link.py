"""link, dedupe and train: learned linking, for more rows than one task can hold.

1. One task fits the model to a sample in which duplicates stay together.
2. The rows' keys are shuffled and counted, and a row goes to the tasks of its rarest shared keys.
3. Those tasks find the pairs that may match, and how crowded each row's neighbourhood is.
4. The pairs form connected components, and a task decides whole components as SQL would.

The driver sees only counts, the model and the verdicts.
"""

import json
import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from . import _link_tasks as tasks_of
from . import _native
from ._arguments import hinted
from ._components import components
from ._estimate import presumed_large
from ._joins import read_options
from ._link_tasks import SURROUNDINGS, Job
from ._records import (
    Records,
    check_verdicts,
    gather_records,
    read_record_source,
    read_verdicts,
    require_same_columns,
)
from ._shuffle import MAX_TASKS, TASKS_PER_CORE
from ._sizes import count_cores
from ._versions import settled

Model = str | Mapping[str, object]

_ONE_TASK_LIMIT = 16 << 20
_SAMPLE_ROWS = 200_000
_SAMPLE_BYTES = 64 << 20
_ROWS_PER_TASK = 400_000
_BYTES_PER_TASK = 64 << 20
_PACKETS = "task int, entries binary"


def copies_and_keys(rows: int) -> tuple[int, int]:
    """The most tasks that a row goes to, and its most keys. As in SQL, more rows get less each."""
    copies = min(max(1_000_000 // max(rows, 1), 4), 8)
    return copies, 6 * copies


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=5)


class _Linking:
    """The constructor checks the arguments before any job starts, and then reads the sources."""

    _records: Records
    _verdicts: DataFrame | None
    _job: Job
    _partitions: int | None
    _fits_one_task: bool

    def __init__(
        self,
        frames: Sequence[DataFrame],
        min_probability: float = 0.5,
        relation: str = "auto",
        known: DataFrame | None = None,
        model: Model | None = None,
        broadcast_limit: int = 0,
        partitions: int | None = None,
    ) -> None:
        if isinstance(min_probability, bool) or not isinstance(min_probability, Real):
            raise TypeError(f"min_probability must be a number, not {min_probability!r}")
        if not 0 <= float(min_probability) <= 1:
            raise ValueError(f"min_probability must be from 0 to 1, not {min_probability}")
        if not isinstance(relation, str):
            raise TypeError(f"relation must be a string, not {relation!r}")
        _native.check_relation(relation)
        limit, self._partitions = read_options(frames[0], broadcast_limit, partitions)
        arguments = ["source"] if len(frames) == 1 else ["left_source", "right_source"]
        sources = list(map(read_record_source, frames, arguments))
        if len(sources) == 2:
            require_same_columns(*sources)
        if known is not None:
            check_verdicts(known)
        names = sources[0].names
        if model is not None:
            model = model if isinstance(model, str) else json.dumps(model)
            if (count := _native.count_model_columns(model)) != len(names):
                message = f"the model compares {count} columns, but {arguments[0]} has {len(names)}"
                raise TypeError(hinted(message, "Pass those that it was trained on, in order."))

        self._records = gather_records(sources)
        self._fits_one_task = self._records.bytes < limit
        self._verdicts = None if known is None else settled(read_verdicts(known, self._records))
        verdicts = [] if self._verdicts is None else list(map(tuple, self._verdicts.collect()))
        numeric = [source.numeric for source in sources]
        self._job = Job(
            names, numeric, relation, float(min_probability), model, verdicts, self._records.count
        )

    def _fit(self, job: Job, rows: DataFrame) -> tuple[str, list[str]]:
        in_one_task = rows.repartition(1).sortWithinPartitions("side")
        trained = in_one_task.mapInArrow(partial(tasks_of.train_batches, job), "result string")
        results = trained.collect()
        if not results:  # Spark starts no task for no rows
            return tasks_of.train_on(job, [])
        model, notices, error = json.loads(results[0][0])
        if error is not None:
            raise ValueError(error)
        return model, notices

    def train(self) -> str:
        job, records = self._job, self._records
        rows = records.rows
        share = min(_SAMPLE_ROWS / max(records.count, 1), _SAMPLE_BYTES / max(records.bytes, 1))
        if share < 1:
            # Rows drawn one by one hold few duplicates, but tell which keys are rare.
            drawn = rows.where(F.pmod("node", F.lit(math.ceil(4 / share))) == 0)
            draft = replace(job, model=self._fit(replace(job, verdicts=()), drawn)[0])
            rows = rows.mapInArrow(partial(tasks_of.sample_batches, draft, share), rows.schema)
        model, notices = self._fit(job, rows)
        for notice in notices:
            _warn(notice)
        return model

    def _count_tasks(self, copies: int) -> int:
        records = self._records
        needed = copies * max(records.count / _ROWS_PER_TASK, records.bytes / _BYTES_PER_TASK)
        least = TASKS_PER_CORE * count_cores(records.rows)
        return self._partitions or min(max(math.ceil(needed), least), MAX_TASKS)

    def _survey(self, job: Job) -> DataFrame:
        copies, keys = copies_and_keys(self._records.count)
        tasks = self._count_tasks(copies)
        rows = self._records.rows.drop("left_id", "right_id")
        places = (
            rows.repartition(tasks, "node")
            .mapInArrow(partial(tasks_of.key_batches, job, keys, tasks), _PACKETS)
            .repartition(tasks, "task")
            .mapInArrow(partial(tasks_of.invite_batches, tasks), _PACKETS)
            .repartition(tasks, "task")
            .mapInArrow(partial(tasks_of.accept_batches, copies), "node bigint, tasks array<int>")
        )
        found = "node bigint, other bigint, " + ", ".join(f"{name} float" for name in SURROUNDINGS)
        return settled(
            rows.join(places.hint("shuffle_hash"), "node")
            .select(*rows.columns, F.explode("tasks").alias("task"))
            .repartition(tasks, "task")
            .sortWithinPartitions("side")
            .mapInArrow(partial(tasks_of.survey_batches, job), found)
        )

    def _components(self, job: Job) -> DataFrame:
        """The rows, each with its surroundings, and the label of its component if it has one."""
        found = self._survey(job)
        pairs = found.where("other IS NOT NULL").select("node", "other")
        if self._verdicts is not None:
            pairs = pairs.union(self._verdicts.select("a", "b"))
        labels = components(pairs, self._partitions)
        around = found.groupBy("node").agg(*(F.max(name).alias(name) for name in SURROUNDINGS))
        rows = self._records.rows.join(labels.hint("shuffle_hash"), "node", "left")
        return rows.join(around.hint("shuffle_hash"), "node", "left").fillna(-1.0, SURROUNDINGS)

    def decide(self, ids: Mapping[str, str]) -> tuple[DataFrame, DataFrame]:
        """The result, whose id columns take their types from `ids`; and the rows left out of it."""
        job = replace(self._job, model=self._job.model or self.train())
        if self._fits_one_task:
            together, alone = self._records.rows.repartition(1), self._records.rows.limit(0)
        else:
            rows = self._components(job)
            together = rows.where("label IS NOT NULL").repartition(self._count_tasks(1), "label")
            alone = rows.where("label IS NULL")
        fields = [T.StructField(name, together.schema[of].dataType) for name, of in ids.items()]
        schema = T.StructType(fields).add("probability", "double").add("evidence", "string")
        in_order = together.sortWithinPartitions("side", *dict.fromkeys(ids.values()))
        return in_order.mapInArrow(partial(tasks_of.decide_batches, job), schema), alone


def link(
    left_source: DataFrame,
    right_source: DataFrame,
    min_probability: float = 0.5,
    relation: str = "auto",
    known: DataFrame | None = None,
    model: Model | None = None,
    *,
    broadcast_limit: int = _ONE_TASK_LIMIT,
    partitions: int | None = None,
) -> DataFrame:
    """The pairs of rows that are probably one thing, as (left_id, right_id, probability, evidence).

    Args:
        left_source: A unique id and 1 to 64 columns. Only rows of equal `block` can match.
        right_source: The same; its columns pair up with the left's by position.
        min_probability: The least probability of a link.
        relation: auto, one_to_one, many_to_one, one_to_many or many_to_many.
        known: Verdicts: a left id, a right id and a boolean.
        model: From train or simjoin_train, as JSON or parsed. With it, nothing is learnt.
        broadcast_limit: Sources of fewer bytes than this go to one task; 0 always shuffles.
        partitions: The number of tasks in each step; chosen from the data by default.
    """
    sources = [left_source, right_source]
    linking = _Linking(
        sources, min_probability, relation, known, model, broadcast_limit, partitions
    )
    links, _ = linking.decide({"left_id": "left_id", "right_id": "right_id"})
    return presumed_large(links)


def dedupe(
    source: DataFrame,
    min_probability: float = 0.5,
    known: DataFrame | None = None,
    model: Model | None = None,
    *,
    broadcast_limit: int = _ONE_TASK_LIMIT,
    partitions: int | None = None,
) -> DataFrame:
    """Each row once, as (id, cluster_id, match_id, probability, evidence).

    cluster_id is the lowest id of the row's group, and no group holds two rows that are equal in a
    column named `source`. The arguments are as for link.
    """
    linking = _Linking([source], min_probability, "auto", known, model, broadcast_limit, partitions)
    grouped, alone = linking.decide(dict.fromkeys(("id", "cluster_id", "match_id"), "left_id"))
    matches = F.when(F.col("probability").isNotNull(), F.col("match_id"))
    singles = alone.select(F.col("left_id").alias("id"), F.col("left_id").alias("cluster_id"))
    return grouped.withColumn("match_id", matches).unionByName(singles, allowMissingColumns=True)


def train(
    source: DataFrame, right_source: DataFrame | None = None, known: DataFrame | None = None
) -> str:
    """The model that dedupe, or with two sources link, would learn, as JSON."""
    return _Linking(
        [source] if right_source is None else [source, right_source], known=known
    ).train()
