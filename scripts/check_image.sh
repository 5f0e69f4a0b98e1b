#!/usr/bin/env bash
# Build the Dockerfile with buildah, which needs no Docker engine, and check the running image.
# Run as root. STAND_IN=1 builds a Debian base with debootstrap where no registry can be reached.
set -euo pipefail
cd "$(dirname "$0")/.."
export STORAGE_DRIVER=vfs BUILDAH_ISOLATION=chroot

options=()
if [ -n "${STAND_IN:-}" ]; then
  base=localhost/shrinklab-stand-in
  if ! buildah inspect --type image "$base" >/dev/null 2>&1; then
    empty=$(buildah from scratch)
    root=$(buildah mount "$empty")
    debootstrap --variant=minbase --include=python3-venv,ca-certificates bookworm "$root" >/dev/null
    rm -rf "$root"/var/cache/apt/* "$root"/var/lib/apt/lists/*
    buildah commit --quiet --rm "$empty" "$base"
  fi
  # Networks without a registry often have their own certificate authority.
  options=(--build-arg "BASE=$base" --volume /etc/ssl/certs:/etc/ssl/certs:ro)
fi
buildah bud --format docker --tag shrinklab "${options[@]}" .

container=$(buildah from --pull-never shrinklab)
trap 'buildah rm "$container" >/dev/null' EXIT
# A network namespace with loopback alone shows that the image needs no network.
unshare --net sh -c 'ip link set lo up && exec .venv/bin/python -m scripts.check_container "$0"' "$container"
