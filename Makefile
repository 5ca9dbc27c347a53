PYTHON ?= python3
BIN := .venv/bin
UV := $(BIN)/uv
INSTALLED := .venv/installed
COMPILED := pyproject.toml CMakeLists.txt $(shell find solver_core/native -name '*.[ch]pp')

# Stubs refuse a runtime older than their generator, so an old one lets us install beside OR-Tools.
# The virtual include path puts them in surebound_proto, clear of the surebound package.
PROTOC = $(UV) tool run --quiet --python $(BIN)/python --from grpcio-tools==1.71.0 \
	python -m grpc_tools.protoc -Isurebound_proto=proto/surebound/v1 surebound_proto/solver.proto
generate = $(PROTOC) --python_out=$(1) --pyi_out=$(1) --grpc_python_out=$(1)

.PHONY: install demo bench test sanitize lint stubs check-stubs check-install

install: $(INSTALLED)

demo: install
	$(BIN)/python examples/demo.py

bench: install
	@$(UV) pip install --quiet --python $(BIN)/python --group bench
	@$(BIN)/python benchmarks/run.py $(NAMES)

test: install
	$(BIN)/python -m pytest -q -n 2 --dist loadfile

sanitize: install
	.ci/sanitize

lint: install check-stubs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/buf lint proto
	$(BIN)/buf breaking proto --against tests/released/surebound.v1.binpb
	$(BIN)/hadolint Dockerfile
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml

stubs: $(UV)
	$(call generate,proto)

check-stubs: $(UV)
	@fresh=$$(mktemp -d) && trap 'rm -rf "$$fresh"' EXIT && $(call generate,"$$fresh") && \
	for stub in "$$fresh"/surebound_proto/*; do \
		cmp "$$stub" "proto/surebound_proto/$${stub##*/}" || { echo "Run: make stubs"; exit 1; }; \
	done

check-install: $(UV)
	.ci/check-install

$(UV):
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Surebound needs Python 3.11 or later: set PYTHON")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

$(INSTALLED): $(COMPILED) | $(UV)
	$(UV) pip install --python $(BIN)/python --reinstall-package surebound --group dev -e .
	$(BIN)/python -m compileall -q solver_core proto server client
	touch $@
