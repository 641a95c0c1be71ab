# Every node, function and index build is cancelled, timed out, terminated and shut down at seeded
# random moments, serial and parallel. Each must end with the right message, and no process may die
# of a signal. SIMJOIN_SEED chooses other moments, and SIMJOIN_ROUNDS repeats them all.
use strict;
use warnings;
use FindBin;
use lib $FindBin::RealBin;
use Faults qw(TIMED_OUT);
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;
use Time::HiRes qw(sleep time);

srand($ENV{SIMJOIN_SEED} // 1);

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
$node->append_conf(
	'postgresql.conf', q{
	log_statement = none
	statement_timeout = '1min'
	jit = off
	autovacuum = off
	max_connections = 20
	max_worker_processes = 24
	max_parallel_workers = 24
	max_parallel_workers_per_gather = 0
	parallel_setup_cost = 0
	parallel_tuple_cost = 0
	min_parallel_table_scan_size = 0
	simjoin.processors = 3});
$node->start;
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION simjoin;
	CREATE TABLE t AS
	SELECT n AS id, n % 5 AS zip, left(md5((n / 2)::text), 11) || n % 2 AS s,
	       ARRAY[n / 2, n / 3, n / 50, n % 200] AS v,
	       translate(concat_ws(' ', left(md5((n / 2)::text), 7), left(md5((n % 300)::text), 6)),
	                 '0123456789', 'ghiklmnopé') AS name
	FROM generate_series(1, 6000) n;
	CREATE TABLE few AS SELECT * FROM t WHERE id % 20 = 0;
	CREATE TABLE indexed AS SELECT * FROM t WHERE id <= 3000;
	CREATE INDEX strings ON indexed USING simjoin (s);
	CREATE INDEX sets ON indexed USING simjoin (v);
	CREATE INDEX parts ON indexed USING simjoin (s simjoin_substring_ops);
	CREATE INDEX words ON indexed USING simjoin (name simjoin_word_ops);
	CREATE TABLE kept AS
	SELECT simjoin_train('SELECT id, s, name FROM t WHERE id <= 600') AS model, simjoin_dictionary(id, name) AS dictionary
	FROM t;
	VACUUM ANALYZE});

# Queries, each with a part of its plan. Most also run with workers.
my $pairs = 'SELECT count(*) FROM t a JOIN t b ON a.id < b.id AND';
my $each = 'SELECT count(*) FROM few a, LATERAL (SELECT FROM';
my @planned = (
	[ SimilarityJoin => "$pairs a.s <~> b.s <= 2" ],
	[ SimilarityJoin => "$pairs a.zip = b.zip AND osa_similar(a.s, b.s, 0.8)" ],
	[ SimilarityJoin => "$pairs jaccard_similar(a.v, b.v, 0.6)" ],
	[ SimilarityJoin => 'SELECT count(b.id) FROM t a LEFT JOIN few b ON jaro_winkler_similar(a.s, b.s, 0.9)' ],
	[ SimilarityJoin => 'SELECT count(*) FROM t a JOIN few b ON substring_within(a.name, b.s, 1)' ],
	[ SimilarityJoin => "$pairs name_similar(a.name, b.name, 0.8)" ],
	[ SimilarityJoin => 'SELECT count(*) FROM t a JOIN few b ON words_match(a.name, b.name)' ],
	[ words => "$each indexed b WHERE words_match(b.name, a.name) OFFSET 0) found" ],
	[ SimilarityScan => "$each t b ORDER BY b.s <~> a.s LIMIT 2) found" ],
	[ strings => "$each indexed b WHERE edit_within(b.s, a.s, 3) OFFSET 0) found" ],
	[ sets => "$each indexed b ORDER BY b.v <%> a.v LIMIT 2) found" ],
	[ parts => "$each indexed b WHERE substring_within(b.s, a.s, 2) OFFSET 0) found" ],);

