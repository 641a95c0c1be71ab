#!/usr/bin/env bash
# Runs every linter over the given files, or over the whole checkout. Called by `make lint`, which
# supplies the tools and TIDY_FLAGS.
set -uo pipefail

if (($# == 0)); then
  mapfile -t all < <(git ls-files --cached --others --exclude-standard)
  set -- "${all[@]}"
fi

cxx=() units=() python=() typed=() shell=()
for file in "$@"; do
  [[ -e $file ]] || continue
  case $file in
    *.cpp) cxx+=("$file") units+=("$file") ;;
    *.h) cxx+=("$file") ;;
    src/*.py | src/*.pyi | test/bench/*.py | test/queries/*.py) python+=("$file") typed+=("$file") ;;
    *.py) python+=("$file") ;;
    *.sh | .ci/run) shell+=("$file") ;;
  esac
done

failed=()

# usage: check NAME FILE_COUNT COMMAND...
check() {
  local name=$1 count=$2
  shift 2
  ((count > 0)) || return 0
  echo "$name: $count files"
  "$@" || failed+=("$name")
}

# Reading the standard headers is most of the work, so a folder's files are checked as one. If that
# finds anything, be it only two local names that clash, they are checked one by one.
tidy() {
  local flags folder file files status=0 together=build/tidy.cpp
  read -ra flags <<<"$TIDY_FLAGS"
  for folder in $(dirname "$@" | sort -u); do
    files=()
    for file in "$@"; do
      [[ $(dirname "$file") != "$folder" ]] || files+=("$file")
    done
    # A header that an earlier file included is no duplicate; one that the same file did, is.
    awk '!(/^#include/ && !in_file[FILENAME, $0]++ && in_folder[$0]++)' "${files[@]}" >$together
    clang-tidy --quiet $together -- "${flags[@]}" -iquote "$folder" &>/dev/null ||
      printf '%s\n' "${files[@]}" | xargs -P "$(nproc)" -I{} clang-tidy --quiet {} -- "${flags[@]}" ||
      status=1
  done
  return $status
}

# Two headers that give one name to different types link without complaint, and then share code.
headers_together() {
  local flags
  read -ra flags <<<"$TIDY_FLAGS"
  { echo src/pg/server/postgres.h && git ls-files 'src/*.h' 'test/unit/*.h' ':!*_x86.h'; } |
    sed 's/.*/#include "&"/' | "${CXX:-g++}" -x c++ -fsyntax-only -w "${flags[@]}" -
}

# These also run when a FATAL error ends the process; see src/pg/server/guard.h.
no_cleanup_callbacks() {
  ! grep -HnE '\b(MemoryContextRegisterResetCallback|on_dsm_detach|(before|on)_(shmem|proc)_exit|atexit|PG_ENSURE_ERROR_CLEANUP)\(' "$@" |
    grep -v '^src/pg/server/guard\.'
}

check clang-format ${#cxx[@]} clang-format --dry-run --Werror "${cxx[@]}"
check floors ${#cxx[@]} test/tools/floors.sh "${cxx[@]}"
check 'clean-up callbacks' ${#cxx[@]} no_cleanup_callbacks "${cxx[@]}"
check 'one definition' ${#cxx[@]} headers_together
check shellcheck ${#shell[@]} shellcheck -x "${shell[@]}"
check ruff ${#python[@]} ruff check --quiet "${python[@]}"
check 'ruff format' ${#python[@]} ruff format --quiet --diff "${python[@]}"
check mypy ${#typed[@]} mypy --no-error-summary "${typed[@]}"
check clang-tidy ${#units[@]} tidy "${units[@]}"

if ((${#failed[@]} > 0)); then
  echo "lint failed: ${failed[*]}" >&2
  exit 1
fi
