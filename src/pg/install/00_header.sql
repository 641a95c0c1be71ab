\echo Use "CREATE EXTENSION simjoin" to load this file. \quit

