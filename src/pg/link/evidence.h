#pragma once

#include "pg/server/postgres.h"

#include <span>
#include <unordered_map>

#include "core/link_model/judge.h"

extern "C" {
#include <utils/jsonb.h>
}

namespace simjoin::pg {

// Writes {"name": {"comparison": "equal", "weight": 7.5}, ...}. There may be millions, so one tree
// of JsonbValues is set up, and only its leaves change. Server side.
class EvidenceWriter {
  public:
    // The names are distinct, and outlive the writer, as does the current context.
    void start(const std::vector<std::string>& names);

    // The jsonb lasts until the next call.
    Datum write(std::span<const ColumnEvidence> evidence);

  private:
    Numeric weight_of(double weight);

    MemoryContext context_ = nullptr;
    JsonbValue object_ = {};
    // Two for each column.
    JsonbPair* leaves_ = nullptr;
    // By tenths.
    std::unordered_map<int64_t, Numeric> weights_;
    Jsonb* last_ = nullptr;
};

}  // namespace simjoin::pg
