PYTHON ?= python3
BIN := .venv/bin
LOWEST ?= .venv-lowest
INSTALL ?= $(BIN)/pip install
# In their own order the browser's slow files come early, so that both workers end together.
WORKERS := -n 2 --dist loadfile --no-loadscope-reorder
BIOME ?= npx --yes @biomejs/biome@2.6.11

.PHONY: run test test-lowest lint docs

run: .venv/run-ready
	$(BIN)/lfbm $(ARGS)

test: .venv/dev-ready
	$(BIN)/python -m pytest $(WORKERS) $(ARGS)

# The same tests with each dependency at the lowest version that pyproject.toml allows.
test-lowest: $(LOWEST)/ready
	$(LOWEST)/bin/python -m pytest $(WORKERS) $(ARGS)

# Only this needs Node.js, for the JavaScript's linter.
lint: .venv/dev-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIOME) lint --error-on-warnings

# The README is the site's first page.
docs: .venv/docs-ready build/docs/demo.html
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs . build/docs
	cp build/docs/README.html build/docs/index.html
	@echo "Open build/docs/index.html"

build/docs/demo.html: $(shell find lfbm -name '*.py' -o -name '*.js' -o -name '*.css' -o -name '*.html') | .venv/run-ready
	mkdir -p $(@D)
	$(BIN)/lfbm publish school --out $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "lfbm needs Python 3.11 or later. Name one: make run PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/run-ready: pyproject.toml | $(BIN)/pip
	$(INSTALL) --quiet --editable .
	touch $@

.venv/dev-ready: pyproject.toml | $(BIN)/pip
	$(INSTALL) --quiet --editable '.[dev]'
	touch $@ .venv/run-ready

.venv/docs-ready: pyproject.toml | $(BIN)/pip
	$(INSTALL) --quiet --editable '.[docs]'
	touch $@ .venv/run-ready

$(LOWEST)/ready: pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	grep -oE '"[a-z0-9-]+>=[0-9.]+' pyproject.toml | sed 's/"//; s/>=/==/' > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/lowest.txt --editable '.[dev]'
	touch $@
