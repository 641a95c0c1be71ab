# Targets for trying, testing and packaging; docs/development.md describes them.

export PG_CONFIG
SERVER = test/tools/server.sh
NEED = test/tools/packages.sh
VENV = build/venv
IN_VENV = PATH='$(CURDIR)/$(VENV)/bin':"$$PATH"
# Packages may have arrived since this make started, so the work goes to a new one.
SUBMAKE = $(MAKE) -s --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

.PHONY: demo psql test test-version test-arm test-spark release-check lint tidy-flags bench ready \
	objects run-unit check-unit check-regress check-isolation check-tap check-queries \
	check-clients check-compile server-objects sanitize-objects \
	sanitize-unit sanitize-server fuzz run-fuzzers deb pack-deb dist check-install

objects: $(OBJS)
server-objects: $(PG_OBJS)

ready:
	@$(NEED) build
	@echo 'Building simjoin; the first time takes a minute or two'
	@+$(SUBMAKE) all ANNOUNCE=1

$(VENV)/installed: test/tools/requirements.txt test/clients/requirements.txt
	@$(NEED) python
	python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --no-compile --disable-pip-version-check $(^:%=-r %)
	@touch $@

# Trying it

demo: ready
	@$(NEED) demo
	@+$(SERVER) run psql -X -q -v ON_ERROR_STOP=1 -P pager=off -f test/tools/demo.sql

psql: ready
	@+$(SERVER) run psql -X -q -c 'SET client_min_messages = warning' \
		-c 'CREATE EXTENSION IF NOT EXISTS simjoin' -c '\echo Tables are kept until: $(SERVER) destroy'
	@+PGOPTIONS='-c simjoin.progress_interval=5s' $(SERVER) run psql

# Unit tests

