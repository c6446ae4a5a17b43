BIN := .venv/bin
UV := $(shell command -v uv 2>/dev/null || echo .uv/bin/uv)
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4
KERNELS := $(shell grep -rlE --include='*.py' '^@(njit|kernel|compiled)' environment markets agents)

.PHONY: install demo app test test-slow test-manual lint benchmarks reference docs pins

install: .venv/compiled

demo: install
	$(BIN)/tarifflab run five-tariffs --seeds 3 --out results/demo --overwrite

app: install
	$(BIN)/tarifflab app

test: install
	$(PYTEST) --dist worksteal -m 'not slow and not manual'

test-slow: install
	$(PYTEST) --dist loadfile -m slow

test-manual: install
	$(PYTEST) --dist worksteal -m manual tests/test_manual.py

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright

benchmarks: install build/pysam
	PYTHONPATH=build/pysam $(BIN)/python benchmarks/all.py

reference: .venv/installed
	$(BIN)/python docs/reference.py

docs: .venv/docs-installed
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --doctree-dir build/doctrees docs build/docs
	@echo Open build/docs/index.html

# Choose the newest versions that pyproject.toml allows, for every platform.
pins: | $(UV)
	$(UV) pip compile pyproject.toml --all-extras --group dev --group docs --universal \
		--python-version 3.12 --upgrade --no-header --no-annotate --quiet --output-file constraints.txt

# Without bytecode, imports take four times as long.
.venv/installed: pyproject.toml constraints.txt | $(UV)
	test -x $(BIN)/python || $(UV) venv --python '>=3.12' .venv
	$(UV) pip install --python .venv --compile-bytecode --constraint constraints.txt \
		--editable '.[app,cluster]' --group dev
	touch $@

.venv/docs-installed: .venv/installed
	$(UV) pip install --python .venv --compile-bytecode --constraint constraints.txt --group docs
	touch $@

# Or else the first run would compile them, and so would each process of the tests.
.venv/compiled: .venv/installed $(KERNELS)
	@echo "Compiling the solvers. The first time, this takes about a minute."
	$(BIN)/python -m tarifflab.scenarios.runs.warming
	touch $@

# Only a benchmark compares with PySAM, so it stays out of the environment.
build/pysam: | .venv/installed
	$(UV) pip install --python .venv --no-deps --target $@ 'nrel-pysam>=7,<8'

.uv/bin/uv:
	python3 -m pip install --quiet --target .uv uv || (python3 -m venv .uv && .uv/bin/pip install --quiet uv)
