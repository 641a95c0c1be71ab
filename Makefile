EXTENSION = simjoin
EXTVERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" simjoin.control)

PG_CONFIG ?= pg_config
PG_MAJOR := $(shell $(PG_CONFIG) --version 2>/dev/null | sed 's/^[^0-9]*\([0-9]*\).*/\1/')
PGXS := $(wildcard $(shell $(PG_CONFIG) --pgxs 2>/dev/null))

# The core includes no server header, so its objects serve every PostgreSQL version.
BUILD = build
sources = $(sort $(shell find $(1) -name '*.cpp' 2>/dev/null))
CORE_OBJS := $(patsubst src/%.cpp,$(BUILD)/%.o,$(call sources,src/core))
PG_OBJS := $(patsubst src/pg/%.cpp,$(BUILD)/pg$(PG_MAJOR)/%.o,$(call sources,src/pg))
INSTALL_PARTS := $(sort $(wildcard src/pg/install/*.sql))

MODULE_big = simjoin
OBJS = $(CORE_OBJS) $(PG_OBJS)
DATA = $(wildcard src/pg/upgrade/simjoin--*.sql)
DATA_built = build/simjoin--$(EXTVERSION).sql
EXTRA_CLEAN = build

REGRESS = $(sort $(basename $(notdir $(wildcard sql/*.sql))))
REGRESS_OPTS = --load-extension=simjoin --encoding=UTF8 --no-locale --outputdir=build/regress
ISOLATION = $(sort $(basename $(notdir $(wildcard test/isolation/specs/*.spec))))
ISOLATION_OPTS = --load-extension=simjoin --inputdir=test/isolation --outputdir=build/isolation

# Scores must agree to the last bit everywhere, hence no fused multiply-add.
CORE_CPPFLAGS = -Isrc -DXXH_INLINE_ALL $(shell pkg-config --cflags icu-i18n 2>/dev/null)
PG_CXXFLAGS = -std=c++20 -O2 -fPIC -ffp-contract=off -fvisibility-inlines-hidden \
	-fno-semantic-interposition $(if $(WERROR),-Wall -Wextra -Werror) $(EXTRA_CXXFLAGS)
PG_CPPFLAGS = $(CORE_CPPFLAGS) -isystem $(includedir_server)
ICU_LINK = $(shell pkg-config --libs icu-i18n 2>/dev/null || echo -licui18n -licuuc -licudata)
SHLIB_LINK = $(ICU_LINK)

override with_llvm = no
override COMPILER = $(CXX) $(CXXFLAGS)

ifdef PGXS
include $(PGXS)
# A server built by GCC 13 or later passes on a flag that GCC 12 refuses in C++.
override CXXFLAGS := $(filter-out -fexcess-precision=%,$(CXXFLAGS))
simjoin$(DLSUFFIX): build/objects.list
else
all install installcheck:
	$(error PGXS not found: install PostgreSQL's server headers, or set PG_CONFIG)
endif

$(BUILD)/core/%.o: src/core/%.cpp
	@mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) -fvisibility=hidden $(CORE_CPPFLAGS) -MMD -MP -c -o $@ $<

# From version 16 on, PGXS hides these symbols too; 15 does not mark its entry points.
$(BUILD)/pg$(PG_MAJOR)/%.o: src/pg/%.cpp
	@mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) $(CPPFLAGS) -MMD -MP -c -o $@ $<

$(DATA_built): $(INSTALL_PARTS) build/objects.list
	cat $(INSTALL_PARTS) </dev/null >$@

# Rewritten only when a file comes or goes, or PG_CONFIG names another version.
build/objects.list: FORCE
	@mkdir -p build
	@echo $(OBJS) $(INSTALL_PARTS) | cmp -s - $@ || echo $(OBJS) $(INSTALL_PARTS) >$@

.PHONY: FORCE
-include $(OBJS:.o=.d)
include test/dev.mk
