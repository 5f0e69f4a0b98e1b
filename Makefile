PYTHON ?= python3
BIN := .venv/bin
STUDIES := $(patsubst %,benchmarks/%.py,accuracy populations areas totals proportions verdicts questions changes cohorts)
# Published tables that the project may not contain: see docs/adjusting.md.
export SAMPLES ?= $(wildcard ../shared/samples/areas)
PYTEST := $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile

.PHONY: run test test-quick lint docs bench studies load check-python check-install check-image

run: check-python .venv/installed-run
	$(BIN)/streamlit run app.py $(FLAGS)

test: .venv/installed-dev
	$(PYTEST) $(FLAGS)

test-quick: .venv/installed-dev
	$(PYTEST) --ignore=tests/browser -m 'not cluster' $(FLAGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/installed-dev
	$(BIN)/python -m scripts.build_reference

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks.speed $(FLAGS)
ifeq ($(FLAGS),)
	$(BIN)/python -m benchmarks.changes farrington panel_speed
	$(BIN)/python -m benchmarks.cohorts cohort_speed
endif

# FLAGS names parts. Each is a function in one of these files.
studies: .venv/installed-dev
ifeq ($(FLAGS),)
	for file in $(STUDIES) cities_holdout; do $(BIN)/python -m benchmarks.$$(basename $$file .py) || exit; done
else
	@for part in $(FLAGS); do \
	  files=$$(grep -l "^def $$part(" $(STUDIES)) || { echo "No part '$$part' in $(STUDIES)." >&2; exit 1; }; \
	  for file in $$files; do $(BIN)/python -m benchmarks.$$(basename $$file .py) $$part || exit; done; \
	done
endif

load: .venv/installed-dev
	$(BIN)/python -m benchmarks.load $(FLAGS)

check-install: .venv/installed-dev
	$(BIN)/python -m scripts.check_install

check-image: .venv/installed-dev
	bash scripts/check_image.sh

check-python:
	@$(or $(wildcard $(BIN)/python),$(PYTHON)) scripts/check_python.py

$(BIN)/python: | check-python
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/installed-run: requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --disable-pip-version-check -r requirements.txt
	touch $@

.venv/installed-dev: requirements.txt requirements-dev.txt | $(BIN)/python
	$(BIN)/python -m pip install --disable-pip-version-check -r requirements-dev.txt
	touch $@ .venv/installed-run
