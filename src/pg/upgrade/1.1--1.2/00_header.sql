\echo Use "ALTER EXTENSION simjoin UPDATE TO '1.2'" to load this file. \quit
