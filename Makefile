EXTENSION = simjoin
EXTVERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" simjoin.control)

PG_CONFIG ?= pg_config
PG_MAJOR := $(shell $(PG_CONFIG) --version 2>/dev/null | sed 's/^[^0-9]*\([0-9]*\).*/\1/')
PGXS := $(wildcard $(shell $(PG_CONFIG) --pgxs 2>/dev/null))

# The core includes no server header, so its objects serve every PostgreSQL version.
BUILD = build
PG_OBJECTS ?= pg$(PG_MAJOR)
sources = $(sort $(shell find $(1) -name '*.cpp' 2>/dev/null))

# A folder is compiled as one unit, which reads the standard headers once and halves the time. The
# folders named in SPLIT are compiled a file at a time, for those who keep changing one file.
SPLIT ?=
units = $(foreach folder,$(sort $(dir $(call sources,$(1)))),$(if \
	$(filter $(folder:/=),$(SPLIT) src/pg),$(basename $(wildcard $(folder)*.cpp)),$(folder:/=)))
CORE_OBJS := $(patsubst src/%,$(BUILD)/%.o,$(call units,src/core))
PG_OBJS := $(patsubst src/pg/%,$(BUILD)/$(PG_OBJECTS)/%.o,$(call units,src/pg))
SQL_PARTS := $(sort $(wildcard src/pg/install/*.sql src/pg/upgrade/*/*.sql))

MODULE_big = simjoin
OBJS = $(CORE_OBJS) $(PG_OBJS)
DATA_built = $(patsubst %,build/simjoin--%.sql,$(EXTVERSION) $(notdir $(wildcard src/pg/upgrade/*)))
EXTRA_CLEAN = build

REGRESS = $(sort $(basename $(notdir $(wildcard sql/*.sql))))
REGRESS_OPTS = --load-extension=simjoin --encoding=UTF8 --no-locale --outputdir=build/regress
ISOLATION = $(sort $(basename $(notdir $(wildcard test/isolation/specs/*.spec))))
ISOLATION_OPTS = --load-extension=simjoin --inputdir=test/isolation --outputdir=build/isolation

# Scores must agree to the last bit everywhere, hence no fused multiply-add.
CORE_CPPFLAGS = -Isrc -DXXH_INLINE_ALL $(shell pkg-config --cflags icu-i18n 2>/dev/null)
PG_CXXFLAGS = -std=c++20 -O2 -g1 -fPIC -ffp-contract=off -fvisibility-inlines-hidden \
	-fno-semantic-interposition -Wno-subobject-linkage \
	$(if $(WERROR),-Wall -Wextra -Werror) $(if $(ASSERTIONS),-DSIMJOIN_ASSERTIONS) $(EXTRA_CXXFLAGS)
PG_CPPFLAGS = $(CORE_CPPFLAGS) -isystem $(includedir_server)
ICU_LINK = $(shell pkg-config --libs icu-i18n 2>/dev/null || echo -licui18n -licuuc -licudata)
SHLIB_LINK = $(ICU_LINK)
PG_LDFLAGS := $(addprefix -L,$(shell pkg-config --variable=libdir icu-i18n 2>/dev/null))

override with_llvm = no
override COMPILER = $(CXX) $(CXXFLAGS)

ifdef PGXS
include $(PGXS)
# A server built by GCC 13 or later passes on a flag that GCC 12 refuses in C++.
override CXXFLAGS := $(filter-out -fexcess-precision=%,$(CXXFLAGS))
# A server from conda has an ICU among its headers, which must not displace the one that pkg-config
# names. It also names a compiler that may not be installed.
server_headers_last = $(filter-out -I$(includedir),$(subst -isystem $(includedir) ,-idirafter $(includedir) ,$(1) ))
ifneq ($(findstring -isystem $(includedir),$(CXXFLAGS)),)
override CXXFLAGS := $(call server_headers_last,$(CXXFLAGS))
override CPPFLAGS := $(call server_headers_last,$(CPPFLAGS))
endif
ifeq ($(shell command -v $(firstword $(CXX))),)
CXX = g++
endif
simjoin$(DLSUFFIX): build/objects.list
else
all install installcheck:
	$(error PGXS not found: install PostgreSQL's server headers, or set PG_CONFIG)
endif

BEGIN_UNIT = mkdir -p $(@D) $(if $(ANNOUNCE),&& echo '  compiling $(basename $(<:build/units/%=%))')
COMPILE_CORE = $(CXX) $(CXXFLAGS) -fvisibility=hidden $(CORE_CPPFLAGS) -I. -MMD -MP -c -o $@
# From version 16 on, PGXS hides these symbols too; 15 does not mark its entry points.
COMPILE_PG = $(CXX) $(CXXFLAGS) $(CPPFLAGS) -I. -MMD -MP -c -o $@

$(BUILD)/core/%.o: src/core/%.cpp
	@$(BEGIN_UNIT)
	$(COMPILE_CORE) $<

$(BUILD)/core/%.o: build/units/src/core/%.cpp
	@$(BEGIN_UNIT)
	$(COMPILE_CORE) $<

$(BUILD)/$(PG_OBJECTS)/%.o: src/pg/%.cpp
	@$(BEGIN_UNIT)
	$(COMPILE_PG) $<

$(BUILD)/$(PG_OBJECTS)/%.o: build/units/src/pg/%.cpp
	@$(BEGIN_UNIT)
	$(COMPILE_PG) $<

# Rewritten only when a file comes or goes.
include_all = printf '\#include "%s"\n' $(filter-out $(COMPILED_ALONE),$(call sources,$(1)))
.PRECIOUS: build/units/%.cpp
build/units/%.cpp: FORCE
	@mkdir -p $(@D)
	@$(call include_all,$*) | cmp -s - $@ || $(call include_all,$*) >$@

$(DATA_built): build/simjoin--%.sql: $(SQL_PARTS) build/objects.list
	cat $(filter $(if $(findstring --,$*),src/pg/upgrade/$*,src/pg/install)/%,$^) </dev/null >$@

# Rewritten only when a file comes or goes, or PG_CONFIG names another version.
build/objects.list: FORCE
	@mkdir -p build
	@echo $(OBJS) $(SQL_PARTS) | cmp -s - $@ || echo $(OBJS) $(SQL_PARTS) >$@

.PHONY: FORCE
%.d: ;
-include $(OBJS:.o=.d)
include test/tools/dev.mk
