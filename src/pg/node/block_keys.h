// Equalities between two sides, such as a.zip = b.zip, as the blocks of the engine. Server side.
#pragma once

#include "pg/server/postgres.h"

extern "C" {
#include <nodes/execnodes.h>
}

namespace simjoin::pg {

// A copy of the condition, its operands swapped if need be, if rows for which it is true are sure
// to have equal hashes. Otherwise NULL.
OpExpr* as_block_equality(OpExpr* condition, bool swap_operands);

// Hashes one operand of each equality.
class BlockKeys {
  public:
    void open(List* equalities, List* operands, bool are_left_operands, PlanState* node);

    // Nothing if one is NULL, which no such equality passes.
    std::optional<uint32_t> evaluate(ExprContext* context) {
        return count_ > 0 ? hash_keys(context) : 0;
    }

  private:
    struct Key {
        ExprState* value;
        FmgrInfo hash;
        Oid collation;
    };

    std::optional<uint32_t> hash_keys(ExprContext* context);

    Key* keys_ = nullptr;
    int count_ = 0;
};

}  // namespace simjoin::pg
