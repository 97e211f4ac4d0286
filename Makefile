PYTHON ?= python3
BIN := .venv/bin

.PHONY: serve test test-slow lint benchmark reference

serve: .venv/runtime
	$(BIN)/cvcore serve $(ARGS)

test: .venv/test
	$(BIN)/pytest -q -n auto $(ARGS)

test-slow: .venv/dev
	$(BIN)/pytest -q -n auto -m slow $(ARGS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmark: .venv/dev
	$(BIN)/python -m benchmarks $(ARGS)

reference: .venv/test
	$(BIN)/python -m tests.reference_pages

# Each is a marker that its packages are installed.
.venv/runtime: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q -c constraints.txt -e '.[parquet]'
	@touch $@

.venv/test .venv/dev: .venv/%: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q -c constraints.txt -e '.[$*]'
	@touch $@ .venv/test .venv/runtime

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "cvcore needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
