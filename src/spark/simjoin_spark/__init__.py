"""Exact similarity joins on Apache Spark, with the results of the simjoin PostgreSQL extension."""

from ._joins import join, self_join
from ._native import icu_version
from ._text import fold, qgrams, words

__all__ = ["fold", "icu_version", "join", "qgrams", "self_join", "words"]
