# Learned linking in other encodings, under timeouts, and with progress notices.
use strict;
use warnings;
use FindBin;
use lib $FindBin::RealBin;
use Faults;
use Test::More;

my $node = start_watched_node();
$ENV{PGCLIENTENCODING} = 'UTF8';

sub people
{
	my ($count) = @_;
	return "\$\$SELECT n, left(md5((n / 2)::text), 12 - n % 2), date '1950-01-01' + n / 2 % 20000
	            FROM (SELECT generate_series(0, $count - 1) n) g\$\$";
}

# The fold of the micro sign is not in LATIN1, and SQL_ASCII has no letters above 127.
my %words = (LATIN1 => 'µé', EUC_JP => '東京', SQL_ASCII => 'é東');
for my $encoding (sort keys %words)
{
	my $word = $words{$encoding};
	my $database = lc $encoding;
	$node->safe_psql('postgres', "CREATE DATABASE $database ENCODING '$encoding' LOCALE 'C' TEMPLATE template0");
	my (undef, $found, $messages) = $node->psql(
		$database, qq{
		CREATE EXTENSION simjoin;
		CREATE TABLE t AS
		SELECT '$word' || n AS id, '$word ' || left(md5((n / 2)::text), 12 - n % 2) AS "a$word",
		       1 + n / 2 % 12 || '/1/' || 1900 + n / 24 AS "b$word"
		FROM generate_series(0, 399) n;
		SELECT count(DISTINCT cluster_id), bool_and(evidence ? 'a$word') FROM simjoin_dedupe('TABLE t', NULL::text);
		SELECT model::text LIKE '%a$word%',
		       simjoin_probability(model, ROW('$word c4ca4238a0b9', '2/1/1900'), ROW('$word c4ca4238a0b', '2/1/1900')) > 0.5
		FROM simjoin_train('TABLE t') model;
		SELECT * FROM simjoin_dedupe('TABLE t', NULL::text,
		    known => \$\$VALUES ('${word}1', '${word}2', true), ('${word}2', '${word}1', false)\$\$);});
	is($found, "200|t\nt|t", "$encoding: groups, evidence and a model");
	like($messages, qr/cannot be told apart in column "b$word"/, "$encoding: a notice names the column");
	like($messages, qr/ERROR: .*${word}1/, "$encoding: an error names the id");
}

my (undef, $rows, $notices) = $node->psql('postgres',
	'SET simjoin.progress_interval = 1; SELECT count(*) FROM simjoin_dedupe(' . people(10_000) . ')');
is($rows, 10_000, 'every row comes back');
like($notices, qr/NOTICE:  linking: [a-z ]+, \d+ of \d+ done after \d+ s/, 'with progress notices');

# The timeouts fall in reading, learning and grouping, depending on the machine.
my @calls = (
	'simjoin_dedupe(' . people(400) . ')',
	'simjoin_link(' . people(200) . ', ' . people(200) . ')',
	'simjoin_train(' . people(400) . ')');
fails_cleanly(
	$node,
	"SELECT count(*) FROM simjoin_dedupe('VALUES (1, 2)');\n",
	'timeout',
	TIMED_OUT,
	'',
	map { timing_out(2 + $_ % 7, "SELECT count(*) FROM $calls[ $_ % 3 ]") } 0 .. 20);

done_testing();
