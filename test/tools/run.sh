#!/usr/bin/env bash
# Runs the named suites (unit, regress, isolation, tap, queries) to the end, and totals their
# results. Arguments of the form NAME=VALUE are passed to make.
set -uo pipefail

passed=0 failed=0
mkdir -p build

count() {
  grep -cE "$1" "$log"
}

sum() {
  sed -nE "s/$1/\\1/p" "$log" | awk '{ total += $1 } END { print total + 0 }'
}

suites=() variables=()
for argument in "$@"; do
  if [[ $argument == *=* ]]; then variables+=("$argument"); else suites+=("$argument"); fi
done

for suite in "${suites[@]}"; do
  log=build/$suite.log
  echo "== $suite tests"
  make -s --no-print-directory "check-$suite" "${variables[@]}" 2>&1 | tee "$log"
  status=$?
  case $suite in
    unit)
      good=$(sum '^\[  PASSED  \] ([0-9]+) tests?\..*')
      bad=$(count '^\[  FAILED  \] .* \([0-9]+ ms\)$')
      ;;
    regress | isolation)
      good=$(count '\.\.\. ok |^ok [0-9]')
      bad=$(count '\.\.\. FAILED|^not ok [0-9]')
      if [[ $status != 0 ]]; then head -n 200 "build/$suite/regression.diffs"; fi
      ;;
    tap)
      bad=$(sum '.*\(Wstat: .* Failed: ([0-9]+)\)$')
      good=$(($(sum '^Files=[0-9]+, Tests=([0-9]+),.*') - bad))
      bad=$((bad + $(count '\(Wstat: [1-9].* Failed: 0\)$')))
      ;;
    queries) good=$((status == 0)) bad=0 ;;
  esac
  # A suite that crashed, or did not build, has no failure to count.
  if [[ $status != 0 && $bad == 0 ]]; then bad=1; fi
  passed=$((passed + good)) failed=$((failed + bad))
done

echo "$passed passed, $failed failed"
((failed == 0 && passed > 0))
