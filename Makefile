# Every target builds the whole workspace in the dev profile, so that dependencies are compiled once.

export WATCHFLOOR_BIN := $(abspath $(or $(CARGO_TARGET_DIR),target))/debug

# The specifications' schemas and sample messages. Without them, the tests that need them say so and are skipped.
WATCHFLOOR_REFERENCE ?= $(wildcard ../shared)
ifneq ($(WATCHFLOOR_REFERENCE),)
override WATCHFLOOR_REFERENCE := $(abspath $(WATCHFLOOR_REFERENCE))
export WATCHFLOOR_REFERENCE
endif

PAGE := ui/dist/index.html
PAGE_SOURCES := $(shell find ui/src assets/icons) ui/index.html ui/package-lock.json ui/vite.config.ts

.PHONY: help run test lint types bench bench-large bench-log setup-run setup-test setup-bench
.NOTPARALLEL:

help:
	@echo 'make run     open the console on the training sandbox (ARGS="--profile FILE" for a real system)'
	@echo 'make test    run every test (ARGS go to pytest)'
	@echo 'make lint    check formatting, lints and types'
	@echo 'make types   write the TypeScript types from the Rust ones'
	@echo 'make bench   measure mouth-to-ear delay beside Mumble (ARGS go to the benchmark)'
	@echo 'make bench-large   measure the window with 2,000 groups and 20,000 units'
	@echo 'make bench-log     measure search and seek in a log of a million bursts'

run: setup-run $(PAGE)
	cargo build --locked --workspace
ifeq ($(DISPLAY)$(WAYLAND_DISPLAY),)
	@scripts/no-display.sh "$(WATCHFLOOR_BIN)/watchfloor-cli"
else
	"$(WATCHFLOOR_BIN)/watchfloor" $(ARGS)
endif

test: setup-test $(PAGE)
	cargo build --locked --workspace --all-targets
	cargo test --locked --workspace
	npm --prefix ui test
	.venv/bin/pytest $(ARGS)

lint: setup-test $(PAGE)
	cargo fmt --all --check
	npm --prefix ui run lint
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy
	shellcheck .ci/run scripts/*.sh
	cargo clippy --locked --workspace --all-targets -- -D warnings

types: setup-run $(PAGE)
	UPDATE_TYPESCRIPT=1 cargo test --locked --workspace --lib the_window_has_the_current_types

bench: setup-bench $(PAGE)
	cargo build --locked --workspace
	.venv/bin/python bench/mouth_to_ear.py $(ARGS)

bench-large: setup-test $(PAGE)
	cargo build --locked --workspace
	.venv/bin/python bench/large_system.py

bench-log: setup-run $(PAGE)
	cargo bench --locked --workspace --profile dev --bench large_log

setup-run setup-test setup-bench: setup-%:
	@scripts/setup.sh $*

# The `watchfloor` binary embeds the page.
$(PAGE): $(PAGE_SOURCES) | setup-run
	npm --prefix ui run build
