PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
OLD_GMPY2 := .venv/gmpy2-2.2/site-packages
# The tests in which the version of gmpy2 can matter.
NUMERIC := oracles tests/oracles/numbers tests/oracles/test_oracle.py tests/adversary/games \
	tests/experiments/output/test_printing.py tests/experiments/algorithms/test_cells.py \
	tests/experiments/plugins/test_revisions.py tests/test_pickles.py \
	tests/experiments/algorithms/test_searches.py

# The tests start hundreds of processes, which should not each compile the packages anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-old-gmpy2 test-lowest lint docs proofs bench tools

run: .venv/.core
	$(BIN)/contract-games separation

test: .venv/.test
	$(BIN)/pytest -q -n 2 --dist worksteal

test-old-gmpy2: .venv/.test $(OLD_GMPY2)
	PYTHONPATH="$(CURDIR)/$(OLD_GMPY2)" $(BIN)/pytest -q -n 2 --dist worksteal $(NUMERIC)

# All the tests, with every dependency at the lowest version that pyproject.toml allows.
test-lowest: $(LOWEST)/.test
	$(LOWEST)/bin/pytest -q -n 2 --dist worksteal $(TESTS)

lint: .venv/.test .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/.docs
	$(BIN)/sphinx-build -q -E -W --keep-going -b html docs build/docs
	@echo wrote build/docs/index.html

# The only target that needs Coq. It needs no Python package.
proofs:
	$(PYTHON) docs/proofs/coq/check.py

bench: .venv/.bench
	$(BIN)/python -m tests.benchmarks.run

# All that lint, docs and test need, in one pass, which is quicker than one after another.
tools:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --upgrade gmpy2 --editable ".[test,lint,docs]"
	touch .venv/.core
	touch .venv/.test .venv/.lint .venv/.docs

.venv/.core: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --upgrade gmpy2 --editable .
	touch $@

.venv/.test .venv/.lint .venv/.docs .venv/.bench: .venv/.%: .venv/.core
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@

$(OLD_GMPY2): | .venv/.core
	$(BIN)/pip install --quiet --no-deps --target $@ "gmpy2==2.2.*"

$(LOWEST)/.test: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	grep -oE '"[[:alnum:]_-]+>=[0-9.]+' $< | sed 's/"//; s/>=/==/' > $(LOWEST)/floors.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/floors.txt --editable ".[test]"
	touch $@
