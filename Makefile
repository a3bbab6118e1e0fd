PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
CORPUS ?= $(wildcard ../shared/corpus)

# As pip would. Under PYTHONDONTWRITEBYTECODE, each process else compiles the source anew.
BYTECODE := $(BIN)/python -m compileall -q dateline $(wildcard dateline/*/)

.PHONY: run test test-lowest lint bench

run: .venv/.installed
	@$(BYTECODE)
	$(BIN)/dateline run $(ARGS)

test: .venv/.installed-dev
	@$(BYTECODE)
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(ARGS)

# The same tests on the lowest versions that pyproject.toml allows. The S3 server needs newer ones.
test-lowest: $(LOWEST)/.installed
	NUMBA_CACHE_DIR="$(CURDIR)/$(LOWEST)/cache" $(LOWEST)/bin/pytest -k "not on_s3" $(ARGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: .venv/.installed
	@$(BYTECODE)
	$(BIN)/python -m benchmarks.speed $(if $(CORPUS),--corpus "$(CORPUS)") $(if $(PEER),--peer "$(PEER)")

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[gis]"
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	$(BIN)/python -m compileall -qq -j0 .venv/lib || true # As pip would, but on all cores.
	touch $@ .venv/.installed

$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	grep -oE '"[A-Za-z][^"]*>=[0-9.]+' $< | sed -E 's/"|\[.*\]//g; s/>=/==/' > $(LOWEST)/pins.txt
	$(LOWEST)/bin/pip install --quiet --no-compile --constraint $(LOWEST)/pins.txt \
		--editable ".[gis,s3,slurm,tracking]" openpyxl pytest selenium
	touch $@

$(BIN)/pip:
	$(PYTHON) -m venv .venv
