# simjoin_replace, simjoin_rules and simjoin_latin in encodings that lack some of their characters.
use strict;
use warnings;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
$node->start;
$ENV{PGCLIENTENCODING} = 'UTF8';

# An encoding, a name and its language; the name without its legal form, and in Latin letters.
for my $case (
	[ 'LATIN1', 'Müller µ Société Anonyme', 'de', 'muller µ', 'Mueller ? Societe Anonyme' ],
	[ 'WIN1251', 'ООО Жук', 'ru', 'жук', 'OOO Zhuk' ],
	[ 'EUC_JP', '株式会社トヨタ', 'ja', 'トヨタ', undef ],
	[ 'SQL_ASCII', 'Müller GmbH', 'de', 'müller', 'Müller GmbH' ])
{
	my ($encoding, $name, $language, $replaced, $latin) = @$case;
	$node->safe_psql('postgres', "CREATE DATABASE \"$encoding\" TEMPLATE template0 ENCODING '$encoding'");
	$node->safe_psql($encoding, 'CREATE EXTENSION simjoin');
	is($node->safe_psql($encoding, "SELECT simjoin_replace('$name', simjoin_rules('legal_forms'))"),
		$replaced, "$encoding: a legal form is dropped");
	is($node->safe_psql($encoding, "SELECT simjoin_latin('$name', '$language')"), $latin, "$encoding: Latin letters")
	  if defined $latin;
}

done_testing();
