#include "core/base/assertion.h"

#include <gtest/gtest.h>

#include "core/filter/signature_columns.h"

namespace simjoin::test {
namespace {

TEST(AssertionDeathTest, EndsTheProcessAndNamesTheCondition) {
    const int two = 2;
    SIMJOIN_ASSERT(two == 2);
    EXPECT_DEATH(SIMJOIN_ASSERT(two == 3), "assertion_test.cpp:.* assertion failed: two == 3");
}

TEST(AssertionDeathTest, IsCompiledIntoTheCoreToo) {
    const SignatureColumns empty;
    EXPECT_DEATH(empty.find(0, 1, 0, nullptr), "signature_columns.cpp:.* assertion failed");
}

}  // namespace
}  // namespace simjoin::test
