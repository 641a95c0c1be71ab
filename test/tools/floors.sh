#!/usr/bin/env bash
# Fails on an include that runs against the floors of docs/architecture.md: a folder may include
# itself and the folders on the lines below its own. The core includes no server header either.
# usage: test/tools/floors.sh FILE...
set -euo pipefail

floors='
  spark pg
  pg/functions pg/extract pg/link
  pg/source
  pg/join_node pg/scan_node
  pg/node pg/index_plan
  pg/index
  pg/join
  pg/planner
  pg/value
  pg/server
  core/link
  core/link_model
  core/record
  core/host
  core/groups
  core/nearest
  core/word_join core/index_search
  core/edit_join core/set_join core/weighted_join core/index core/extract
  core/index_format core/extract_filter
  core/join core/dictionary
  core/partition
  core/batch
  core/matcher
  core/rows
  core/words
  core/filter core/text
  core/measure core/tree
  core/base'

awk -v floors="${floors//$'\n'/;}" '
  function folder_of(path, parts) {
    return split(path, parts, "/") > 2 && parts[1] != "spark" ? parts[1] "/" parts[2] : parts[1]
  }
  function refuse(reason) {
    printf "%s:%d: %s\n", FILENAME, FNR, reason
    status = 1
  }
  BEGIN {
    lines = split(floors, line, ";")
    for (n = 1; n <= lines; ++n)
      for (i = split(line[n], names, " "); i > 0; --i) depth[names[i]] = n
  }
  FILENAME !~ /^src\// { next }
  FNR == 1 {
    own = folder_of(substr(FILENAME, 5))
    if (!(own in depth)) refuse(own " is on no floor")
  }
  /^#include "(core|pg|spark)\// {
    other = folder_of(substr($2, 2))
    if (other != own && (depth[other] <= depth[own] || (own == "spark" && other ~ /^pg/)))
      refuse(own " may not include " other)
  }
  /^#include <(postgres|fmgr|miscadmin)\.h>/ && own !~ /^pg/ { refuse(own " may not include the server") }
  END { exit status }
' "$@"
