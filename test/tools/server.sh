#!/usr/bin/env bash
# A scratch PostgreSQL server for this checkout. It listens on a Unix socket only, and loads the
# extension from a staging folder, so the system's PostgreSQL stays as it is.
set -euo pipefail

usage() {
  cat >&2 <<'END'
usage: test/tools/server.sh COMMAND
  start        build, stage the extension, and start the server unless it is running
  stop         stop the server; its databases are kept
  restart      stop, then start
  destroy      stop the server and delete its folder
  env          print the PG* variables, for eval "$(test/tools/server.sh env)"
  folder       print the folder that holds the server and its log
  stage        build and stage the extension, and print the folder of what was staged
  run CMD...   run CMD against the server; one started for the purpose is stopped afterwards
  prove ARG... run TAP tests, which start servers of their own
environment:
  PG_CONFIG         the PostgreSQL installation to use
  SIMJOIN_SETTINGS  settings applied at start, such as 'shared_buffers=1GB work_mem=64MB'
  SIMJOIN_SERVER    a name, to keep several servers for one checkout
  SIMJOIN_ROOT      a root that already holds the extension's files, to use instead of this build
  SIMJOIN_PRELOAD   the server's LD_PRELOAD, such as a sanitizer's runtime
  SIMJOIN_UPGRADE_FROM  what `stage` printed for the PostgreSQL that the test of pg_upgrade starts from
END
  exit 2
}

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
pg_config=${PG_CONFIG:-pg_config}
bindir=$("$pg_config" --bindir)

# Outside the checkout: a socket's path must be short, and the server's user may be unable to read it.
key=$(echo "$checkout $bindir ${SIMJOIN_SERVER:-}" | cksum | cut -d' ' -f1)
folder=/tmp/simjoin-$UID-$key
stage=${SIMJOIN_ROOT:-$folder/stage}
private=$folder/server
data=$private/data

# Only Debian's builds can be told to look for extensions under another root.
if [[ -z ${SIMJOIN_PRELOAD:-} ]] && grep -q extension_destdir "$bindir/postgres"; then
  has_destdir=true server_bindir=$bindir
else
  has_destdir=false server_bindir=$stage$bindir
fi

# Those from conda-forge look only where they were installed, even when copied. The ones that
# version.sh fetches belong to this checkout, so the extension goes straight into them.
destination=$stage
if [[ -f $bindir/../for-simjoin-tests ]]; then destination=; fi

# PostgreSQL refuses to run as root.
server_user=$(id -un)
if ((UID == 0)); then
  server_user=$(id -un postgres 2>/dev/null || echo nobody)
fi

as_server_user() {
  if ((UID == 0)); then
    (cd "$private" && setpriv --reuid="$server_user" --regid="$(id -g "$server_user")" \
      --clear-groups env HOME="$private" USER="$server_user" LOGNAME="$server_user" "$@")
  else
    (cd "$private" && "$@")
  fi
}

claim_folder() {
  [[ -e $folder ]] || mkdir -m 755 "$folder"
  if [[ -L $folder || ! -O $folder ]]; then
    echo "$folder belongs to another user; remove it first" >&2
    exit 1
  fi
  install -d -m 700 -o "$server_user" "$private"
}

# The server finds its files relative to its own binary, so a copy of that binary in a tree of
# links is a second installation.
mirror_installation() {
  local directory
  for directory in "$bindir" "$("$pg_config" --sharedir)" "$("$pg_config" --pkglibdir)"; do
    mkdir -p "$stage$directory"
    cp -Rsn "$directory/." "$stage$directory" || true
  done
  cp --remove-destination "$bindir"/{postgres,pg_ctl,pg_upgrade} "$stage$bindir"
  if [[ -n ${SIMJOIN_PRELOAD:-} ]]; then
    mv "$stage$bindir"/postgres{,.bare}
    # pg_ctl restart would bypass this wrapper, so the tests stop and start instead.
    # shellcheck disable=SC2016
    printf '#!/bin/sh\nLD_PRELOAD="%s" exec "$0.bare" "$@"\n' "$SIMJOIN_PRELOAD" \
      >"$stage$bindir/postgres"
    chmod 755 "$stage$bindir/postgres"
  fi
}

stage_extension() (
  claim_folder
  umask 022
  if [[ -z ${SIMJOIN_ROOT:-} ]]; then
    make -s --no-print-directory -C "$checkout" install PG_CONFIG="$pg_config" DESTDIR="$destination" >&2
  fi
  if $has_destdir; then
    echo "extension_destdir = '$stage'"
    echo "dynamic_library_path = '$stage$("$pg_config" --pkglibdir):\$libdir'"
  elif [[ ! -f $stage$bindir/postgres || -L $stage$bindir/postgres ]]; then
    mirror_installation
  fi >"$folder/extension.conf"
  ln -sfn "$server_bindir" "$folder/bin"
)

