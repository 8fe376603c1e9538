PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install -qq --disable-pip-version-check --constraint constraints.txt
NEEDS := pyproject.toml constraints.txt

# Each target installs its own needs into .venv, and leaves a stamp there.
# CORE runs every verb that trains nothing. INSTALLED adds PyTorch and the rest of training.
CORE := .venv/.installed-core
INSTALLED := .venv/.installed

# One process to a core, each with one thread of linear algebra. ARGS=-n0 runs them in turn.
# numba gives torch its threads back, and those must not spin while every core is taken.
# The tests start many interpreters, which should not each compile the package again.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 OMP_WAIT_POLICY=passive PYTHONDONTWRITEBYTECODE= \
	$(BIN)/python -m pytest -n logical --maxprocesses 4 --dist loadfile

.PHONY: run install test test-quick lint docs tutorial pretrained
.NOTPARALLEL:

# Find the planet of a simulated star, and write its report. ARGS adds overrides.
run: $(CORE)
	@$(BIN)/python example.py $(ARGS)

install: $(INSTALLED)

test: $(INSTALLED)-test
	$(PYTEST) $(ARGS)

# Every package's tests, but for those that reach a slow step. tests/quick.py has the rule.
test-quick: $(INSTALLED)-test
	$(PYTEST) --quick -q -rfE $(ARGS)

lint: $(INSTALLED)-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Build the manual and the Python reference. Open site/index.html.
docs: $(INSTALLED)-docs
	$(BIN)/mkdocs build

# Run the tutorial's commands, and check the planet that they weigh.
tutorial: $(CORE)
	$(BIN)/python .ci/tutorial.py $(ARGS)

# Train the network that ships with the package, tune it on real stars, and put it in its place.
pretrained: $(INSTALLED)
	test -f $(PANEL)/stars.csv || { echo "Give PANEL=, the folder of the panel's stars.csv"; exit 1; }
	$(BIN)/canstar train +recipe=pretrained out=runs/pretrained $(ARGS)
	$(BIN)/python -m benchmarks.tuning $(PANEL) runs/pretrained canstar/pretrained/ensemble

$(BIN)/pip:
	@$(PYTHON) -m venv .venv

$(CORE): $(NEEDS) | $(BIN)/pip
	@echo "Installing CANSTAR into .venv, without what only training needs. This takes a minute or two."
	@$(PIP) --no-deps --editable .
	@$(BIN)/python .ci/requirements.py core > .venv/core.txt
	@$(PIP) --no-warn-conflicts --requirement .venv/core.txt
	@touch $@

$(INSTALLED): $(NEEDS) | $(BIN)/pip
	@echo "Installing CANSTAR into .venv, with PyTorch. On Linux that can be several gigabytes."
	@$(PIP) --editable .
	@touch $(CORE) $@

# The tests train, and mypy reads PyTorch's types.
$(INSTALLED)-test $(INSTALLED)-lint: $(INSTALLED)-%: $(NEEDS) | $(BIN)/pip
	@echo "Installing CANSTAR into .venv, with PyTorch and the extra '$*'. This takes some minutes."
	@$(PIP) --editable '.[$*]'
	@touch $(CORE) $(INSTALLED) $@

# The reference is read from the source, which is not imported.
$(INSTALLED)-docs: $(NEEDS) | $(BIN)/pip
	@echo "Installing the site's generator into .venv."
	@$(BIN)/python .ci/requirements.py docs > .venv/docs.txt
	@$(PIP) --no-warn-conflicts --requirement .venv/docs.txt
	@touch $@
