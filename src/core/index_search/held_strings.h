#pragma once

#include <string>
#include <vector>

#include "core/index_format/scope.h"
#include "core/index_search/string_verifier.h"

namespace simjoin::index {

// A copy of the short strings of one small scope, for a reader who scans it again and again, as a
// LATERAL subquery does with one tenant's rows. It spares reading and unpacking the leaves.
class HeldStrings {
  public:
    HeldStrings(const Index& index, const Scope& scope);

    const Scope& scope() const { return scope_; }

    // The lengths nearest to the query's come first.
    void compare(StringVerifier& verifier, uint32_t query_size, HitSink& sink) const;

  private:
    struct Other {
        RowId row;
        uint32_t width_log;
        std::string bytes;
    };

    void add(RowId row, StoredString text);

    Scope scope_;
    std::vector<std::vector<StringVerifier::Batch>> by_length_;
    std::vector<Other> others_;  // those that no batch takes
};

}  // namespace simjoin::index