# Statements that have no parallel form.
my ($texts, $sets, $names) = map { "'SELECT id, $_ FROM t'" } qw(s v name);
my $records = "'SELECT id, s, name FROM t WHERE id <= 600'";
my @serial = (
	[ SimilarityJoinUnion => "$pairs (a.s ~= b.s OR a.v ~= b.v)" ],
	map({ [ undef, "SELECT count(*) FROM $_" ] }
		"simjoin_self($texts, 'edit_distance', 2)",
		"simjoin_self($names, 'tfidf', 0.8)",
		"(SELECT simjoin_self($sets, 'cosine', 0.8)) streamed",
		"simjoin_between($texts, $texts, 'edit_distance', 3, top => 1)",
		"simjoin_clusters($sets, 'dice', 0.7)",
		"simjoin_centers($texts, 'edit_distance', 2)",
		"simjoin_link($records, 'SELECT id, s, name FROM few')",
		"simjoin_dedupe($records)",
		"simjoin_train($records)",
		"kept, few WHERE simjoin_probability(model, (s, name), (reverse(s), name)) > 0",
		"(SELECT simjoin_dictionary(id, name) FROM t) made (d), simjoin_extract('a name', d, 'edit_distance', 2)",
		"kept, few, simjoin_extract(name, dictionary, 'name_similarity', 0.8, matches => 'exclusive')",
		"few WHERE simjoin_replace(name, simjoin_rules('legal_forms')) > simjoin_latin('Москва' || id, 'ru')",
		"simjoin_one_to_one('SELECT id, id / 2, zip FROM t')",
		"simjoin_components('SELECT id, id / 2 FROM t')",
		"few, simjoin_extract(repeat(s, 9), $texts, 'edit_distance', 1)",
		"few, simjoin_extract(name, $names, 'jaccard', 0.5)",
		"few WHERE simjoin_key(name || ' Москва', true) > simjoin_fold(name)",
		"unnest('{strings,sets,parts,words}'::regclass[]) index, simjoin_check(index)"),
	map({ [ undef, "CREATE TEMP TABLE copy AS TABLE indexed; CREATE INDEX ON copy USING simjoin ($_);
		INSERT INTO copy TABLE few; DROP TABLE copy" ] }
		's', 'zip, name', 'v', 's simjoin_substring_ops', 'name simjoin_word_ops'),);

my $by_node = 'SET enable_nestloop = off; SET enable_hashjoin = off; SET enable_mergejoin = off;';
my $with_workers = 'SET max_parallel_workers_per_gather = 2;';
my $in_batches = "SET work_mem = '64kB'; SET maintenance_work_mem = '1MB';";
my $in_partitions = "SET work_mem = '256kB'; SET simjoin.join_schedule = partitions;";

my @cases;
for (@planned, @serial)
{
	my ($plan, $sql) = @$_;
	push @cases, map { { plan => $plan, sql => $sql, settings => "$by_node $_" } } '',
	  $sql =~ /LATERAL|few WHERE|simjoin_check/ ? () : ($in_batches, $in_partitions)[ rand 2 ];
}
for (grep { $_->[0] ne 'SimilarityScan' } @planned)
{
	my ($plan, $sql) = @$_;
	# Workers share the partitions of two large sides. Otherwise each has all of the small one.
	my $settings = "$by_node $with_workers" . ($sql =~ /\bfew\b/ ? '' : $in_partitions);
	push @cases, { plan => "Gather.*$plan", sql => $sql, settings => $settings };
}

# A psql that runs the case over and over, so that a signal finds it at work on any machine.
sub start_case
{
	my ($case, $first) = @_;
	my $run = { output => '' };
	$run->{psql} = IPC::Run::start(
		[
			'psql', '-XAtq', $node->connstr('postgres'),
			'-c', "$case->{settings} " . ($first // ''),
			'-c', "DO \$loop\$ BEGIN RAISE INFO 'pid %.', pg_backend_pid();
			       LOOP EXECUTE \$sql\$$case->{sql}\$sql\$; END LOOP; END \$loop\$"
		],
		'>&', \$run->{output},
		IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));
	$run->{psql}->pump until $run->{output} =~ /pid \d+\.|ERROR|FATAL|error/;
	($run->{pid}) = $run->{output} =~ /pid (\d+)/;
	return $run;
}

sub finish_case
{
	my ($run) = @_;
	$run->{psql}->finish;
	return $run->{output};
}

my $terminated = 'terminating (?:connection|background worker "parallel worker") due to administrator';

# Each ends a case after about so many seconds, and returns its run and the message that is due.
my %endings = (
	cancel => sub {
		my $run = start_case($_[0]);
		sleep $_[1];
		kill 'INT', $run->{pid} // ();
		return $run, 'canceling statement due to user request';
	},
	terminate => sub {
		my $run = start_case($_[0]);
		sleep $_[1];
		kill 'TERM', $run->{pid} // ();
		return $run, $terminated;
	},
	timeout => sub {
		return start_case($_[0], 'SET statement_timeout = ' . int(1 + 1000 * $_[1])), TIMED_OUT;
	},
	# A worker that had finished takes no notice, so this goes on until the leader has gone.
	'terminate a worker' => sub {
		my $run = start_case($_[0]);
		sleep $_[1];
		$node->psql(
			'postgres', "DO \$\$ BEGIN
			WHILE EXISTS (SELECT FROM pg_stat_activity WHERE pid = $run->{pid}) LOOP
				PERFORM pg_terminate_backend(pid) FROM pg_stat_activity WHERE leader_pid = $run->{pid};
				PERFORM pg_sleep(0.01 + $_[1]), pg_stat_clear_snapshot();
			END LOOP; END \$\$");
		return $run, "(?:$terminated|parallel worker failed to initialize|lost connection to parallel worker)";
	});

# The stop waits for every process, so the log is then complete.
my $log_read = 0;
sub stops_cleanly
{
	my ($title) = @_;
	$node->stop('fast', fail_ok => 1);
	my $log = slurp_file($node->logfile, $log_read);
	$log_read += length $log;
	# A worker may have gone by the time it is told to.
	my @deaths = grep { !/is not a PostgreSQL (?:backend|server) process/ }
	  $log =~ /^(.*(?:terminated by signal|terminating any other active|WARNING|PANIC).*)/gm;
	ok(!@deaths && $log =~ /database system is shut down/, "$title: no process dies of a signal")
	  or diag join "\n", @deaths;
	return;
}

for my $case (@cases)
{
	my $title = ($case->{plan} // '') =~ /Gather/ ? 'with workers, ' : '';
	$title .= substr($case->{sql} =~ s/\s+/ /gr, 0, 120);
	my $start = time;
	my $plan = $node->safe_psql('postgres',
		$case->{settings} . ($case->{plan} ? 'EXPLAIN ANALYZE ' : '') . $case->{sql});
	$case->{seconds} = time - $start;
	next if $case->{plan} && !like($plan, qr/$case->{plan}/s, "$title: the plan");

	my @ways = grep { !/worker/ || $title =~ /^with workers/ } sort keys %endings;
	my @wrong;
	for my $way ((@ways) x ($ENV{SIMJOIN_ROUNDS} // 1))
	{
		my ($run, $message) = $endings{$way}->($case, rand $case->{seconds});
		my $output = finish_case($run);
		push @wrong, "$way: $output" if $output !~ /(?:ERROR|FATAL): +$message/;
		last if @wrong;
	}
	is("@wrong", '', "$title: each ending has its message");
	next unless @wrong || slurp_file($node->logfile, $log_read) =~ /terminated by signal/;
	stops_cleanly($title);
	$node->start;
}
stops_cleanly('after cancels, timeouts and terminations');

for (my @left = @cases; @left;)
{
	$node->start;
	my @group = map { splice @left, rand @left, 1 } 1 .. 5;
	my @runs = map { start_case($_) } @group;
	sleep rand $group[-1]{seconds};
	stops_cleanly('a fast shutdown');
	is(join('', grep { !/$terminated|postmaster exited|parallel worker/ } map { finish_case($_) } @runs),
		'', 'and each session is told');
}

# A moment that no seed can miss: the session ends itself, from inside its source.
$node->start;
my (undef, undef, $errors) = $node->psql(
	'postgres', "SELECT count(*) FROM simjoin_between(
	'SELECT id, s FROM t WHERE id <> 4000 OR pg_terminate_backend(pg_backend_pid())', $texts,
	'edit_distance', 3, top => 1)");
like($errors, qr/FATAL: +$terminated/, 'a join ends its own session');
is($node->safe_psql('postgres', 'SELECT count(*) FROM pg_ls_tmpdir()'), 0, 'and leaves no file');
stops_cleanly('inside a source');

done_testing();
