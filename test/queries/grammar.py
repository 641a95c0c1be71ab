"""The queries that compare.py tries. To add a spelling, add a line.

    {rule}     any line of that rule, chosen afresh
    {rule#1}   chosen once in a query, and the same wherever that tag recurs
    {rule@b}   the same, with b for each @ in what it expands to

b is the relation that is searched, and a the outer row. schema.py describes their columns. $1 is a
text, $2 a number of edits and $3 a score. A query must have one right answer, so it breaks the ties
of a LIMIT, and has a guard for whatever can raise an error.
"""


def lines(text: str) -> list[str]:
    """A line that is indented further continues the one before."""
    joined = text.replace("\n        ", " ")
    return [line.strip() for line in joined.splitlines() if line.strip()]


def words(text: str) -> list[str]:
    return text.split()


# One of our plans must serve each of these at least once in a run. x comes from outside b, and y
# from b.
SERVED_CONDITIONS = lines("""
    {within}({y}, {x}, {edits})
    {within}({x}, {y}, {edits})
    {similar}({y}, {x}, {score})
    {y} ~= {x}
    {y} <~> {x} {at_most} {edits}
    {distance} {at_most} {edits}
    {edits} >= {distance}
    {similarity} {at_least} {score}
    {set_measure}_similar({y_set}, {x_set}, {score})
    {set_measure}_similar({y_words}, {x_words}, {score})
    {y_set} ~= {x_set}
    {y_set} <%> {x_set} <= 1 - {score}
    name_similar({y_words}, {x_words}, {score})
    words_match({y_words}, {x_words})
    words_match({x_words}, {y_words}, prefix => false)
    words_score({y_words}, {x_words}) {at_least} {score}
    {part}_within({y}, {x}, {edits})
    {part}_distance({y}, {x}) {at_most} {edits}
    words_match({y_words}, {x_words})
    words_match({y_words}, left({x_words}, 6), false)
    words_score({y_words}, {x_words}) {at_least} {score}
    name_similar({x_words}, {y_words}, {score})
    {y} LIKE '%' || left({x}, 3) || '%'
    {y} LIKE left({x}, 2) || '_%' || right({x}, 2)
    starts_with({y}, left({x}, 3))
    levenshtein_less_equal({y}, {x}, 2) <= 2
    {y_words} % {x_words}
    similarity({y_words}, {x_words}) > {score}
    {distance} IN (1, 2)
    {distance} BETWEEN 1 AND {edits}
    {distance} + abs(b.k - {x_number}) <= {edits}
    {distance} <= CASE WHEN b.k > 1 THEN 1 ELSE 2 END
    {similarity} * 100 >= 75
    round({similarity}::numeric, 1) >= 0.8
    0.6 * {similarity} + 0.4 * {similarity} >= {score}
    {extreme}({similarity}, {similarity}) >= {score}
    {extreme}({distance}, {distance}) <= {edits}
    1 - ({y#1} <~> {x#1})::float8 / nullif(greatest(length({y#1}), length({x#1})), 0) > {score}
    {y#1} <~> {x#1} <= length({y#1}) / 4
    coalesce({distance}, 9) <= {edits}
    {guard@b} AND {within}({raising@b}, {x}, {edits})
    CASE WHEN {y#1} = {x#1} THEN 9 WHEN {y#1} <~> {x#1} <= 2 THEN 7 ELSE -3 END >= 7
    ({distance} <= 1)::int + ({y} ~= {x})::int + (b.k = {x_number})::int >= 2
    {x} ~= ANY (b.aliases)
    EXISTS (SELECT FROM unnest({x_aliases}) p, unnest(b.aliases) q WHERE {within}(p, q, {edits}))
""")

