# simjoin_extract in each kind of server encoding, against its definition written in SQL.
use strict;
use warnings;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
$node->start;
$ENV{PGCLIENTENCODING} = 'UTF8';

# Random texts are made of these. In SQL_ASCII each byte of them is a character.
my %pieces = (
	UTF8 => [ 'a', 'É', 'é', 'ß', 'ss', '東', 'µ', ' ', ' ' ],
	LATIN1 => [ 'a', 'É', 'é', 'ß', 'ss', 'µ', 'ÿ', ' ', ' ' ],
	EUC_JP => [ 'a', 'Ａ', 'é', '東', '京', 'ｶ', 'カ', ' ', ' ' ],
	SQL_ASCII => [ 'a', 'A', 'é', 'É', '東', ' ', ' ' ]);

my $setup = <<'SQL';
SELECT setseed(0.25);
CREATE FUNCTION random_text(size integer) RETURNS text VOLATILE LANGUAGE sql AS $$
    SELECT string_agg(p[1 + floor(random() * cardinality(p))::integer], '')
    FROM pieces, generate_series(1, size) $$;
CREATE TABLE documents AS SELECT id, random_text(16) AS body FROM generate_series(1, 12) id;
CREATE TABLE entities AS SELECT id, random_text(1 + id % 6) AS name FROM generate_series(1, 15) id;
CREATE TABLE substrings AS
SELECT id, start, length, substr(body, start, length) AS match
FROM documents, generate_series(1, length(body)) start,
     generate_series(1, length(body) - start + 1) length;
SQL

my $edges = "match !~ '^ | \$' AND simjoin_fold(name) <> ''";
my @checks = (
	[ "'edit_distance', 2", 'edit_distance(match, name)', 'score <= 2' ],
	[ "'edit_similarity', 0.5", 'edit_similarity(match, name)', 'score >= 0.5' ],
	[
		"'edit_distance', 1, fold => true",
		'edit_distance(simjoin_fold(match), simjoin_fold(name))',
		"score <= 1 AND $edges"
	]);

sub mentions
{
	my ($database, $document, $entity, $arguments) = @_;
	return $node->safe_psql(
		$database, "SELECT string_agg(concat_ws('|', start, length, match), ',')
		FROM simjoin_extract($document, \$\$VALUES (1, '$entity')\$\$, $arguments)");
}

for my $encoding (sort keys %pieces)
{
	my $list = join ', ', map { "'$_'" } @{ $pieces{$encoding} };
	$node->safe_psql('postgres',
		"CREATE DATABASE \"$encoding\" TEMPLATE template0 ENCODING '$encoding'");
	$node->safe_psql($encoding,
		"CREATE EXTENSION simjoin; CREATE TABLE pieces AS SELECT ARRAY[$list] p; $setup");
	for my $check (@checks)
	{
		my ($arguments, $score, $condition) = @$check;
		my $query = "
			WITH expected AS (
				SELECT s.id, e.id AS entity_id, name, start, length, match, score
				FROM substrings s, entities e, LATERAL (SELECT ${score}::float8 AS score) x
				WHERE $condition),
			found AS (
				SELECT d.id, e.* FROM documents d,
					simjoin_extract(d.body, 'TABLE entities', $arguments, matches => 'all') e)
			SELECT (SELECT count(*) > 100 FROM expected), count(*)
			FROM ((TABLE expected EXCEPT ALL TABLE found)
				  UNION ALL (TABLE found EXCEPT ALL TABLE expected)) differences;";
		is( $node->safe_psql(
				$encoding,
				join '', map { "SET simjoin.extract_filter = $_; $query" } qw(faerie segment)),
			"t|0\nt|0",
			"$encoding: $arguments");
	}
}

is(mentions('LATIN1', "'dépôt pôt'", 'pot', "'edit_distance', 1, whole_words => true"),
	'7|3|pôt', 'LATIN1: accented letters are inside their words');
is(mentions('LATIN1', "'à 5 µm, Straße'", 'STRASSE µM', "'jaccard', 1, fold => true"),
	'5|10|µm, Straße', 'LATIN1: a letter whose fold it lacks stays');
is(mentions('EUC_JP', "'私は東京大学に行く'", '大学 東京', "'jaccard', 1"),
	'3|4|東京大学', 'EUC_JP: words are found without spaces');
is(mentions('EUC_JP', "'東京 京'", '京', "'edit_distance', 0, whole_words => true"),
	'4|1|京', 'EUC_JP: whole words');
is(mentions('SQL_ASCII', "'né é'", 'é', "'edit_distance', 0, whole_words => true"),
	'5|2|é', 'SQL_ASCII: a byte is a character, and part of a word');
is(mentions('SQL_ASCII', "'À B é'", 'é b', "'dice', 1, fold => true"),
	'4|4|B é', 'SQL_ASCII: only ASCII folds');

# A voicing mark must stay with its kana, wherever the pieces that are converted end.
is( $node->safe_psql(
		'EUC_JP', q{
		SELECT count(*), max(start), min(match), max(match)
		FROM simjoin_extract(repeat('ｶﾞｽ', 50000), $$VALUES (1, 'ガス')$$, 'edit_distance', 0,
							 fold => true)}),
	'50000|149998|ｶﾞｽ|ｶﾞｽ',
	'EUC_JP: folding a long document');

done_testing();
