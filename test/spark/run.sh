#!/usr/bin/env bash
# Tests the Spark package, as a wheel built from its source archive, against the extension.
# usage: test/spark/run.sh [PYTEST_OPTION...]   such as -k padding; --local spares the cluster
#        test/spark/run.sh older                the short set on each older version
#        PYSPARK=3.5.10 test/spark/run.sh [PYTEST_OPTION...]   the short set on that version
#        test/spark/run.sh bench [PART...]
set -euo pipefail
cd "$(dirname "$0")/../.."

older=()
[[ -z ${PYSPARK:-} ]] || older=("$PYSPARK")
if [[ ${1:-} == older ]]; then
  older=(4.0.5 3.5.10)
  shift
fi

checkout=$PWD
work=$checkout/build/spark
export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_QUIET=1

# usage: unless_unchanged STEP PATH...   Runs a step unless it has run on the same files.
unless_unchanged() {
  local step=$1 stamp=$work/$1.stamp sum
  shift
  sum=$(find "$@" -type f -not -name '*.pyc' -print0 | sort -z | xargs -0 cksum | cksum)
  if [[ ! -f $stamp || $(<"$stamp") != "$sum" ]]; then
    "$step"
    echo "$sum" >"$stamp"
  fi
}

install_requirements() {
  echo 'Installing PySpark'
  "$work/venv/bin/pip" install --no-compile -r test/spark/requirements.txt
}

# Installing one would compress its 400 MB into a wheel, only to unpack them again.
unpack_pyspark() {
  local home=$work/pyspark-$1
  [[ ! -L $home/deps/python/lib ]] || return 0
  echo "Fetching PySpark $1"
  mkdir -p "$home/deps/python"
  "$work/venv/bin/pip" download --no-deps --dest "$home" "pyspark==$1"
  tar -xzf "$home"/*.tar.gz -C "$home" --strip-components=1
  rm "$home"/*.tar.gz
  # The oldest PySpark runs with the oldest pyarrow that the package allows.
  [[ $1 != 3.* ]] || "$work/venv/bin/pip" install --target "$home" 'pyarrow==15.*' 'pandas==2.2.*'
  ln -s ../../lib "$home/deps/python/lib"
}

# In a lasting folder, so that ccache knows the units that have not changed.
install_tools() {
  rm -rf "$work/tools"
  "$work/venv/bin/pip" install --target "$work/tools" build 'setuptools>=77' pybind11
}

build_wheel() {
  echo 'Building simjoin_spark'
  rm -rf "$work/dist" src/spark/*.egg-info
  PYTHONPATH=$work/tools "$work/venv/bin/python" -m build --no-isolation --outdir "$work/dist" \
    src/spark >"$work/build.log" 2>&1 || { tail -n 40 "$work/build.log" && return 1; }
}

install_wheel() {
  "$work/venv/bin/pip" install --force-reinstall --no-deps "$work"/dist/*.whl
}

needs=(build python spark)
[[ ${1:-} != bench ]] || needs+=(bench)
test/tools/packages.sh "${needs[@]}"

[[ -x $work/venv/bin/pip ]] || python3 -m venv "$work/venv"
unless_unchanged install_requirements test/spark/requirements.txt &
installing=$!
trap wait EXIT
unless_unchanged install_tools src/spark/pyproject.toml
unless_unchanged build_wheel src/core src/spark/{native,simjoin_spark,*.py,*.toml,*.in}
for version in "${older[@]}"; do
  unpack_pyspark "$version"
done
wait $installing
unless_unchanged install_wheel "$work/dist"

# JDBC needs TCP. The server listens on loopback, where it admits one role, by its password.
export SIMJOIN_SERVER=spark
folder=$(test/tools/server.sh folder)
printf '%s\n' 'local all all trust' 'host all spark 127.0.0.1/32 scram-sha-256' >"$folder/hba.conf"
chmod 644 "$folder/hba.conf"
port=$(python3 test/spark/ports.py)
export SIMJOIN_SETTINGS="listen_addresses=127.0.0.1 port=$port hba_file=$folder/hba.conf"

test/tools/server.sh stop
trap 'cd "$checkout" && test/tools/server.sh destroy' EXIT
test/tools/server.sh start
eval "$(test/tools/server.sh env)"
# From the server's folder, so that nothing can lean on the checkout's copy of the package.
cd "$folder"
export PGPORT=$port PYTHONPATH=$checkout/test/bench SIMJOIN_SPARK_LOGS=$work/logs
pytest=("$work/venv/bin/python" -m pytest -q -p no:cacheprovider
  -W 'ignore:distutils Version classes:DeprecationWarning')

if [[ ${1:-} == bench ]]; then
  "$work/venv/bin/python" "$checkout/test/spark/bench.py" "${@:2}"
elif ((${#older[@]} == 0)); then
  "${pytest[@]}" "$checkout/test/spark" "$@"
fi

# Side by side, since each is mostly one JVM warming up.
runs=()
for version in "${older[@]}"; do
  PYSPARK=$version PYTHONPATH=$work/pyspark-$version:$PYTHONPATH \
    SIMJOIN_SPARK_LOGS=$work/logs-$version \
    "${pytest[@]}" "$checkout/test/spark/test_sessions.py" --local "$@" &>"$work/$version.log" &
  runs+=($!)
done
status=0
for n in "${!older[@]}"; do
  wait "${runs[n]}" || status=1
  echo "PySpark ${older[n]}"
  cat "$work/${older[n]}.log"
done
((status == 0))
