PYTHON ?= python3
BIN := .venv/bin

LOWEST := .venv-lowest
BIOME := npx --yes @biomejs/biome@2.6.11

# Few and quick, but between them they use every library.
LOWEST_TESTS := tests/test_dependencies.py tests/released tests/cli/test_import_export.py \
	tests/traffic/files/test_files.py tests/traffic/files/test_round_trips.py tests/traffic/files/test_real_exports.py \
	tests/traffic/files/test_nesting.py tests/traffic/files/test_producers.py tests/traffic/network/test_graphs.py \
	tests/traffic/public/test_download.py tests/workspace/storage/test_cache.py tests/web/jobs/test_clock.py \
	tests/watch/test_notify.py \
	tests/web/jobs/test_broker.py::test_a_plain_rediss_address_runs_jobs \
	tests/web/jobs/test_broker.py::test_a_certificate_for_another_name_is_refused

.PHONY: run test test-lowest lint lint-python lint-js

run: .venv/installed-app
	$(BIN)/tmdash serve $(ARGS)

# Two workers fill two cores, so further BLAS threads would only spin.
test: .venv/installed-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile $(ARGS)

test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/pytest -n 2 --dist loadfile $(LOWEST_TESTS) $(ARGS)

lint: lint-python lint-js

lint-js:
	$(BIOME) lint --error-on-warnings

lint-python: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed-app: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -r requirements.txt
	touch $@

.venv/installed-test: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e '.[test]'
	touch $@

.venv/installed-lint: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e '.[test,lint]'
	touch $@ .venv/installed-test

# What users need is at its lower bounds. The test tools are as new as those allow.
$(LOWEST)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q uv
	$(BIN)/uv venv -q --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile -q --python $(LOWEST) --resolution lowest-direct -o $(LOWEST)/pins.txt \
		--extra celery --extra notify --extra pandas --extra parquet --extra png pyproject.toml
	$(BIN)/uv pip install -q --python $(LOWEST) -c $(LOWEST)/pins.txt -e '.[test]'
	touch $@