UNIT_SOURCES = $(sort $(wildcard test/unit/*.cpp))
UNIT_OBJS = $(patsubst test/%.cpp,$(BUILD)/%.o,$(UNIT_SOURCES))
FILTER = *

# Test code is template-heavy and not hot: without debug information it compiles in half the time.
UNIT_FLAGS = -O1 -g0
# The oracle does most of the tests' work, and is not what the sanitizers are there to check.
ORACLE = $(BUILD)/unit/naive.o
$(ORACLE): UNIT_FLAGS = -O2 -g0 -fno-sanitize=all -U_GLIBCXX_ASSERTIONS

$(BUILD)/unit/%.o: test/unit/%.cpp
	@mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) $(UNIT_FLAGS) -Wno-psabi $(CORE_CPPFLAGS) -Itest -MMD -MP -c -o $@ $<

COMPILED_ALONE = test/unit/naive.cpp
$(BUILD)/unit.o: build/units/test/unit.cpp
	@mkdir -p $(@D)
	$(COMPILE_CORE) -w -Wno-psabi -Itest $<

$(BUILD)/unit_tests: $(UNIT_OBJS) $(CORE_OBJS) FORCE
	$(CXX) $(CXXFLAGS) -o $@ $(UNIT_OBJS) $(CORE_OBJS) -lgtest_main -lgtest -pthread $(ICU_LINK)

-include $(UNIT_OBJS:.o=.d)

run-unit: $(BUILD)/unit_tests
	seq 0 $$(($$(nproc) - 1)) | GTEST_TOTAL_SHARDS=$$(nproc) xargs -P0 -I{} \
		env GTEST_SHARD_INDEX={} $(EMULATOR) $< --gtest_brief=1 --gtest_filter='$(FILTER)'

# The core is compiled again for these tests, with its assertions.
CHECKED = BUILD=build/checked ASSERTIONS=1
check-unit:
	@+$(MAKE) --no-print-directory run-unit $(CHECKED)

# The same on 64-bit ARM, in emulation. The libraries are Debian's, unpacked under build.
# ARM_TESTS may name a few files of test/unit, without their _test.cpp.
ARM_ROOT = build/arm/root
test-arm:
	@$(NEED) build arm
	@test/tools/arm_libraries.sh $(ARM_ROOT)
	@+$(SUBMAKE) run-unit BUILD=build/arm ASSERTIONS=1 CXX=aarch64-linux-gnu-g++ \
		EXTRA_CXXFLAGS='-g0 -Wno-psabi -isystem $(ARM_ROOT)/usr/include' \
		ICU_LINK='-static -L$(ARM_ROOT)/usr/lib/aarch64-linux-gnu -licui18n -licuuc -licudata' \
		EMULATOR=qemu-aarch64 \
		$(if $(ARM_TESTS),UNIT_SOURCES='$(ARM_TESTS:%=test/unit/%_test.cpp) test/unit/naive.cpp')

# Tests against a server

PROVE_TESTS = $(sort $(wildcard test/tap/*.pl))

# A test that needs an extension, or ICU collations, which this installation lacks is skipped, by name.
created_by = $(shell sed -nE 's/.*CREATE EXTENSION (IF NOT EXISTS )?([a-z_]+).*/\2/p' $(1))
lacks = $(filter-out simjoin $(basename $(notdir $(wildcard $(datadir)/extension/*.control))),$(call created_by,$(1))) \
	$(if $(filter yes,$(with_icu)),,$(if $(shell grep -l 'provider = icu' $(1)),ICU))
runnable = $(foreach file,$(1),$(if $(strip $(call lacks,$(file))),$(info skipping $(file): needs $(sort $(call lacks,$(file)))),$(file)))

check-regress: all
	$(SERVER) run $(MAKE) -s installcheck ISOLATION= \
		REGRESS='$(basename $(notdir $(call runnable,$(REGRESS:%=sql/%.sql))))'

check-isolation: all
	$(SERVER) run $(MAKE) -s installcheck REGRESS=

check-tap: all
	+$(SERVER) prove -j2 $(PROVE_FLAGS) $(call runnable,$(PROVE_TESTS))

# Random queries. QUERIES holds the options of test/queries/compare.py.
check-queries: all $(VENV)/installed
	$(SERVER) run $(VENV)/bin/python test/queries/compare.py $(QUERIES)

# The examples for psycopg, SQLAlchemy and Django.
check-clients: all $(VENV)/installed
	$(SERVER) run $(VENV)/bin/python test/clients/applications.py

test:
	@$(NEED) build test peers
	@+$(SUBMAKE) all
	@+$(SUBMAKE) build/checked/unit_tests $(CHECKED)
	@+test/tools/run.sh unit regress isolation tap

# Shell commands that turn to a PostgreSQL from conda-forge. It has objects of its own, since those
# for another minor release may not load, and borrows the TAP modules of the default installation.
PG = 18
use_version = PG_CONFIG=$$(test/tools/version.sh $(1)); export PG_CONFIG PG_OBJECTS=conda$(1); \
	export TAP_MODULES='$(dir $(PGXS))../test/perl'

# pg_upgrade starts from conda-forge's 15 too. The system's may be a later minor release than
# conda-forge has of the others, and hold settings that they refuse.
USE_VERSION = SIMJOIN_UPGRADE_FROM=$$(set -e; $(call use_version,15); $(SUBMAKE) all >&2; $(SERVER) stage); \
	export SIMJOIN_UPGRADE_FROM; $(call use_version,$(PG))
SERVER_SUITES = regress isolation tap queries

test-version: ready
	@$(NEED) test
	@+set -e; $(USE_VERSION); $(SUBMAKE) all; test/tools/run.sh $(SERVER_SUITES)

# Only the compiler's errors and warnings, against another version's headers.
check-compile:
	@+set -e; $(call use_version,$(PG)); \
	$(SUBMAKE) server-objects PG_OBJECTS=syntax WERROR=1 EXTRA_CXXFLAGS=-fsyntax-only

release-check:
	@+set -e; for version in 15 16 17 18; do $(SUBMAKE) test-version PG=$$version; done
	@+$(SUBMAKE) test-arm
	+test/spark/run.sh older

test-spark: ready
	+test/spark/run.sh

# Sanitizers and fuzzers, each with objects of its own

SANITIZE = -O1 -g1 -U_FORTIFY_SOURCE -D_GLIBCXX_ASSERTIONS -fno-wrapv \
	-fsanitize=address,undefined -fno-sanitize-recover=all
SANITIZED = BUILD=build/sanitize ASSERTIONS=1 EXTRA_CXXFLAGS='$(SANITIZE)' WERROR=

sanitize-objects:
	@$(NEED) build test
	@+set -e; $(call use_version,$(PG)); $(SUBMAKE) objects $(SANITIZED)

sanitize-unit:
	@$(NEED) build test
	@+$(SUBMAKE) run-unit $(SANITIZED) UNIT_OBJS='build/sanitize/unit.o build/sanitize/unit/naive.o'

# The server is not instrumented, so the runtime is preloaded; it leaves its memory to exit().
# Debian's server hangs at start with that runtime, so this takes one from conda-forge.
sanitize-server: sanitize-objects
	@+set -e; $(USE_VERSION); \
	SIMJOIN_SERVER=sanitize SIMJOIN_PRELOAD="$$($(CXX) -print-file-name=libasan.so) libstdc++.so.6" \
		ASAN_OPTIONS=detect_leaks=0:abort_on_error=1:quarantine_size_mb=32:malloc_context_size=8 \
		UBSAN_OPTIONS=print_stacktrace=1:abort_on_error=1 \
		test/tools/run.sh $(SERVER_SUITES) $(SANITIZED)

FUZZERS = $(patsubst test/fuzz/%_fuzz.cpp,%,$(wildcard test/fuzz/*_fuzz.cpp))
FUZZ_SECONDS = 20

$(BUILD)/%_fuzz: test/fuzz/%_fuzz.cpp $(ORACLE) $(CORE_OBJS)
	$(CXX) $(CXXFLAGS) -fsanitize=fuzzer $(CORE_CPPFLAGS) -Itest -MMD -MP -o $@ $< $(ORACLE) $(CORE_OBJS) $(ICU_LINK)

-include $(wildcard $(BUILD)/*_fuzz.d)

run-fuzzers: $(FUZZERS:%=$(BUILD)/%_fuzz)
	@set -e; for name in $(FUZZERS); do \
		mkdir -p $(BUILD)/corpus/$$name; \
		$(BUILD)/$${name}_fuzz -max_total_time=$(FUZZ_SECONDS) -timeout=20 -artifact_prefix=$(BUILD)/$$name- \
			$(BUILD)/corpus/$$name 2>$(BUILD)/$$name.log || { tail -n 60 $(BUILD)/$$name.log; exit 1; }; \
		echo "$$name: $$(tail -n 1 $(BUILD)/$$name.log)"; \
	done

# Debian 12's default, clang 14, miscompiles coroutines under the sanitizers.
FUZZ_CXX = clang++-19
fuzz:
	@$(NEED) build test fuzz
	@+$(SUBMAKE) run-fuzzers BUILD=build/fuzz CXX='$(FUZZ_CXX)' WERROR= ASSERTIONS=1 \
		EXTRA_CXXFLAGS='$(SANITIZE) -fsanitize=fuzzer-no-link -w'

# Packages

RELEASE = $(shell sed -n 's/^  "version": "\(.*\)",/\1/p' META.json)
DEB = build/postgresql-$(PG_MAJOR)-simjoin_$(RELEASE)_$(shell dpkg --print-architecture).deb
ARCHIVE = build/simjoin-$(RELEASE).zip

deb: ready
	@$(NEED) package
	@+$(SUBMAKE) pack-deb

pack-deb:
	@+test/tools/deb.sh $(RELEASE) $(PG_MAJOR) $(DEB)

dist:
	$(if $(filter $(EXTVERSION).%,$(RELEASE)),,$(error META.json and simjoin.control name different versions))
	@mkdir -p build
	git archive --prefix=simjoin-$(RELEASE)/ --output=$(ARCHIVE) HEAD

check-install: deb dist
	@test/tools/install.sh $(DEB) $(ARCHIVE)

# Linters

# clang-tidy comes from PyPI, since from version 22 on it skips system headers and takes half the
# time. That build lacks libFuzzer's headers, and reports libstdc++ 12's own use of a deprecated
# function; the compiler still reports ours.
FUZZER_HEADERS = $(firstword $(wildcard /usr/lib/llvm-*/lib/clang/*/include/fuzzer))
tidy-flags:
	@echo -std=c++20 -Wall -Wextra $(CORE_CPPFLAGS) -Itest -D_GNU_SOURCE -isystem $(includedir_server) \
		-Wno-deprecated-declarations $(addprefix -idirafter,$(dir $(FUZZER_HEADERS))) \
		$$(python3 -c 'import sysconfig; print("-isystem", sysconfig.get_path("include"))')

lint: $(VENV)/installed
	@$(NEED) build test lint
	@+TIDY_FLAGS=$$($(SUBMAKE) tidy-flags) $(IN_VENV) test/tools/lint.sh $(FILES)

# Benchmarks

$(BUILD)/bench/verification: test/bench/verification.cpp $(CORE_OBJS)
	@mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) $(CORE_CPPFLAGS) -o $@ $^ $(ICU_LINK)

bench: ready $(VENV)/installed
	@$(NEED) bench peers
	@+SIMJOIN_SERVER=bench SIMJOIN_SETTINGS='shared_buffers=1GB max_wal_size=8GB' $(SERVER) run \
		$(VENV)/bin/python test/bench/main.py $(if $(QUICK),--quick) $(SUITES)
