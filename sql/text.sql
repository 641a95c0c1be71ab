-- Preparing text.

SELECT simjoin_fold(t)
FROM unnest(ARRAY[U&'\FEFF  Jose\0301\00A0 O\2019BRIEN\000D', 'Łódź STRAßE ＡＢＣ', 'Ærø – “ΆΘΉΝΑ”',
                  'Й Ё', '']) t;
SELECT simjoin_fold('が कि ไม่') = 'が कि ไม่' AS marks_that_make_letters_stay;

SELECT simjoin_words('Hello,  big world! It''s 3.5 km-long.');
SELECT simjoin_words('我们喜欢北京') = '{我们,喜欢,北京}' AS chinese,
       simjoin_words('ภาษาไทยง่าย') = '{ภาษา,ไทย,ง่าย}' AS thai, simjoin_words(' ... ') AS none;

SELECT simjoin_qgrams('abcd') AS three, simjoin_qgrams('aébc', 2) AS two,
       simjoin_qgrams('x', 2) AS short, simjoin_qgrams('', 1) AS empty;
SELECT simjoin_qgrams('abc', 0);

-- One name, as different programs save it.
SELECT count(*) AS spellings, count(DISTINCT simjoin_fold(name)) AS folded
FROM (VALUES ('Zoë D’Arcy'), (U&'\FEFF' || 'Zoë D’Arcy'), (E'Zoë D’Arcy\r'),
             (normalize('Zoë D’Arcy', NFD)), ('ZOË D''ARCY'), (U&'Zoë\00A0D´Arcy'),
             (convert_from('\x5a6feba0449241726379', 'WIN1252'))) t (name);
