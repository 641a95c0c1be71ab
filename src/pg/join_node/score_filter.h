#pragma once

#include "pg/server/postgres.h"

#include <array>
#include <bit>

#include "core/base/hash.h"
#include "core/join/engine.h"

extern "C" {
#include <executor/executor.h>
}

namespace simjoin::pg {

// A recheck whose result depends only on the pair's score and lengths, as that of pg_trgm's % or of
// a ratio of levenshtein does. It can cost more than finding the pair, and few of those are
// distinct, so results are remembered. Server side.
class ScoreFilter {
  public:
    void open(Expr* condition, Measure measure, PlanState* node) {
        has_lengths_ = compares_strings(measure);
        condition_ = condition != nullptr ? ExecInitQual(lappend(NIL, condition), node) : nullptr;
    }

    // Call whenever the condition's parameters may have changed.
    void forget() {
        if (condition_ != nullptr) {
            results_.fill({});
        }
    }

    bool passes(const RowPair& pair, ExprContext* context) {
        if (condition_ == nullptr) {
            return true;
        }
        const uint64_t lengths = has_lengths_ ? uint64_t{pair.text_of(*pair.left).size()} << 32 |
                                                    pair.text_of(*pair.right).size()
                                              : 0;
        Result& result =
            results_[mix(std::bit_cast<uint64_t>(pair.score) ^ lengths) >> (64 - kSlotBits)];
        if (result.score != pair.score || result.lengths != lengths) {
            result = {pair.score, lengths, ExecQual(condition_, context)};
        }
        return result.passes;
    }

  private:
    static constexpr int kSlotBits = 10;

    struct Result {
        double score = -1;
        uint64_t lengths = 0;
        bool passes = false;
    };

    ExprState* condition_ = nullptr;
    bool has_lengths_ = false;
    std::array<Result, size_t{1} << kSlotBits> results_;
};

}  // namespace simjoin::pg