is_running() {
  [[ -f $data/postmaster.pid ]] && as_server_user "$bindir/pg_ctl" status -D "$data" >/dev/null
}

start() {
  stage_extension
  if is_running; then return; fi
  if [[ ! -f $data/PG_VERSION ]]; then
    as_server_user "$bindir/initdb" -D "$data" --username=postgres --auth=trust --no-sync \
      --encoding=UTF8 --locale=C.UTF-8 >/dev/null
    cat >>"$data/postgresql.conf" <<END
include '$folder/extension.conf'
listen_addresses = ''
unix_socket_directories = '$private'
port = 5432
fsync = off
END
  fi
  local setting options=
  for setting in ${SIMJOIN_SETTINGS:-}; do options+=" -c $(printf %q "$setting")"; done
  as_server_user env -u PGPORT \
    "$server_bindir/pg_ctl" start -s -D "$data" -l "$private/log" -o "$options" ||
    { tail "$private/log" >&2 && exit 1; }
}

stop() {
  if is_running; then
    as_server_user "$bindir/pg_ctl" stop -s -D "$data" -m fast -t 20 ||
      as_server_user "$bindir/pg_ctl" stop -s -D "$data" -m immediate
  fi
}

print_env() {
  echo "unset PGHOSTADDR PGSERVICE"
  echo "export PGHOST=$private PGPORT=5432 PGUSER=postgres PGDATABASE=postgres"
  printf 'export PATH=%q:"%s"\n' "$bindir" "\$PATH"
}

run() {
  is_running || trap stop EXIT
  start
  eval "$(print_env)"
  "$@"
}

# The tests run as the server's user, on a copy that it can read. Their logs go to build/tap.
run_tap() {
  stage_extension
  local work=$private/tap pgxs scripts script version release status=0
  pgxs=$(dirname "$("$pg_config" --pgxs)")/..
  rm -rf "$work" "$checkout/build/tap"
  mkdir -p "$work/test"
  cp -R "$checkout/test/tap" "$work/test"
  # The released scripts join the staged ones, and upgrade.pl adds some of its own.
  scripts=$destination$("$pg_config" --sharedir)/extension
  chown "$server_user" "$scripts"
  for script in "$checkout"/test/tap/released/*.sql; do
    [[ -e $scripts/${script##*/} ]] || install -m 644 "$script" "$scripts"
  done
  if [[ $* =~ compatibility|index_concurrency|index_recovery ]]; then
    for version in 1.0 1.1; do
      [[ $version == 1.0 || $* =~ compatibility ]] || continue
      release=$("$checkout/test/tools/release.sh" $version)
      if [[ -n $release ]]; then install -D "$release" "$work/release-$version/simjoin.so"; fi
    done
  fi
  "${CC:-gcc}" -shared -fPIC -isystem "$("$pg_config" --includedir-server)" -o "$work/heap.so" \
    "$checkout/test/tap/heap.c"
  find "$checkout" -maxdepth 1 \( -name README.md -o -name docs \) -exec cp -R {} "$work" \;
  chown -R "$server_user" "$work"
  as_server_user env -C "$work" PATH="$server_bindir:$PATH" LANG=C.UTF-8 TESTDIR="$work" \
    TESTDATADIR="$work/tmp_check" TESTLOGDIR="$work/tmp_check/log" TMPDIR=/tmp \
    SIMJOIN_UPGRADE_FROM="${SIMJOIN_UPGRADE_FROM:-$folder}" \
    SIMJOIN_BINDIR="$server_bindir" TEMP_CONFIG="$folder/extension.conf" \
    PG_REGRESS="$pgxs/test/regress/pg_regress" \
    prove -I "${TAP_MODULES:-$pgxs/test/perl}" -I test/tap "$@" || status=$?
  cp -R "$work/tmp_check/log" "$checkout/build/tap" || true
  rm -rf "$work"
  return $status
}

command=${1:-}
shift || usage
case $command in
  start) start ;;
  stop) stop ;;
  restart) stop && start ;;
  destroy) stop && rm -rf "$folder" ;;
  env) print_env ;;
  folder) claim_folder && echo "$folder" ;;
  stage) stage_extension && echo "$folder" ;;
  run) run "$@" ;;
  prove) run_tap "$@" ;;
  *) usage ;;
esac
