#!/usr/bin/env bash
# Installs the Debian packages that a task needs and the machine lacks.
# usage: test/tools/packages.sh TASK...   (see packages_for; any other word is the name of a package)
set -euo pipefail

pg_config=${PG_CONFIG:-pg_config}

as_root() {
  if ((UID == 0)); then "$@"; else sudo "$@"; fi
}

is_installed() {
  [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null) == installed* ]]
}

# The version that pg_config belongs to, or else the one that the distribution ships.
postgres_major() {
  "$pg_config" --version 2>/dev/null | sed 's/^[^0-9]*\([0-9]*\).*/\1/' | grep . ||
    apt-cache depends postgresql 2>/dev/null | sed -n 's/.*Depends: postgresql-\([0-9]*\)$/\1/p' |
    grep . || echo VERSION
}

has_postgres() {
  [[ -x $("$pg_config" --bindir)/postgres && -f $("$pg_config" --includedir-server)/postgres.h ]]
} 2>/dev/null

packages_for() {
  case $1 in
    build)
      echo g++ make pkg-config libicu-dev libxxhash-dev nlohmann-json3-dev
      has_postgres || echo "postgresql-$(postgres_major) postgresql-server-dev-$(postgres_major)"
      ;;
    demo) echo ieee-data ;;
    test) echo libgtest-dev libsimde-dev libipc-run-perl ;;
    peers)
      if [[ $("$pg_config" --bindir 2>/dev/null) == /usr/lib/postgresql/* ]] || ! has_postgres; then
        echo "postgresql-$(postgres_major)-similarity"
      fi
      ;;
    python) echo python3 python3-venv ;;
    lint) echo clang-format shellcheck git libclang-rt-dev pybind11-dev python3-dev ;;
    spark)
      echo python3-dev libpostgresql-jdbc-java ieee-data
      command -v java >/dev/null || echo default-jre-headless
      ;;
    bench) echo codespell dict-gcide enamdict ieee-data wamerican-insane wordnet-base ;;
    fuzz) echo clang-19 libclang-rt-19-dev ;;
    arm) echo g++-aarch64-linux-gnu qemu-user ;;
    package) echo dpkg-dev git unzip ;;
    *) echo "$1" ;;
  esac
}

missing_packages() {
  local task package
  for task in "$@"; do
    for package in $(packages_for "$task"); do
      is_installed "$package" || echo "$package"
    done
  done | sort -u | xargs
}

missing=$(missing_packages "$@")
[[ -n $missing ]] || exit 0

if ! command -v apt-get >/dev/null; then
  echo "This needs your system's equivalents of these Debian packages: $missing" >&2
  exit 0
fi
if ((UID != 0)) && ! command -v sudo >/dev/null; then
  echo "These packages are missing; install them as root: $missing" >&2
  exit 1
fi

as_root apt-get update -qq
# A machine without package lists could not name its PostgreSQL version until now.
read -ra packages <<<"$(missing_packages "$@")"
echo "Installing missing packages: ${packages[*]}"
as_root env DEBIAN_FRONTEND=noninteractive \
  apt-get install -qq -y --no-install-recommends "${packages[@]}" >/dev/null
