#!/usr/bin/env bash
# Prints the path of pg_config for a major version of PostgreSQL. The first time, it installs that
# version from conda-forge, with its headers and contrib modules.
# usage: test/tools/version.sh MAJOR
set -euo pipefail

# Kept with the scratch server's files, where the server's user can read it.
target=$("$(dirname "$0")/server.sh" folder)/postgresql-$1
if [[ ! -f $target/for-simjoin-tests ]]; then
  if ! command -v micromamba >/dev/null; then
    echo "PostgreSQL $1 comes from conda-forge, through micromamba, which is not on the PATH." >&2
    echo "It is a single program: see 'Micromamba Installation' in the Mamba project's manual." >&2
    echo "To test a PostgreSQL that you have instead, set PG_CONFIG and run make test." >&2
    exit 1
  fi
  rm -rf "$target"
  umask 022
  micromamba create --quiet --yes --prefix "$target" --override-channels --channel conda-forge \
    "postgresql=$1" >&2
  # These builds expect a header that glibc has since dropped.
  if [[ $(uname) == Linux ]]; then echo '#include <locale.h>' >"$target/include/server/xlocale.h"; fi
  touch "$target/for-simjoin-tests"
fi
echo "$target/bin/pg_config"
