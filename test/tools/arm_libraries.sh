#!/usr/bin/env bash
# Unpacks the 64-bit ARM packages that the unit tests need into a folder. They come from the
# machine's apt sources, through lists of their own, so the system gains no second architecture.
# usage: test/tools/arm_libraries.sh ROOT
set -euo pipefail

packages=(libicu-dev libgtest-dev libsimde-dev libxxhash-dev nlohmann-json3-dev)
root=$(realpath -m "$1")
[[ $(cat "$root/unpacked" 2>/dev/null) != "${packages[*]}" ]] || exit 0

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work/lists/partial" "$root"
chmod -R a+rX "$work"
apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures::=arm64 -o Dir::Cache="$work"
  -o Dir::State::lists="$work/lists" -o Dir::State::status=/dev/null)
cd "$work"
"${apt[@]}" update
"${apt[@]}" download "${packages[@]}" 2> >(grep -v '^W: Download is performed unsandboxed' >&2)
for package in *.deb; do dpkg-deb --extract "$package" "$root"; done
echo "${packages[*]}" >"$root/unpacked"
