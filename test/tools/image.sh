#!/usr/bin/env bash
# The Dockerfile's build: installs the compiler, and puts the extension's files under ROOT, to be
# copied over an image that has only the server. `make check-install` runs it too.
# usage: test/tools/image.sh ROOT
set -euo pipefail
umask 022

root=$1
pg_config=${PG_CONFIG:-pg_config}
server=$("$pg_config" --bindir)/postgres

libraries_of() {
  ldd "$1" | awk '{ print $1 }' | sort
}

# Both are taken before any package is installed, as the final image will have them.
server_version=$("$server" --version | awk '{ print $3 }')
server_libraries=$(libraries_of "$server")

test/tools/packages.sh build

# A library that is built for a later minor release may not load into an earlier one.
if ! grep -qE "define PG_VERSION \"${server_version}[ \"]" "$("$pg_config" --includedir-server)/pg_config.h"; then
  echo "The headers are not those of the server, $server_version. Build with --pull." >&2
  exit 1
fi

make -s -j"$(nproc)"
make -s install DESTDIR="$root"
install -D -m 644 LICENSE "$root/usr/share/doc/simjoin/copyright"
library=$root$("$pg_config" --pkglibdir)/simjoin.so
strip --strip-unneeded "$library"

lacking=$(comm -13 <(echo "$server_libraries") <(libraries_of "$library"))
if [[ -n $lacking ]]; then
  echo "simjoin needs libraries that the server does not bring: $lacking" >&2
  exit 1
fi
