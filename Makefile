# Every target does its own set-up, in $(VENV) and $(BUILD). docs/installing.md describes them.
PYTHON ?= python3
VENV ?= .venv
BUILD ?= build
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
FUZZ_SECONDS ?= 180

BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)
# Packages are compiled to bytecode as they are used, and without the cache every run would pay for it.
unexport PYTHONDONTWRITEBYTECODE
export CMAKE_BUILD_PARALLEL_LEVEL := $(JOBS)
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile
CMAKE := $(BIN)/cmake
CONFIGURE := $(CMAKE) -G Ninja --log-level=WARNING

NATIVE := $(shell find csrc examples/c tests/native -name '*.[ch]' -o -name '*.[ch]pp' | sort)
SOURCES := $(filter csrc/%,$(NATIVE)) csrc/capi/exports.map CMakeLists.txt $(wildcard cmake/*)
EXTRAS := $(VENV)/.extras
# Named after the list of files, so that adding, moving or removing one reinstalls too.
PACKAGE := $(VENV)/.package-$(firstword $(shell (echo $(BUILD) $(SOURCES); find python -name '*.py' | sort) | cksum))
# The editable install, the native tests, clang-tidy and the wheel share this one compilation.
SHARED_BUILD := -Cbuild-dir=$(BUILD)/python -Ccmake.define.LOADNOW_TESTS=ON \
	-Ccmake.define.CMAKE_EXPORT_COMPILE_COMMANDS=ON

.PHONY: demo test lint bench accuracy reproduce sanitize fuzz wheel-check portability clean
.PHONY: sanitized-build build-tools check-tools

demo: $(PACKAGE)
	$(BIN)/loadnow demo

test: $(EXTRAS) $(VENV)/.group-test $(PACKAGE)
	$(CMAKE) --build $(BUILD)/python --target native_tests
	$(BUILD)/python/tests/native/native_tests
	$(BIN)/pytest -n $(JOBS)

lint: $(EXTRAS) $(VENV)/.group-lint $(PACKAGE)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	@$(BIN)/clang-format --dry-run --Werror $(NATIVE)
	$(BIN)/clang-tidy --quiet $(filter %.c,$(NATIVE)) -- -Icsrc/capi
	@printf '%s\n' $(filter %.cpp,$(NATIVE)) | xargs -P $(JOBS) -n 1 $(BIN)/clang-tidy --quiet -p $(BUILD)/python

# Where these two variables are set, they hold NumPy to slow kernels and flatter the ratios.
bench: $(EXTRAS) $(VENV)/.group-bench $(PACKAGE)
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE PYTHONPATH=tests $(BIN)/pytest benchmarks

accuracy: $(EXTRAS) $(VENV)/.group-bench $(PACKAGE)
	PYTHONPATH=tests $(BIN)/python benchmarks/accuracy.py
	PYTHONPATH=tests $(BIN)/python benchmarks/faults.py

reproduce: $(EXTRAS) $(VENV)/.group-bench $(PACKAGE)
	PYTHONPATH=tests $(BIN)/python benchmarks/reproduce_paper.py
	PYTHONPATH=tests $(BIN)/python benchmarks/reproduce_dayahead.py

SANITIZED := $(BUILD)/sanitize/tests/native

sanitized-build: $(VENV)/.group-build
	$(CONFIGURE) -B $(BUILD)/sanitize --toolchain cmake/sanitizers.cmake -DLOADNOW_TESTS=ON
	$(CMAKE) --build $(BUILD)/sanitize --target native_tests make_seeds fuzz_loader
	$(SANITIZED)/make_seeds $(BUILD)/fuzz/seeds

sanitize: sanitized-build $(PACKAGE)
	$(SANITIZED)/native_tests
	LOADNOW_SIMD=baseline $(SANITIZED)/native_tests kernels
	if grep -qsw avx2 /proc/cpuinfo; then LOADNOW_SIMD=avx2 $(SANITIZED)/native_tests kernels; fi
	$(SANITIZED)/fuzz_loader $(BUILD)/fuzz/seeds/*
	$(CMAKE) --install $(BUILD)/sanitize --prefix $(BUILD)/sanitize/installed
	$(CONFIGURE) examples/c -B $(BUILD)/sanitize/example --toolchain $(CURDIR)/cmake/sanitizers.cmake \
		-DCMAKE_PREFIX_PATH=$(abspath $(BUILD))/sanitize/installed
	$(CMAKE) --build $(BUILD)/sanitize/example
	$(BIN)/python tests/embedding/plugin_scenario.py --tolerance 1e-6 -- $(BUILD)/sanitize/example/host \
		$(BUILD)/sanitize/example/plugin.so

fuzz: sanitized-build
	mkdir -p $(BUILD)/fuzz/corpus
	$(SANITIZED)/fuzz_loader -max_total_time=$(FUZZ_SECONDS) -mutate_depth=2 -timeout=20 -malloc_limit_mb=256 \
		-artifact_prefix=$(BUILD)/fuzz/ $(BUILD)/fuzz/corpus $(BUILD)/fuzz/seeds

wheel-check: $(VENV)/.group-release $(PACKAGE)
	rm -rf $(BUILD)/dist
	$(BIN)/python -m build --no-isolation --sdist --wheel --outdir $(BUILD)/dist $(SHARED_BUILD) >/dev/null
	.ci/check-wheel $(BUILD)/dist

portability: $(PACKAGE)
	.ci/check-portability $(BUILD)/portability

clean:
	rm -rf $(BUILD) $(VENV)/.package-*

build-tools: $(VENV)/.group-build
check-tools: $(EXTRAS) $(addprefix $(VENV)/.group-,test lint release)

$(VENV)/.created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "loadnow needs Python 3.11 or later")'
	$(PYTHON) -m venv $(VENV)
	$(PIP) 'pip>=25.1'
	@touch $@

.PRECIOUS: $(VENV)/.group-%
$(VENV)/.group-%: pyproject.toml | $(VENV)/.created
	$(PIP) --group $*
	@touch $@

$(EXTRAS): pyproject.toml | $(VENV)/.created
	$(BIN)/python -c 'import sys, tomllib; extras = tomllib.load(sys.stdin.buffer)["project"]["optional-dependencies"]; '\
	'print(*sum(extras.values(), []), sep="\n")' < $< > $@.txt
	$(PIP) -r $@.txt
	@touch $@

$(PACKAGE): $(SOURCES) pyproject.toml $(VENV)/.group-build
	@rm -f $(VENV)/.package-*
	$(PIP) --no-build-isolation $(SHARED_BUILD) --editable .
	@touch $@

# Two installs into one environment must not overlap; the steps themselves use every core.
.NOTPARALLEL:
