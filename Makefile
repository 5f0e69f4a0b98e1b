PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench studies load check-install check-image

run: .venv/installed-run
	$(BIN)/streamlit run app.py $(FLAGS)

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile $(FLAGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/typing/shrinklab
	ln -sf $(addprefix ../../../,app.py cli.py analysis commands core data pages) build/typing/shrinklab
	ln -sf ../../../shrinklab.py build/typing/shrinklab/__init__.py
	$(BIN)/mypy

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks.speed $(FLAGS)

studies: .venv/installed-dev
	$(BIN)/python -m benchmarks.accuracy $(FLAGS)
	$(BIN)/python -m benchmarks.cities_holdout

load: .venv/installed-dev
	$(BIN)/python -m benchmarks.load

check-install: .venv/installed-dev
	$(BIN)/python -m scripts.check_install

check-image: .venv/installed-dev
	bash scripts/check_image.sh

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "shrinklab needs Python 3.11 or later. Try: make run PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/installed-run: requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --disable-pip-version-check -r requirements.txt
	touch $@

.venv/installed-dev: requirements.txt requirements-dev.txt | $(BIN)/python
	$(BIN)/python -m pip install --disable-pip-version-check -r requirements-dev.txt
	touch $@ .venv/installed-run
