-- citext: values keep their case, while blocks and ids follow =.
CREATE EXTENSION citext;
CREATE TEMP TABLE users (id int, name citext, team citext);
INSERT INTO users VALUES (1, 'Ann', 'Red'), (2, 'ann', 'RED'), (3, 'Ann', 'Blue');

SELECT * FROM simjoin_self('SELECT id, name FROM users', 'edit_distance', 1) ORDER BY 1, 2;
SELECT * FROM simjoin_self('SELECT id, simjoin_fold(name), team AS block FROM users', 'edit_distance', 0);
SELECT * FROM simjoin_components('SELECT name, team FROM users', NULL::citext);

DROP TABLE users;
DROP EXTENSION citext;
