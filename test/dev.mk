# Targets for trying, testing and packaging; docs/development.md describes them.

export PG_CONFIG
SERVER = test/server.sh

.PHONY: check-unit check-regress check-isolation check-tap

UNIT_SOURCES = $(sort $(wildcard test/unit/*_test.cpp))
UNIT_OBJS = $(patsubst test/%.cpp,$(BUILD)/%.o,$(UNIT_SOURCES))
FILTER = *

# Test code is template-heavy and not hot: without debug information it compiles in half the time.
$(BUILD)/unit/%.o: test/unit/%.cpp
	@mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) -O1 -g0 $(CORE_CPPFLAGS) -Itest -MMD -MP -c -o $@ $<

$(BUILD)/unit_tests: $(UNIT_OBJS) $(CORE_OBJS) FORCE
	$(CXX) $(CXXFLAGS) -o $@ $(UNIT_OBJS) $(CORE_OBJS) -lrapidcheck -lgtest_main -lgtest -pthread $(ICU_LINK)

-include $(UNIT_OBJS:.o=.d)

check-unit: $(BUILD)/unit_tests
	$< --gtest_brief=1 --gtest_filter='$(FILTER)'

check-regress: all
	$(SERVER) run $(MAKE) -s installcheck ISOLATION=

check-isolation: all
	$(SERVER) run $(MAKE) -s installcheck REGRESS=

check-tap: all
	$(SERVER) prove $(PROVE_FLAGS) $(or $(PROVE_TESTS),$(sort $(wildcard test/tap/*.pl)))
