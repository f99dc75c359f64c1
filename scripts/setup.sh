#!/usr/bin/env bash
# Installs what is missing on Debian or Ubuntu, given Rust and Node. Silent when nothing is.
# usage: scripts/setup.sh run|test|bench
set -euo pipefail
cd "$(dirname "$0")/.."

run_packages=(
  build-essential pkg-config cmake libwebkit2gtk-4.1-dev librsvg2-dev libxdo-dev
  libasound2-dev libasound2-plugins libvo-amrwbenc-dev libopencore-amrwb-dev
)
# Virtual sound devices and a virtual screen, for the tests and the benchmark alike.
rig_packages=(pulseaudio pulseaudio-utils espeak-ng sox xvfb xauth dbus-x11 python3-venv)
test_packages=(
  tshark libxml2-utils openbox xdotool x11-utils xclip webkit2gtk-driver imagemagick opus-tools sqlite3 shellcheck
  chromium chromium-driver
)
# Other people's SIP, DNS, proxy and NAT, to test against.
peer_packages=(kamailio kamailio-tls-modules sip-tester dnsmasq-base tinyproxy-bin nftables iproute2 openssl)
bench_packages=(mumble mumble-server openssl)

main() {
  case "${1:-}" in
    run)
      prepare "${run_packages[@]}"
      ;;
    test)
      prepare "${run_packages[@]}" "${rig_packages[@]}" "${test_packages[@]}" "${peer_packages[@]}"
      install_python_packages
      install_rust_component clippy clippy rust-clippy
      install_rust_component fmt rustfmt rustfmt
      ;;
    bench)
      prepare "${run_packages[@]}" "${rig_packages[@]}" "${bench_packages[@]}"
      install_python_packages
      ;;
    *) fail "usage: scripts/setup.sh run|test|bench" ;;
  esac
}

say() { echo "setup: $*" >&2; }

fail() {
  say "$@"
  exit 1
}

has() { command -v "$1" >/dev/null; }

as_root() {
  if ((EUID == 0)); then
    "$@"
  elif has sudo; then
    sudo "$@"
  else
    fail "there is no sudo. Run this as root, then try again: $*"
  fi
}

prepare() {
  has cargo || fail "Rust is missing. Install it from https://rustup.rs and try again."
  has npm || fail "Node and npm are missing. Install them from https://nodejs.org and try again."
  install_system_packages "$@"
  install_node_packages
}

install_system_packages() {
  if ! has apt-get; then
    say "this is not Debian or Ubuntu. If the build fails, install your system's equivalents of: $*"
    return
  fi
  local installed package missing=()
  installed=$(dpkg-query --show --showformat '${db:Status-Status} ${Package}\n' "$@" 2>/dev/null || true)
  for package; do
    grep -qxF "installed $package" <<<"$installed" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  say "installing system packages: ${missing[*]}"
  as_root apt-get update -qq || say "some package lists could not be updated; trying with those at hand"
  # Without --no-remove, apt would take PipeWire off a desktop to make room for PulseAudio.
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends --no-remove "${missing[@]}" ||
    fail "apt failed. If it needs to remove packages, use a container, or decide for yourself:" \
      "sudo apt-get install ${missing[*]}"

  for package in mumble-server kamailio; do
    if [[ " ${missing[*]} " == *" $package "* && -d /run/systemd/system ]]; then
      say "turning off the $package service that the package started: the tests run their own"
      as_root systemctl disable --now "$package"
    fi
  done
}

# A copy of the list that was installed tells whether it has changed since.
install_node_packages() {
  cmp -s ui/package-lock.json ui/node_modules/.installed && return
  say "installing the window's packages in ui/node_modules"
  (cd ui && npm ci)
  cp ui/package-lock.json ui/node_modules/.installed
}

install_python_packages() {
  cmp -s tests/requirements.txt .venv/.installed && return
  say "installing the Python tools in .venv"
  python3 -m venv .venv
  .venv/bin/pip install --quiet --disable-pip-version-check --requirement tests/requirements.txt
  cp tests/requirements.txt .venv/.installed
}

install_rust_component() {
  local subcommand=$1 component=$2 package=$3
  cargo "$subcommand" --version &>/dev/null && return
  if has rustup; then
    say "installing $component"
    rustup component add "$component"
  else
    install_system_packages "$package"
  fi
}

main "$@"
