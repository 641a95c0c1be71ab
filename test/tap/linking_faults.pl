# tfidf, blocks and the functions of pairs, under timeouts and in little memory.
use strict;
use warnings;
use FindBin;
use lib $FindBin::RealBin;
use Faults;
use Test::More;

my $node = start_watched_node();
my $sound = "SELECT count(*) FROM simjoin_one_to_one('VALUES (1, 1, 1), (1, 2, 0)');\n";

sub rows
{
	my ($columns, $count) = @_;
	return "\$\$SELECT $columns FROM (SELECT generate_series(1, $count) n) g\$\$";
}

# The timeouts fall in counting, deferring, indexing and probing, depending on the machine.
my $sets = rows('n, ARRAY[n, n % 7, n % 50]::numeric[], (n % 2)::numeric AS block', 4000);
my $pairs = rows('n::numeric, n / 2, 1', '1e12::bigint');
my @slow = (
	"simjoin_self($sets, 'tfidf', 0)",
	"simjoin_between($sets, $sets, 'tfidf', 0, top => 2000)",
	"simjoin_clusters(" . rows("n, n::text, n / 2 AS block", '1e12::bigint') . ", 'edit_distance', 1)",
	"simjoin_one_to_one($pairs, NULL::numeric)",
	"simjoin_components($pairs, NULL::numeric)");
fails_cleanly(
	$node, $sound, 'timeout',
	TIMED_OUT,
	'',
	map {
		timing_out(2 + $_ % 9, "SELECT count(*) FROM $slow[$_ % 5]",
			"SET LOCAL work_mem = '" . ($_ % 2 ? '64kB' : '8MB') . "';")
	} 0 .. 89);

# The distinct elements or blocks of each are far more than the budget of 4 MB holds. The backend's
# own needs are about as much again.
for my $case (
	[ 'elements', 'n, ARRAY[md5((n / 2)::text), md5((n / 2 + 0.5)::text)]', 'tfidf' ],
	[ 'blocks', "n, 'same', repeat(md5((n / 2)::text), 4) AS block", 'edit_similarity' ])
{
	my ($title, $columns, $measure) = @$case;
	my ($start, $found, $peak) = split /\n/, $node->safe_psql(
		'postgres', "
		SET work_mem = '2MB';
		SELECT kilobytes('VmSize') WHERE edit_within('a', 'b', 1);
		SELECT count(*) FROM simjoin_self(" . rows($columns, 120_001) . ", '$measure', 0.9);
		SELECT kilobytes('VmPeak')");
	is($found, 60_000, "many $title: the pairs are right");
	peaks_below($start, $peak, 10_000, "many $title: memory is bounded");
}

done_testing();
