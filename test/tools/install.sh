#!/usr/bin/env bash
# Installs the extension outside the checkout in each way that a user would, every time into an
# empty root, and runs a join with it. Called by `make check-install`.
# usage: test/tools/install.sh PACKAGE.deb ARCHIVE.zip
set -euo pipefail
umask 022

package=$1 archive=$2
work=$(mktemp -d)
chmod 755 "$work"
export SIMJOIN_SERVER=install
trap 'test/tools/server.sh destroy; rm -rf "$work"' EXIT

build_and_install() {
  (unset MAKEFLAGS && cd "$1" && make -s -j"$(nproc)" && make -s install DESTDIR="$2")
}

from_package() {
  dpkg-deb --field "$package" Depends | grep -qE '^postgresql-[0-9]+ \(>= [0-9]+\.[0-9]+\),'
  apt-get install --simulate "./$package" >/dev/null
  dpkg-deb --extract "$package" "$1"
}

from_archive() {
  unzip -q "$archive" -d "$work"
  build_and_install "$work/$(basename "$archive" .zip)" "$1"
}

from_git() {
  git clone -q "file://$PWD" "$work/clone"
  build_and_install "$work/clone" "$1"
}

# The Dockerfile's first stage: its step runs with only the files that it copies.
from_dockerfile() {
  local files step
  read -ra files <<<"$(awk '/^COPY [^-]/ { for (i = 2; i < NF; i++) printf "%s ", $i }' Dockerfile)"
  step=$(awk '/^RUN / { print $2 }' Dockerfile)
  mkdir "$work/image"
  cp -R --parents "${files[@]}" "$work/image"
  (unset MAKEFLAGS && cd "$work/image" && "$step" "$1")
}

# Among the numbers of three digits, each has 8 + 9 + 9 others one edit away: 900 * 26 / 2 pairs.
join='SELECT count(*) FROM numbers a JOIN numbers b ON a.n <~> b.n <= 1 AND a.n < b.n'

for way in package archive git dockerfile; do
  root=$work/root-$way
  "from_$way" "$root"
  result=$(SIMJOIN_ROOT=$root test/tools/server.sh run psql -X -Atq -v ON_ERROR_STOP=1 \
    -c 'CREATE EXTENSION simjoin' \
    -c 'CREATE TABLE numbers AS SELECT n::text FROM generate_series(100, 999) n; ANALYZE numbers' \
    -c "EXPLAIN $join" -c "$join")
  test/tools/server.sh destroy
  if [[ $result != *SimilarityJoin*$'\n'11700 ]]; then
    echo "installed from $way: wrong plan or answer: $result" >&2
    exit 1
  fi
  echo "installed from $way: ok"
done
