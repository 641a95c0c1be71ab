# A small database that uses every feature through tables, indexes and views, with each name
# qualified, and the answers and plans that it must give.
package Tour;

use strict;
use warnings;
use Test::More;

# Rows 2n and 2n + 1 are near each other in every column, and far from all other rows.
my $tables = <<'SQL';
CREATE TABLE public.people (
    id integer, name varchar(20), tags integer[], motto text,
    folded text GENERATED ALWAYS AS (@.simjoin_fold(name)) STORED);
INSERT INTO public.people
SELECT n, upper(left(md5((n / 2)::text), 12)) || repeat('x', n % 2),
       ARRAY(SELECT generate_series(n / 2 * 10, n / 2 * 10 + 8 + n % 2)),
       format('a%1$s b%1$s c%1$s d%1$s', n / 2) || repeat(' e', n % 2)
FROM generate_series(0, 3999) n;
CREATE INDEX by_name ON public.people USING simjoin (name) WITH (max_edits = 2);
CREATE INDEX by_part ON public.people USING simjoin (folded @.simjoin_substring_ops);
CREATE INDEX by_tags ON public.people USING simjoin (tags) WITH (min_score = 0.6);
CREATE INDEX by_motto ON public.people USING simjoin (@.simjoin_words(motto));
CREATE INDEX by_word ON public.people USING simjoin (motto @.simjoin_word_ops);
CREATE INDEX by_group ON public.people USING simjoin ((id % 2), folded);
CREATE VIEW public.records AS SELECT id, name::text, motto FROM public.people WHERE id < 200 ORDER BY id;
CREATE TABLE public.kept AS
SELECT @.simjoin_train('TABLE public.records') AS model, @.simjoin_dictionary(id, name) AS dictionary
FROM public.records;
CREATE TABLE public.deduplicated AS
SELECT found.* FROM public.kept, @.simjoin_dedupe('TABLE public.records', model => model) found;
CREATE MATERIALIZED VIEW public.groups AS
SELECT * FROM @.simjoin_clusters('SELECT id, name FROM public.people', 'edit_distance', 1);
SQL

my $ids = q{SELECT string_agg(id::text, ',' ORDER BY id) FROM};
my $pairs = 'SELECT count(*) FROM public.people a JOIN public.people b ON a.id < b.id AND';

# Each view's query, its answer, and a part of its plan.
my %views = (
	edit_join => [ "$pairs a.folded OPERATOR(@.<~>) b.folded <= 1", 2000, 'SimilarityJoin' ],
	set_join => [
		"$pairs @.dice_similar(@.simjoin_qgrams(a.folded), @.simjoin_qgrams(b.folded), 0.9)",
		2000, 'SimilarityJoin'
	],
	name_search => [ "$ids public.people WHERE name OPERATOR(@.~=) 'CFCD208495D'", '0,1', 'by_name' ],
	part_search => [ "$ids public.people WHERE @.substring_within(folded, 'fcd2o8495', 1)", '0,1', 'by_part' ],
	part_join => [ "$pairs @.prefix_within(b.folded, a.folded, 0)", 2000, 'SimilarityJoin' ],
	tag_search => [
		"$ids public.people WHERE tags OPERATOR(@.<%>) ARRAY[0, 1, 2, 3, 4, 5, 6, 7] <= 0.25",
		'0,1', 'by_tags'
	],
	motto_search => [
		"$ids public.people WHERE @.cosine_similar(motto, 'a7 b7 c7 d7', 0.8)", '14,15', 'by_motto'
	],
	word_search => [ "$ids public.people WHERE @.words_match(motto, 'd7 a7', false)", '14,15', 'by_word' ],
	group_search => [
		"$ids public.people WHERE id % 2 = 1 AND folded OPERATOR(@.~=) 'cfcd208495d5'", 1, 'by_group'
	],
	name_join => [ "$pairs @.name_similar(a.motto, b.motto, 0.9)", 2000, 'SimilarityJoin' ],
	kept_model => [
		q{SELECT count(*) FROM public.kept, @.simjoin_dedupe('TABLE public.records', model => model) now
		  JOIN public.deduplicated before ON now::text = before::text WHERE now.probability > 0},
		200
	],
	kept_dictionary => [
		q{SELECT entity_id FROM public.kept, @.simjoin_extract('ask CFCD208495D today', dictionary, 'edit_distance', 1)
		  ORDER BY score LIMIT 1},
		0
	],
	nearest => [
		"SELECT id FROM public.people ORDER BY name OPERATOR(@.<~>) 'CFCD208495D5x' LIMIT 1",
		1, 'by_name'
	],
	self_pairs => [
		"SELECT count(*) FROM @.simjoin_self('SELECT id, motto FROM public.people', 'jaccard', 0.8)",
		2000
	],
	best_matches => [
		q{SELECT count(*) FROM @.simjoin_between('SELECT name, tags FROM public.people',
		  'SELECT name, tags FROM public.people', 'jaccard', 0.9, id_type => NULL::varchar, top => 1)},
		4000
	],
	weighted => [
		q{SELECT count(*) FROM @.simjoin_self('SELECT id, motto, id / 10 AS block FROM public.people', 'tfidf', 0.9)},
		2000
	],
	keys => [ 'SELECT count(DISTINCT @.simjoin_key(motto)) FROM public.people', 4000 ],
	links => [ q{SELECT count(*) FROM @.simjoin_one_to_one('SELECT id, id / 2, 1 FROM public.people')}, 2000 ],
	components => [
		q{SELECT count(DISTINCT cluster_id) FROM @.simjoin_components('SELECT id, id / 2 * 2 FROM public.people')},
		2000
	],
	group_count => [ 'SELECT count(DISTINCT cluster_id) FROM public.groups', 2000 ],
	mentions => [
		q{SELECT match FROM @.simjoin_extract('ask CFCD208495D today',
		  'SELECT id, name FROM public.people WHERE id = 0', 'edit_distance', 1, whole_words => true)},
		'CFCD208495D'
	],);

my $no_search_path = q{SET search_path = '';};

# The schema is the one that holds the extension, quoted if need be.
sub create
{
	my ($node, $database, $schema) = @_;
	my $sql = join "\n", $no_search_path, $tables,
	  map { "CREATE VIEW public.$_ AS $views{$_}[0];" } sort keys %views;
	$node->safe_psql($database, $sql =~ s/@\./$schema./gr);
	return;
}

# Each query is its connection's first use of the extension.
sub verify
{
	my ($node, $database, $situation) = @_;
	$node->safe_psql($database, 'ANALYZE');
	for my $view (sort keys %views)
	{
		my (undef, $answer, $plan) = @{ $views{$view} };
		is($node->safe_psql($database, "$no_search_path TABLE public.$view"),
			$answer, "$situation: answer of $view");
		like($node->safe_psql($database, "$no_search_path EXPLAIN TABLE public.$view"),
			qr/$plan/, "$situation: plan of $view")
		  if $plan;
	}
	return;
}

1;