# A bound that is derived from these without care loses rows, or raises an error.
TRICKY_CONDITIONS = lines("""
    coalesce({distance}, 0) <= {edits}
    words_match({y_words}, {x_words}, b.k > 1)
    words_match({y_words}, {x_words}, {truth})
    words_score({y_words#1}, {x_words#1}) > words_score({y_words#1}, {x_words#1}, false)
    name_similarity({y_words#1}, {x_words}) >= greatest(0.5, length({y_words#1}) / 20.0)
    coalesce({y#1} <~> {x#1}, 0) <= 0.2 * greatest(length({y#1}), length({x#1}))
    greatest({distance}, {y#1} <~> {x#1}) <= length({y#1}) / 4
    coalesce(({served})::flag, {truth}::flag)
    coalesce({served}, {truth})
    ({served}) IS {truth_test}
    NOT ({distance} > {edits})
    NOT ({served})
    nullif({distance}, 0) <= {edits}
    {distance} + b.k - {x_number} <= 1
    {similarity} * b.f >= {score}
    CASE WHEN {guard@b} THEN {raising@b} <~> {x} END <= {edits}
    CASE WHEN {guard@b} THEN {similar}({raising@b}, {x}, {score}) ELSE {truth} END
    CASE WHEN NOT ({guard@b}) THEN 9 ELSE {raising@b} <~> {x} END <= {edits}
    CASE WHEN {x_guard} THEN {y} <~> {x_raising} END <= {edits}
    {distance} <= CASE WHEN b.id < 0 THEN {raising_number} ELSE 1 END
    {distance} <= CASE WHEN {guard@b} THEN 2 / b.quantity ELSE 1 END
    words_match({x_words}, {y_words})
    words_match({y_words}, {x_words}, b.k > 0)
    {y} ~= ANY ({x_aliases})
    (SELECT min(q <~> {x}) FROM unnest(b.aliases) q) {at_most} {edits}
    ({served})::int + ({served})::int + ({y} <> {x})::int >= {edits}
    ({guard@b} AND {raising@b} <~> {x} <= {edits})::int = 1
    (NOT ({guard@b}) OR {raising@b} <~> {x} <= {edits})
    CASE {distance} WHEN 0 THEN 2 WHEN 1 THEN 1 END + (b.k = {x_number})::int >= 2
    {x} ~= ANY (SELECT unnest(b.aliases))
    {y} ~= ALL ({x_aliases})
    {y} LIKE ANY ({x_aliases})
    {y} NOT LIKE {x}
    {y} ILIKE upper({x})
""")

# Queries with an outer row. The rows of one that says so are compared in order.
JOINS = lines("""
    SELECT a.id, b.id FROM {from} a JOIN {from} b ON {on}
    SELECT a.id, b.id, {key} FROM {from} a, {from} b WHERE {on} AND {filter@a}
    SELECT a.id, b.id FROM {from#1} a JOIN {from#1} b ON a.id < b.id AND {on}
    SELECT a.id, b.id FROM {from#1} a JOIN {from#1} b
        ON a.id {order} b.id AND {within}(a.{column#1}, b.{column#1}, {edits})
    SELECT a.id, b.id FROM {from} a {side} JOIN {from} b ON {on}
    SELECT a.id, b.id FROM {from} a LEFT JOIN {from} b ON {on} AND {filter@a}
        WHERE b.k IS DISTINCT FROM 1
    SELECT a.id FROM {from} a WHERE {exists} (SELECT FROM {from} b WHERE {on})
    SELECT a.id, b.id, c.id FROM {from} a LEFT JOIN {from} b ON {on}
        JOIN {from} c ON c.id = coalesce(b.id, a.id)
    SELECT a.id, b.id FROM {from} a JOIN {from} b ON {within}({raising@a}, {y}, {edits})
        WHERE {guard@a}
    SELECT a.id, b.id FROM {from} a JOIN {from} b ON {on} WHERE current_user {equal} 'guest'
    SELECT a.id, (SELECT count(*) FROM {from} b WHERE {on}) FROM {from} a
    SELECT a.id, (SELECT count(*) FROM {hiding} b WHERE {served}) FROM plain a WHERE a.id < 4
    SELECT a.id, (SELECT count(*) FROM barrier_join b WHERE {within}(b.s, a.s, {edits}))
        FROM plain a WHERE a.id < 4
    SELECT a.id, (SELECT {best} FROM {from} b WHERE {filter@b}) FROM {from} a
    SELECT a.id, best.id FROM {from} a,
        LATERAL (SELECT b.id FROM {from} b WHERE {beside} ORDER BY {sort}, b.id {limit}) best
    SELECT a.id, best.id FROM {from} a LEFT JOIN
        LATERAL (SELECT b.id FROM {from} b WHERE {on} ORDER BY {sort}, b.id {limit}) best ON true
    SELECT a.id, best.id FROM {from} a, LATERAL (SELECT b.id FROM {from} b WHERE b.kind = a.kind
        ORDER BY {raising_sort}, b.id {limit}) best WHERE {guard@a}
    SELECT DISTINCT ON (a.id) a.id, b.id FROM {from} a {any_side} JOIN {from} b ON {beside}
        ORDER BY a.id, {sort}, b.id
    SELECT DISTINCT ON (a.k) a.id, b.id FROM {from} a JOIN {from} b ON {on}
        ORDER BY a.k, {sort}, a.id, b.id
    SELECT a.id, {best} FROM {from} a {any_side} JOIN {from} b ON {beside} GROUP BY a.id
    SELECT a.id, b.id FROM unnest(ARRAY(SELECT c FROM plain c)) a JOIN indexed b ON {on}
    SELECT a.id, (SELECT sum(b.id) FROM {from} b, unnest(a.aliases) p
        WHERE {beside} AND {within}(p, {y}, {edits})) FROM {from} a
    SELECT a.id, (SELECT sum(b.id) FROM {from} b, unnest(b.aliases) q, unnest(a.aliases) p
        WHERE {within}(p, q, {edits})) FROM {from} a
    SELECT n, (SELECT count(*) FROM {from} a JOIN {from} b ON {on} AND a.k = n)
        FROM generate_series(0, 2) n
    WITH c AS MATERIALIZED (SELECT * FROM {from} c) SELECT a.id, b.id FROM c a JOIN c b ON {on}
    WITH c AS (SELECT id, k, f, json_each_text(raw::json) AS field FROM {from} c WHERE {guard@c})
        SELECT a.id, b.id FROM c a JOIN c b ON (a.field).value <~> (b.field).value <= {edits}
    SELECT a.id, b.id FROM plain a JOIN indexed b ON {on} FOR UPDATE OF b
    DELETE FROM plain b USING {from} a WHERE {on} RETURNING b.id
""")

