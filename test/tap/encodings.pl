# The measures, text functions and joins count characters in every server encoding.
use strict;
use warnings;
use PostgreSQL::Test::Cluster;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
$node->start;

# This file is in UTF-8. SQL_ASCII takes its bytes as they come.
sub answer
{
	my ($encoding, $query) = @_;
	return $node->safe_psql(lc $encoding, "SET client_encoding = UTF8; $query");
}

my %cases = (
	UTF8 => {
		"edit_distance('東京é', '京e')" => 2,
		"simjoin_fold('µ ½')" => 'μ 1⁄2',
	},
	LATIN1 => {
		"edit_distance('déjà', 'deja')" => 2,
		"simjoin_fold(' Ærø  STRAßE «É» ')" => 'aero strasse "e"',
		# Their folded forms are not in LATIN1.
		"simjoin_fold('µ ½')" => 'µ ½',
		"simjoin_key('5 µm, Été® ½')" => '5 µm ete 1 2',
		"simjoin_key('µ', latin => true)" => 'm',
		"simjoin_words('crème brûlée!')" => '{crème,brûlée}',
		"simjoin_qgrams('été', 2)" => '{ét,té}',
		"jaccard_similarity('crème brûlée', 'crème')" => 0.5,
		"words_score('Crème, 2½ µm', '2 1/2 µm creme')" => 1,
	},
	EUC_JP => {
		"edit_distance('東京都', '京都')" => 1,
		# Two bytes against three, and the two kinds of katakana.
		"edit_similarity('ｱé京都', 'アe京都')" => 0.5,
		"simjoin_fold('ＡＢＣ　ｶﾞ')" => 'abc ガ',
		"simjoin_key('やまだ・ｳﾞｧﾝ、Пётр')" => 'ヤマダ ヴアン петр',
		"simjoin_key('東京 Иван', latin => true)" => 'dong jing ivan',
		"simjoin_words('東京、京都')" => '{東京,京都}',
		"simjoin_qgrams('東京é', 2)" => '{東京,京é}',
		"name_similarity('Иванов, П.', 'пётр иванов')" => 0.85,
		"dice_similarity('東京、京都', '京都 大阪')" => 0.5,
	},
	SQL_ASCII => {
		"edit_distance('aé', 'a')" => 2,
		"simjoin_fold(' CAFÉ ')" => 'cafÉ',
		"simjoin_key('L''ÉTÉ, 5', latin => true)" => 'lÉtÉ 5',
		"simjoin_words('crème brûlée!')" => '{crème,brûlée}',
		"cardinality(simjoin_qgrams('été', 2))" => 4,
		"words_match('Crème brûlée', 'brû crème', false) OR NOT words_match('Crème brûlée', 'crème brû')" => 'f',
		"simjoin_words(E'a\\xff b')::text = E'{a\\xff,b}'" => 't',
	});

my %letters = (UTF8 => 'é東😀', LATIN1 => 'éßø', EUC_JP => 'é東ｱ', SQL_ASCII => 'xyz');

for my $encoding (sort keys %cases)
{
	$node->safe_psql('postgres',
		"CREATE DATABASE " . lc($encoding) . " ENCODING $encoding TEMPLATE template0");
	answer($encoding, 'CREATE EXTENSION simjoin');
	for my $call (sort keys %{ $cases{$encoding} })
	{
		is(answer($encoding, "SELECT $call"), $cases{$encoding}{$call}, "$encoding: $call");
	}

	answer(
		$encoding, "
		CREATE TABLE t AS
		SELECT n, replace(translate(left(md5(n::text), n % 9), '0123456789cdef', repeat('$letters{$encoding}', 3) || 'ab   '), 'a', 'é') AS s
		FROM generate_series(1, 300) n;
		ANALYZE t");
	for my $case ([ 'edit_distance', 'edit_within', 2 ], [ 'jaccard', 'jaccard_similar', 0.5 ])
	{
		my ($measure, $predicate, $limit) = @$case;
		my $join = "SELECT count(*), sum(a.n * b.n) FROM t a JOIN t b ON a.n < b.n AND $predicate(a.s, b.s, $limit)";
		my $expected = answer($encoding, "SET simjoin.enable_join = off; $join");
		like($expected, qr/^\d{3,}\|/, "$encoding: $measure has matches");
		like(answer($encoding, "EXPLAIN $join"), qr/SimilarityJoin/, "$encoding: $measure uses the node");
		is(answer($encoding, $join), $expected, "$encoding: $measure in the node");
		is( answer(
				$encoding,
				"SELECT count(*), sum(left_id * right_id) FROM simjoin_self('TABLE t', '$measure', $limit)"),
			$expected,
			"$encoding: $measure in simjoin_self");
	}
}

done_testing();
