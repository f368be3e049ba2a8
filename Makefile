PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNEL := $(wildcard decoders/*.cc decoders/kernel/*) decoders/CMakeLists.txt

MAKEFLAGS += --no-print-directory
.PHONY: demo test quick lint pytest sanitize portability benchmark reference

demo: $(VENV)/installed
	$(BIN)/qcc-ft demo --out_dir out/demo

# The package is installed, for lint, while the sanitized kernel builds.
test: $(VENV)/extra-test
	$(MAKE) -j2 lint sanitize
	$(MAKE) pytest

# For use while editing: the parts' quickest tests. Name others with TESTS=tests/studies.
TESTS ?= tests/algebra tests/answers tests/io tests/test_layout.py tests/test_package.py \
  tests/baselines/test_round_decoders.py tests/circuits/test_checks.py tests/circuits/test_noise.py \
  tests/codes/notation tests/decoders/test_decoder_input.py tests/released/test_released_interface.py \
  tests/studies/records tests/studies/spec tests/trellis/test_published_values.py
quick: $(VENV)/extra-test $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	OMP_NUM_THREADS=1 $(BIN)/pytest -q --exitfirst $(TESTS)

lint: $(VENV)/extra-test $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

pytest: $(VENV)/extra-test $(VENV)/installed
	$(BIN)/python -m compileall -q src
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

# The kernel against brute force, under AddressSanitizer and UBSan.
sanitize: $(VENV)/extra-test
	$(BIN)/cmake -S decoders -B build/sanitize -DQCC_SANITIZE=address,undefined --log-level=WARNING
	MAKEFLAGS= $(BIN)/cmake --build build/sanitize --parallel 4 -- --silent
	build/sanitize/kernel_test

CHECKS ?= clang aarch64 threads wheel
portability: $(VENV)/extra-portability
	decoders/portability.sh $(BIN) $(CHECKS)

benchmark: $(VENV)/extra-peers $(VENV)/installed
	$(BIN)/python decoders/benchmarks/race.py

reference: $(VENV)/installed
	$(BIN)/python docs/make_reference.py
	$(BIN)/python docs/make_notebook.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
	  { echo 'qcc_ft needs Python 3.11 or later. Name one: make PYTHON=python3.12 ...'; exit 1; }
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }
	$(BIN)/python -m pip install --quiet 'pip>=25.1'

# An editable install: edits to Python take effect at once. A new kernel or subpackage comes here.
$(VENV)/installed: pyproject.toml $(KERNEL) $(wildcard src/qcc_ft/*/*/__init__.py) | $(BIN)/python
	@echo 'Installing qcc_ft in $(VENV) and building its kernel. This takes a minute or two.'
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/extra-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --group $*
	touch $@
