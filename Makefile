# Every target sets up what it needs, in .venv. Pass options as: make book ARGS="--only primer"
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/python -m pytest --numprocesses logical

.PHONY: book test check lint accept bench data

book: $(VENV)/.compiled
	$(BIN)/lvlib build $(ARGS)

test: $(VENV)/.installed $(VENV)/.compiled
	$(PYTEST) --dist worksteal $(ARGS)

# Each file stays with one worker, so that the environment which its tests share is made once.
check: $(VENV)/.installed book
	$(PYTEST) --dist loadfile tests/end_to_end

lint: $(VENV)/.installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/python .ci/lint_chapters.py
	$(BIN)/lint-imports
	$(BIN)/mypy

accept: $(VENV)/.compiled
	$(BIN)/lvlib build --accept $(ARGS)

bench: $(VENV)/.compiled $(VENV)/.bench
	$(BIN)/python benchmarks/run.py $(ARGS)

data: $(VENV)/.book
	$(BIN)/python -c "from lvlib._cases import fetch_all; fetch_all()"

# What the book needs, at the pinned versions.
$(VENV)/.book: requirements.txt pyproject.toml
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or later is needed: make PYTHON=...')"
	test -d $(BIN) || $(PYTHON) -m venv $(VENV)
	$(PIP) -c requirements.txt editables hatchling
	$(PIP) -c requirements.txt --no-build-isolation -e ".[book]"
	@touch $@

# Every pin: also what the tests and the linters need.
$(VENV)/.installed: $(VENV)/.book
	$(PIP) -r requirements.txt
	@touch $@

$(VENV)/.compiled: $(VENV)/.book $(wildcard lvlib/_solvers/*.py lvlib/_solvers/*/*.py)
	$(BIN)/python -m lvlib._solvers
	@touch $@

$(VENV)/.bench: $(VENV)/.book
	$(PIP) -c requirements.txt -e ".[bench]"
	@touch $@
