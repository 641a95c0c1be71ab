# The recipe of docs/incremental.md, as the page has it: its groups, and concurrent writers.
use strict;
use warnings;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
$node->append_conf('postgresql.conf', "log_statement = none\ndeadlock_timeout = 100ms");
$node->start;
sub run { return $node->safe_psql('postgres', $_[0]) }

my ($tables, $trigger, $nightly) = slurp_file('docs/incremental.md') =~ /^```sql\n(.*?)^```/gms;
run("CREATE EXTENSION simjoin; $tables $nightly");

# A copy of a person has a typo in one column, and lacks another.
run(q{
	CREATE FUNCTION letters(seed text, length int) RETURNS text
		RETURN translate(left(md5(seed), length), '0123456789', 'hiklmnorst');
	CREATE FUNCTION digits(seed text, length int) RETURNS text
		RETURN translate(left(md5(seed), length), 'abcdef', '135792');
	CREATE FUNCTION person(id bigint, n int, copy int DEFAULT 0) RETURNS customers LANGUAGE sql AS $$
		SELECT id, v[1], v[2], v[3], v[4], v[5], v[6], v[7] FROM (
			SELECT array_agg(CASE WHEN copy = 0 THEN value
				WHEN place = 1 + (n + copy) % 7 THEN overlay(value PLACING '0' FROM 3)
				WHEN place <> 1 + (n + copy + 3) % 7 THEN value END ORDER BY place)
			FROM unnest(ARRAY[letters('g' || n % 200, 6), letters('f' || n % 701, 8),
				(date '1950-01-01' + n * 7919 % 20000)::text, letters('s' || n, 10) || ' road', letters('t' || n % 53, 7),
				letters('e' || n, 9) || '@example.org', digits('p' || n, 10)]) WITH ORDINALITY u (value, place)) a (v) $$;
	INSERT INTO customers SELECT p.* FROM generate_series(1, 1500) id, person(id, id % 1000, id / 1000) p;
	CALL reconcile_customers();
	ANALYZE;
	CREATE TABLE at_first AS TABLE customer_groups;
} . $trigger);

sub insert { return "INSERT INTO customers SELECT * FROM person(" . join(', ', @_) . ");\n" }
sub group_of { return run("SELECT group_id FROM customer_groups WHERE id = $_[0]") }
sub members { return run("SELECT string_agg(id::text, ' ' ORDER BY id) FROM customer_groups WHERE group_id = " . group_of($_[0])) }

is(run('SELECT count(DISTINCT group_id) FROM customer_groups'), 1000, 'the first run finds the people');

run(insert(2001, 7, 2) . insert(2002, 5000));
is(members(2001), '7 1007 2001', 'a copy joins its group');
is(members(2002), '2002', 'a stranger starts one');

run('BEGIN;' . insert(2003, 5001) . insert(2004, 5001, 1) . 'COMMIT');
is(members(2003), '2003 2004', 'two copies in one transaction');

run(q{
	INSERT INTO customers SELECT 2005, given, family, born, street, town, NULL, NULL FROM person(0, 5002);
	INSERT INTO customers SELECT 2006, given, family, NULL, NULL, town, email, phone FROM person(0, 5002)});
my $older = group_of(2005);
isnt(group_of(2006), $older, 'two halves of a person are not found by any index');
run(insert(2007, 5002));
is(members(2007), '2005 2006 2007', 'the whole bridges them');
is(group_of(2006), $older, 'under the older id');

run(insert(2008, 5003) . 'UPDATE customers SET (given, family, born, street, town, email, phone) = '
	  . '(SELECT given, family, born, street, town, email, phone FROM person(0, 8)) WHERE id = 2008');
is(members(2008), '8 1008 2008', 'a corrected row joins its group');

# The first session has run its trigger, and commits only when the second waits for it.
sub race
{
	my ($id, $isolation) = @_;
	my $second = "BEGIN ISOLATION LEVEL $isolation;" . insert($id + 1, $id, 1) =~ s/\n//r . 'COMMIT';
	my (undef, undef, $errors) = $node->psql(
		'postgres', 'BEGIN;' . insert($id, $id) . qq{
		SET CONSTRAINTS ALL IMMEDIATE;
		\\! psql -Xq -d "@{[ $node->connstr('postgres') ]}" -c "$second" &
		DO \$\$ BEGIN
			FOR attempt IN 1 .. 18000 LOOP
				EXIT WHEN EXISTS (SELECT FROM pg_locks WHERE NOT granted);
				PERFORM pg_sleep(0.01);
			END LOOP;
		END \$\$;
		COMMIT});
	return $errors;
}
is(race(6000, 'READ COMMITTED'), '', 'a concurrent insert waits');
is(members(6000), '6000 6001', 'and ends in the same group');
like(race(6002, 'REPEATABLE READ'), qr/could not serialize/, 'with an old snapshot it is refused');

# Transactions insert copies of the same few people in any order, while holding locks on old rows.
run('CREATE SEQUENCE new_ids START 10000; CREATE TABLE truth (id bigint, n int)');
my $write = q{
	\set n random(7000, 7019)
	\set copy random(0, 3)
	WITH new AS (INSERT INTO truth VALUES (nextval('new_ids'), :n) RETURNING id)
	INSERT INTO customers SELECT p.* FROM new, person(id, :n, :copy) p;
};
$node->pgbench(
	'--no-vacuum --client=6 --transactions=25',
	0,
	[ qr/processed: 150\/150/ ],
	[qr/^$/],
	'concurrent writers never deadlock',
	{
		writers => qq{
			\\set old random(1, 9)
			BEGIN;
			$write
			UPDATE customers SET town = town WHERE id = :old;
			$write
			COMMIT;}
	});
is( run('SELECT count(DISTINCT group_id) = count(DISTINCT n), count(DISTINCT (group_id, n)) = count(DISTINCT n), count(group_id) '
		  . 'FROM truth LEFT JOIN customer_groups USING (id)'),
	't|t|300',
	'and each person ends in one group');

# The nightly run splits a wrong group, merges a missed one and forgets a deleted row.
run(q{
	UPDATE customer_groups SET group_id = (SELECT group_id FROM customer_groups WHERE id = 20) WHERE id = 2002;
	UPDATE customer_groups SET group_id = DEFAULT WHERE id = 1021;
	DELETE FROM customers WHERE id = 22;
	CALL reconcile_customers()});
is(join(', ', map { members($_) } 20, 2002, 1021, 1022), '20 1020, 2002, 21 1021, 1022', 'the nightly run reconciles');
is( run('SELECT count(*), count(*) FILTER (WHERE a.group_id <> g.group_id) FROM at_first a JOIN customer_groups g USING (id)'),
	'1499|0',
	'every old row has the group id that it had at first');

done_testing();
