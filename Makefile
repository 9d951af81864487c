PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: demo test lint setup lock

demo: $(READY) ## crawl the fictional shop and show its offers
	@$(BIN)/offerscrape demo

test: $(READY)
	@$(BIN)/python -m compileall -q offerscrape spiders pipelines # or, with PYTHONDONTWRITEBYTECODE, each process would
	$(BIN)/pytest -n auto --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

setup: $(READY)

# uv installs in seconds; pip takes over where only its own configuration reaches an index.
$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "offerscrape needs Python 3.11 or newer: try make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check "$$(grep -o '^uv==[^ ]*' requirements.lock)"
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --no-deps -r requirements.lock -e . \
		|| $(BIN)/pip install --quiet --no-deps -r requirements.lock -e .
	@touch $@

lock: ## after a change to the dependencies in pyproject.toml
	$(BIN)/uv pip compile pyproject.toml --all-extras --group dev --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make lock" --quiet --output-file requirements.lock
