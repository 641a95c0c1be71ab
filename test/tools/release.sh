#!/usr/bin/env bash
# Prints the path of the library of a release, which it builds from the git history the first time.
# Prints nothing where the history is missing, as in a shallow clone or the source archive.
# usage: test/tools/release.sh VERSION
set -euo pipefail
cd "$(dirname "$0")/../.."

case $1 in
  1.0) commit=5f4d22e ;;
  1.1) commit=9d4168e ;;
  *) echo "no release $1" >&2 && exit 2 ;;
esac
pg_config=${PG_CONFIG:-pg_config}
work=$PWD/build/release-$commit
server=pg$("$pg_config" --version | cksum | cut -d' ' -f1)
library=$work/$server/simjoin.so

# Nothing is optimised, since the tests ask little work of this library.
compile() {
  local object=$1
  shift
  [[ ! -f $object ]] || return 0
  # shellcheck disable=SC2046
  printf '#include "%s"\n' "$@" |
    g++ -x c++ -std=c++20 -O0 -w -fPIC -ffp-contract=off -fno-strict-aliasing -fwrapv \
      -fno-semantic-interposition -D_GNU_SOURCE -DXXH_INLINE_ALL -I. -Isrc \
      $(pkg-config --cflags icu-i18n) -isystem "$("$pg_config" --includedir-server)" -c -o "$object" -
}

if [[ ! -f $library ]]; then
  git cat-file -e "$commit^{commit}" 2>/dev/null || exit 0
  mkdir -p "$work/$server"
  git archive "$commit" src/core src/pg | tar -x -C "$work"
  cd "$work"
  # As few units as the names in them allow.
  if [[ $1 == 1.0 ]]; then
    compile first.o src/core/{base,edit_join,extract,join,measure}/*.cpp
    compile second.o src/core/{search,set_join,text}/*.cpp
    compile "$server/first.o" src/pg/{extract,functions,index}/*.cpp
    compile "$server/second.o" src/pg/join/*.cpp
    compile "$server/third.o" src/pg/planner/*.cpp
    compile "$server/fourth.o" src/pg/*.cpp
  else
    for folder in src/core/*/; do
      [[ $folder == */matchers/ ]] || compile "$(basename "$folder").o" "$folder"*.cpp
    done
    for folder in src/pg/{,functions/,index/,join/,node/,planner/,server/,value/}; do
      compile "$server/$(basename "$folder").o" "$folder"*.cpp
    done
  fi
  # shellcheck disable=SC2046
  g++ -shared -o "$library" ./*.o "$server"/*.o $(pkg-config --libs icu-i18n)
fi
echo "$library"