# Queries without one.
SEARCHES = lines("""
    SELECT b.id FROM {searched} b WHERE {condition}
    SELECT b.id, {key} FROM {searched} b WHERE {on}
    SELECT b.id FROM {searched} b WHERE {filter@b} AND {filter@b}
    SELECT b.id FROM {hiding} b WHERE {on} AND is_seen(b.note)
    SELECT b.id FROM {hiding} b WHERE {served} OR b.note === 'x'
    SELECT b.id FROM {searched} b ORDER BY {sort}, b.id {limit} /* in order */
    SELECT b.id FROM {searched} b WHERE {filter@b} ORDER BY {sort}, b.id {limit} /* in order */
    SELECT b.id FROM {searched} b WHERE {on} ORDER BY {sort}, b.id {limit} /* in order */
    SELECT {key} FROM {searched} b ORDER BY 1 {direction} {limit} /* in order */
    SELECT b.id FROM {searched} b WHERE words_match(b.phrase, {x_words#1}) AND {beside}
        ORDER BY words_score(b.phrase, {x_words#1}) DESC, b.id {limit} /* in order */
    SELECT {best} FROM {searched} b
    SELECT b.id FROM {searched} b WHERE {served}
    SELECT b.id FROM {searched} b WHERE {within}({y}, {x}, {edits})
    {odd_search}
""")

# These vary little, and so share one turn.
ODD_SEARCHES = lines("""
    SELECT b.id FROM {hiding} b WHERE b.approver = one() AND is_seen(b.note)
    SELECT b.id FROM barrier_join b WHERE {within}(b.s, session_text(), {edits})
    SELECT b.id FROM shows_nothing b WHERE {within}(b.s, b.aside::int::text, {edits})
    SELECT edit_distance(b.s, {many_texts}) FROM {searched} b ORDER BY 1 {limit} /* in order */
""")

OUTER_ROW = {
    "x": ["{text@a}"],
    "x_words": ["a.phrase", "a.phrase", "a.phrase", "{text@a}"],
    "x_set": ["{set@a}"],
    "x_aliases": ["a.aliases"],
    "x_number": ["a.k"],
    "x_guard": ["{guard@a}"],
    "x_raising": ["{raising@a}"],
    "edits": ["{fixed_edits}"] * 7 + ["a.k"],
    "beside": lines("""
    true
    {filter@b}
    a.tenant = b.tenant
    a.approver = b.approver AND a.id <> b.id
    a.id {order} b.id
    a.s {order} b.s
    seen(b.u, b.note) = a.u
    """),
}

NO_OUTER_ROW = {
    "x": ["{a_text}"] * 6 + ["$1", "$1", "(SELECT {a_text})", "NULL::text", "session_text()"],
    "x_words": ["{a_phrase}"] * 3 + ["$1"],
    "x_set": ["{a_set}"] * 5 + ["NULL::int[]"],
    "x_aliases": ["ARRAY[{x}, {x}]", "ARRAY[]::text[]", "NULL::text[]"],
    "x_number": ["1", "$2"],
    "x_guard": ["b.id < 0"],
    "x_raising": ["(SELECT s FROM plain)"],
    "edits": ["{fixed_edits}"],
    "beside": ["{filter@b}"],
}

