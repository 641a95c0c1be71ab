# One list of names, as different programs save it, matches itself once loaded and folded.
use strict;
use warnings;
use utf8;
use Encode 'encode';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;
use Unicode::Normalize 'NFD';

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
$node->start;

my @names = ('José Müller', 'Søren Kierkegård', 'Françoise d’Œuvre', 'Straße – Süd', 'Zoë Brontë');
my $plain = join '', map { "$_\n" } @names;

sub load
{
	my ($table, $text, $encoding) = @_;
	my $path = $node->basedir . "/$table.csv";
	open my $file, '>:raw', $path or die "$path: $!";
	print $file encode($encoding // 'UTF-8', $text, Encode::FB_CROAK);
	close $file or die "$path: $!";
	my $name = $encoding ? 'WIN1252' : 'UTF8';
	$node->safe_psql(
		'postgres', "
		CREATE TABLE $table (id serial, name text);
		\\copy $table (name) FROM '$path' (FORMAT csv, ENCODING '$name')");
	return;
}

$node->safe_psql('postgres', 'CREATE EXTENSION simjoin');
load('plain', $plain);

my %saved = (
	byte_order_mark => ["\x{feff}$plain"],
	crlf => [ $plain =~ s/\n/\r\n/gr ],
	quoted_carriage_return => [ $plain =~ s/(.+)/"$1\r"/gr ],
	decomposed => [ NFD($plain) ],
	upper_case => [ uc $plain ],
	no_break_spaces => [ $plain =~ s/ /\x{a0}/gr ],
	windows_1252 => [ $plain, 'cp1252' ],
	excel => [ uc($plain) =~ s/ /\x{a0}/gr =~ s/\n/ \r\n/gr, 'cp1252' ]);

for my $table (sort keys %saved)
{
	load($table, @{ $saved{$table} });
	is( $node->safe_psql(
			'postgres', "
			SELECT string_agg(left_id || '-' || right_id, ' ' ORDER BY left_id)
			FROM simjoin_between('SELECT id, simjoin_fold(name) FROM plain',
			                     'SELECT id, simjoin_fold(name) FROM $table', 'edit_distance', 0)"),
		'1-1 2-2 3-3 4-4 5-5',
		$table);
}

done_testing();
