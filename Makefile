PYTHON ?= python3
METADATA := pyproject.toml setup.cfg entry_points.txt
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
PYTEST := $(ONE_THREAD) .venv-test/bin/python -m pytest -q -n auto --maxprocesses 4

.PHONY: demo data test every-form old-manual benchmarks lint docs install-check clean
.PRECIOUS: .venv-%/installed

demo: .venv-demo/installed
	mkdir -p demo-output
	.venv-demo/bin/obspy-strain synth docs/examples/erimo.toml --force \
		-o demo-output/erimo.mseed --plot demo-output/erimo.png
	.venv-demo/bin/python docs/examples/tohoku_at_tly.py demo-output
	@echo "The demo wrote:" && ls -d "$(CURDIR)"/demo-output/*

# Every set of real records that has a public source, into the folder where the tests look.
data: export OBSPY_STRAIN_SHARED ?= ../shared
data: .venv-test/installed
	@sets=$$(.venv-test/bin/obspy-strain example) && failed=0 && \
	for name in $$(echo "$$sets" | cut -d' ' -f1); do \
		.venv-test/bin/obspy-strain example $$name || failed=1; \
	done && exit $$failed

test: .venv-test/installed
	$(PYTEST) --dist loadfile

every-form: .venv-test/installed
	$(PYTEST) -m every_form tests/records

old-manual: .venv-test/installed
	$(PYTEST) -m old_manual tests/release

benchmarks: .venv-test/installed
	@for script in benchmarks/*.py; do \
		echo "== $$script" && $(ONE_THREAD) .venv-test/bin/python $$script --tiny || exit 1; \
	done

lint: .venv-test/installed
	.venv-test/bin/ruff check .
	.venv-test/bin/ruff format --check .
	.venv-test/bin/mypy

docs: .venv-test/installed
	.venv-test/bin/sphinx-build -q -W --keep-going docs docs/_build

install-check: .venv-test/installed
	bash .ci/install-check .venv-test/bin/python

clean:
	rm -rf .venv-demo .venv-test build dist demo-output docs/_build

.venv-test/installed: EXTRAS := [test,peers,lint,docs]
.venv-%/installed: $(METADATA)
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed; try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv-$*
	.venv-$*/bin/python -m pip install --quiet --disable-pip-version-check --editable '.$(EXTRAS)'
	touch $@
