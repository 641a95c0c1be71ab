# Writers, vacuums, concurrent builds, checks and exact comparisons, all at once.
use strict;
use warnings;
use FindBin;
use lib $FindBin::RealBin;
use IndexWorkload;
use Test::More;

my $node = new_node('main');
$node->start;
create_things($node);
add_shapes($node);

like(
	$node->safe_psql(
		'postgres', q{
		SET enable_seqscan = off;
		EXPLAIN SELECT id FROM things WHERE edit_within(s, 'a', 3) ORDER BY id + 0;
		EXPLAIN SELECT id FROM things WHERE jaccard_similar(grams, '{a}', 0.8) ORDER BY id + 0;
		EXPLAIN SELECT (s <~> 'a')::bigint FROM things ORDER BY s <~> 'a' LIMIT 20;
		EXPLAIN SELECT id FROM things WHERE tenant = 1 AND code ~= 'a' ORDER BY id + 0;
		EXPLAIN SELECT id FROM things WHERE tenant = 1 ORDER BY code <~> 'a' LIMIT 9;
		EXPLAIN SELECT id FROM things WHERE substring_within(s, 'abcdefgh', 1) ORDER BY id + 0;
		EXPLAIN SELECT prefix_distance(s, 'abcdef')::bigint FROM things ORDER BY prefix_distance(s, 'abcdef') LIMIT 9;
		EXPLAIN SELECT id FROM things WHERE tenant = 1 AND name_similar(label_for(s), 'abc def', 0.7) ORDER BY id + 0;
		EXPLAIN SELECT words_score(label_for(s), 'ab') FROM things WHERE tenant = 1 AND words_match(label_for(s), 'ab') ORDER BY 1 DESC LIMIT 9;
		EXPLAIN SELECT id FROM things WHERE copy ~= 'a' ORDER BY id + 0}),
	qr/ strings .* sets .* strings .* codes .* codes .* parts .* parts .* labels .* labels .* first_format /s,
	'the comparison does use the indexes');

# The indexes start empty, so they also learn their orders in the middle of this. A vacuum and a
# concurrent build can deadlock over snapshots whatever the index, so they take turns.
for my $maintenance (qw(purge rebuild))
{
	my @checks = $maintenance eq 'purge' ? qw(check check_parts) : 'check';
	my @errors;
	# A slow machine takes several turns to insert enough to learn from.
	for (my $enough = rows_inserted($node) + 2000; !@errors && rows_inserted($node) < $enough;)
	{
		my @runs = (
			start_pgbench($node, 3, 3, 'insert@3', 'update'),
			start_pgbench($node, 3, 3, 'read@10', 'cursor@3', @checks),
			start_pgbench($node, 1, 3, $maintenance));
		@errors = map { my ($succeeded, $output) = finish_pgbench($_); $succeeded ? () : $output } @runs;
	}
	is("@errors", '', "no error beside $maintenance");
	is_exact($node, "after writes beside $maintenance");
	$node->safe_psql('postgres', 'DELETE FROM things WHERE id % 4 > 0');
}

is( $node->safe_psql(
		'postgres', q{SELECT prefix_rows > 0 FROM simjoin_index_info('sets')}),
	't',
	'the index trained itself under load');

# The number of layouts is at offset 30 of the metapage.
my $metapage = $node->safe_psql('postgres', q{CHECKPOINT; SELECT pg_relation_filepath('codes')});
cmp_ok(unpack('x30 S', PostgreSQL::Test::Utils::slurp_file($node->data_dir . "/$metapage")),
	'>', 0, 'and another learnt a layout');

done_testing();
