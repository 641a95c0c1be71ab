"""Similarity joins and record linking on Apache Spark, on the core of the simjoin extension."""

# First, to refuse a PySpark that the other modules could fail on.
from . import _versions  # noqa: F401
from ._clusters import clusters
from ._joins import join, self_join
from ._link import dedupe, link, train
from ._native import icu_version
from ._text import fold, key, latin, qgrams, replace, rules, words

__all__ = [
    "clusters",
    "dedupe",
    "fold",
    "icu_version",
    "join",
    "key",
    "latin",
    "link",
    "qgrams",
    "replace",
    "rules",
    "self_join",
    "train",
    "words",
]
