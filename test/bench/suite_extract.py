"""Entity extraction: the five measures beside fuzzysearch, each filter, and long documents."""

from collections.abc import Iterator

from fuzzysearch import find_near_matches

from harness import Bench, require, stopwatch
from report import Comparison, Section, Table, duration

TITLE = "Entity extraction"
ORDER = 40

DOCUMENTS = 20_000
PEER_DOCUMENTS = 20
PEER_TERMS = 3000
MEASURES = [
    ("edit_distance", 1),
    ("edit_distance", 2),
    ("edit_similarity", 0.85),
    ("jaccard", 0.8),
    ("cosine", 0.8),
    ("dice", 0.8),
]
# The dictionary, its rows, the measure, the threshold and how many paragraphs are searched.
FILTER_WORKLOADS = [
    ("terms", 50_000, "edit_distance", 1, 2000),
    ("terms", 50_000, "edit_distance", 2, 2000),
    ("terms", 50_000, "edit_similarity", 0.7, 30),
    ("definitions", 5000, "edit_similarity", 0.8, 100),
]
DOCUMENT_MEGABYTES = [0.5, 5, 50]


def mentions(
    measure: str, threshold: float, documents: int, dictionary: str = "TABLE terms"
) -> str:
    return (
        f"FROM paragraphs d, simjoin_extract(d.s, '{dictionary}', '{measure}', {threshold}) "
        f"WHERE d.id <= {documents}"
    )


def fuzzysearch_seconds(bench: Bench, documents: list[str], terms: list[str], edits: int) -> float:
    """Scaled up from a sample, in which it must find the same terms in the same documents."""
    some_documents = documents[:PEER_DOCUMENTS]
    (ours,) = bench.execute(
        "SELECT array_agg(ARRAY[d.id, entity_id]) "
        + mentions("edit_distance", edits, len(some_documents))
    )
    our_pairs = {(document, term) for document, term in ours or []}
    # The terms that simjoin found join the sample, which would otherwise hold hardly a match.
    some_terms = {*range(1, bench.scaled(PEER_TERMS) + 1), *(term for _, term in our_pairs)}
    seconds, their_pairs = stopwatch(
        lambda: {
            (number, term)
            for number, document in enumerate(some_documents, 1)
            for term in some_terms
            if find_near_matches(terms[term - 1], document, max_l_dist=edits)
        }
    )
    require(our_pairs == their_pairs, f"fuzzysearch differs on {our_pairs ^ their_pairs}")
    return seconds * len(documents) / len(some_documents) * len(terms) / len(some_terms)


def compare_measures(bench: Bench, documents: list[str], terms: list[str]) -> Comparison:
    comparison = Comparison(
        f"{len(terms):,} terms in {len(documents):,} paragraphs",
        f"""One statement with `simjoin_extract` in the lateral form and its default options; the
        time includes preparing the dictionary. fuzzysearch, which has only edit distance, looks
        for one term in one paragraph at a time, in memory. It runs on {PEER_DOCUMENTS} paragraphs
        and a sample of the terms, where both tools must find the same terms in each.""",
    )
    for measure, threshold in MEASURES:
        name = f"{measure} {threshold}"
        seconds, (rows,) = bench.time(
            f"SELECT count(*) {mentions(measure, threshold, len(documents))}"
        )
        comparison.add(name, "simjoin", seconds, note=f"{rows:,} matches")
        if measure == "edit_distance":
            seconds = fuzzysearch_seconds(bench, documents, terms, int(threshold))
            comparison.add(name, "fuzzysearch", seconds, extrapolated=True)
    return comparison


def compare_filters(bench: Bench) -> Table:
    filters = ["auto", "segment", "faerie"]
    rows = []
    for corpus, entities, measure, threshold, documents in FILTER_WORKLOADS:
        count = len(bench.load(corpus, entities))
        searched = bench.scaled(documents)
        query = f"SELECT count(*) {mentions(measure, threshold, searched, f'TABLE {corpus}')}"
        results = []
        for name in filters:
            with bench.settings({"simjoin.extract_filter": name}):
                results.append(bench.time(query, enough=0.5))
        require(len({row for _, row in results}) == 1, f"the filters disagree on {query}")
        workload = f"{count:,} {corpus} in {searched:,} paragraphs, {measure} {threshold}"
        rows.append([workload, *(duration(seconds) for seconds, _ in results)])
    return Table(
        "The filters of the edit measures",
        "The same statement under each value of `simjoin.extract_filter`.",
        ["Workload", *filters],
        rows,
        for_developers=True,
    )


def time_long_documents(bench: Bench, documents: list[str]) -> Table:
    measures = [("edit_distance", 1), ("jaccard", 0.8)]
    copy_bytes = sum(len(document) + 1 for document in documents)
    bench.execute("CREATE TABLE book (s text); ALTER TABLE book ALTER s SET STORAGE EXTERNAL")
    rows = []
    for megabytes in DOCUMENT_MEGABYTES:
        size = bench.scaled(int(megabytes * 1e6))
        bench.execute(
            f"TRUNCATE book; INSERT INTO book SELECT left(repeat(string_agg(s, ' '), "
            f"{size // copy_bytes + 1}), {size}) FROM paragraphs"
        )
        times = [
            bench.time(
                f"SELECT count(*) FROM book, simjoin_extract(s, 'TABLE terms', '{name}', {limit})"
            )[0]
            for name, limit in measures
        ]
        rows.append([f"{size / 1e6:g} MB", *map(duration, times)])
    return Table(
        "One long document",
        "The same terms in the paragraphs joined into one text, repeated to reach each size.",
        ["Document", *(f"{name} {limit}" for name, limit in measures)],
        rows,
        for_developers=True,
    )


def run(bench: Bench) -> Iterator[Section]:
    terms = bench.load("terms")
    documents = bench.load("paragraphs", DOCUMENTS)
    yield compare_measures(bench, documents, terms)
    yield compare_filters(bench)
    yield time_long_documents(bench, documents)