RULES = {
    "served": SERVED_CONDITIONS,
    "odd_search": ODD_SEARCHES,
    "tricky": TRICKY_CONDITIONS,
    "condition": ["{served}"] * 6
    + ["{tricky}"] * 4
    + lines("""
    ({served}) AND ({condition})
    (({served}) OR ({condition}))
    (({served}) OR {beside})
    """),
    "on": ["{condition}", "{condition} AND {beside}"],
    "filter": lines("""
    @.k > 0
    @.id % 3 = 0
    @.s IS NOT NULL
    @.tenant = {a_tenant}
    @.tenant IN ({a_tenant}, {a_tenant})
    @.tenant = {a_tenant} AND @.approver = one()
    @.approver = ANY (ARRAY[one(), 2, NULL])
    is_seen(@.note)
    """),
    # Relations
    "from": ["plain", "plain", "{searched}", "{searched}", "(SELECT * FROM plain OFFSET 0)"],
    "searched": [
        "indexed",
        "indexed",
        "indexed",
        "partitioned",
        "open_view",
        "{hiding}",
        "{hiding}",
    ],
    "hiding": words("with_policy with_policy barrier_view barrier_join"),
    # Operands
    "y": ["{text@b}"],
    "y_words": ["b.phrase", "b.phrase", "b.phrase", "{text@b}"],
    "y_set": ["{set@b}"],
    "column": words("s u padded"),
    "text": ["@.s"] * 7
    + lines("""
    @.u
    @.label
    @.padded
    (@.u::bpchar)
    simjoin_fold(@.s)
    (@.s || @.u)
    coalesce(@.s, '')
    seen(@.s, @.note)
    (CASE WHEN {guard} THEN {raising} END)
    """),
    "set": ["@.tags"] * 4 + ["(@.tags || @.k)"],
    # Each guard is true of the same rows, and each raising operand fails on all the others.
    "guard": lines("""
    @.format IS NOT NULL
    @.kind = 'good'
    @.quantity > 0
    @.quantity <> 0
    position('-' IN @.code) > 0
    """),
    "raising": lines("""
    (@.raw::json ->> 'name')
    substr(@.code, 1, position('-' IN @.code) - 1)
    left(@.code, 12 / @.quantity)
    """),
    "raising_number": ["(SELECT k FROM plain)", "(SELECT 1 / min(quantity) FROM plain)"],
    "raising_sort": ["{raising@b} <~> {x}", "{key}, 1 / b.quantity"],
    "many_texts": ["unnest(ARRAY[{a_text}, {a_text}])", "(count(*) OVER ())::text"],
    # Measures
    "within": words("edit_within edit_within osa_within"),
    "similar": words("edit_similar osa_similar jaro_winkler_similar"),
    "set_measure": words("jaccard cosine dice"),
    "part": words("substring prefix"),
    "distance": lines("""
    ({y} <~> {x})
    edit_distance({x}, {y})
    osa_distance({y}, {x})
    levenshtein({y}, {x})
    """),
    "similarity": lines("""
    edit_similarity({y}, {x})
    osa_similarity({x}, {y})
    jaro_winkler_similarity({y}, {x})
    name_similarity({x_words}, {y_words})
    {set_measure}_similarity({y_set}, {x_set})
    {set_measure}_similarity({y_words}, {x_words})
    name_similarity({y_words}, {x_words})
    """),
    "key": ["{distance}", "{similarity}"],
    "sort": lines("""
    {distance}
    {distance} NULLS FIRST
    {similarity} DESC
    {similarity} DESC NULLS LAST
    1 - {similarity}
    round({similarity}::numeric, 1) DESC NULLS LAST
    {y_set} <%> {x_set}
    {part}_distance({y}, {x})
    words_score({y_words}, {x_words}) DESC
    """),
    "best": ["min({distance})", "max({similarity})"],
    # Thresholds
    "fixed_edits": words("0 1 1 2 2 3 5 $2 one() (SELECT(1))") * 3 + ["-1", "NULL::int"],
    "score": words("0 0.3 0.5 0.5 0.6 0.75 0.75 0.8 0.9 1 $3 $3 (SELECT(0.8))"),
    # Words of SQL
    "at_most": words("<= <= < ="),
    "at_least": words(">= >= > ="),
    "order": words("< <= > <>"),
    "equal": words("<> <> ="),
    "extreme": words("greatest least"),
    "side": words("LEFT RIGHT"),
    "any_side": words("INNER INNER LEFT RIGHT"),
    "exists": ["EXISTS", "NOT EXISTS"],
    "truth": words("true false NULL"),
    "truth_test": ["TRUE", "NOT FALSE", "NOT TRUE", "UNKNOWN"],
    "direction": ["", "DESC", "DESC NULLS LAST"],
    "limit": ["LIMIT 1", "LIMIT 3", "LIMIT 3 OFFSET 2", "LIMIT 40"],
}
