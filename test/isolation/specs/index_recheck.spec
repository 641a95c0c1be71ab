# An UPDATE that found its rows through the index waits for another, and must then judge the new
# versions by the index condition. A cursor must not return a row that took the place of a match.

setup
{
    CREATE TABLE pets (id integer, name text, tags integer[], seen boolean);
    INSERT INTO pets VALUES (1, 'kitten', ARRAY[1,2,3]), (2, 'mitten', ARRAY[1,2,3]), (3, 'bitten', ARRAY[1,2,3]),
                            (4, 'written', ARRAY[9]);
    CREATE INDEX ON pets USING simjoin (name);
    CREATE INDEX ON pets USING simjoin (tags);
}

teardown { DROP TABLE pets; }

session writer
step begin { BEGIN; }
step change
{
    UPDATE pets SET name = 'puppy', tags = ARRAY[7] WHERE id = 1;
    UPDATE pets SET name = 'sitten', tags = ARRAY[1,2,3,4] WHERE id = 2;
}
step commit { COMMIT; }
step drop_row { DELETE FROM pets WHERE id = 3; }
step vacuum { VACUUM (INDEX_CLEANUP on) pets; }
step reuse { INSERT INTO pets VALUES (5, 'something else'); }

session reader
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; }
step by_name { WITH u AS (UPDATE pets SET seen = true WHERE name <~> 'kitten' <= 1 RETURNING id) TABLE u ORDER BY id; }
step by_tags { WITH u AS (UPDATE pets SET seen = true WHERE jaccard_similar(tags, ARRAY[1,2,3], 0.7) RETURNING id) TABLE u ORDER BY id; }
step open { BEGIN; DECLARE near CURSOR FOR SELECT id FROM pets WHERE name ~= 'kitten'; FETCH 1 FROM near; }
step fetch { FETCH ALL FROM near; }
step close { COMMIT; }

permutation begin change by_name commit
permutation begin change by_tags commit
permutation drop_row open vacuum reuse fetch close
