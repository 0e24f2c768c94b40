# A distribution's own Python is built with optimisations that one from pyenv lacks, so it comes first.
PYTHON ?= $(shell /usr/bin/python3 -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo /usr/bin/python3 || echo python3)
BIN := .venv/bin
OLDEST := build/oldest
PYTEST := -n 3 --dist worksteal -q
# Where .ci/setup puts Node and Chromium, if the distribution has none that will do.
export PATH := $(CURDIR)/build/tools/bin:$(PATH)
# Modules are compiled when first used, which is faster than compiling all at once, but only if that is kept.
unexport PYTHONDONTWRITEBYTECODE
# Each command that a test starts is to get a hash seed of its own.
unexport PYTHONHASHSEED

# $(call install,VENV,WHAT). uv installs the tests' 140 packages in a fifth of the time. It knows none of pip's
# settings, so pip stands by.
pip = $(1)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile $(2)
install = $(call pip,$(1),--constraint constraints.txt uv) \
	&& $(1)/bin/uv pip install --quiet --python $(1)/bin/python $(2) || $(call pip,$(1),$(2))

.PHONY: demo test test-all test-quick test-oldest install lint warm chaos mutate bench system-demo system-test

demo: .venv/.demo  ## Run the 128-case study
	$(BIN)/vv run testmatrix/matrix.yaml

test: .venv/.dev  ## The linter, the type checker, the layer check, every test and vv's own requirements
	$(MAKE) --no-print-directory -j 2 lint warm
	$(BIN)/pytest $(PYTEST) --junitxml build/tests.xml
	$(BIN)/vv verify tests/requirements.yaml --out build/verification --no-pdf

test-all: test

test-quick: warm  ## For the inner loop: no long tests, and commands are forked from one loaded process
	$(BIN)/pytest $(PYTEST) --quick

test-oldest: $(OLDEST)/.installed  ## The quick tests, on the oldest dependencies that pyproject.toml allows
	$(OLDEST)/bin/python tests/warm.py
	$(OLDEST)/bin/pytest $(PYTEST) --quick

install: .venv/.dev  ## All that the tests need, into .venv

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

warm: .venv/.dev  ## Compile the twin and the libraries once, and not in each of the tests' processes side by side
	$(BIN)/python tests/warm.py
	$(BIN)/pytest --collect-only -qq >/dev/null

chaos: .venv/.dev  ## 200 kills at random moments, against an undisturbed run; SEED=1 for others
	$(BIN)/python tests/disturb.py $(SEED)

mutate: .venv/.dev  ## Plant faults in checks/ and verdicts/, and count those that the tests catch; ONLY=verdicts.rates
	$(BIN)/python tests/mutation/run.py $(ONLY)

bench: .venv/.dev  ## Speed and memory against baselines and peers; ONLY=search picks one part
	$(BIN)/python benchmarks/run.py $(ONLY)

system-demo system-test:
	@PYTHON='$(PYTHON)' bash .ci/setup $(@:system-%=%)

.venv/.demo: pyproject.toml constraints.txt | system-demo
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(call pip,.venv,--constraint constraints.txt --editable .)
	touch $@

.venv/.dev: pyproject.toml constraints.txt | system-test
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(call install,.venv,--constraint constraints.txt --editable '.[dev]')
	touch $@ .venv/.demo

$(OLDEST)/.installed: pyproject.toml tests/oldest.py | system-test
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python tests/oldest.py > $(OLDEST)/versions.txt
	$(call install,$(OLDEST),--constraint $(OLDEST)/versions.txt --editable '.[dev]')
	touch $@
