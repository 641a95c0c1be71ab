#include "pg/node/block_keys.h"

#include "core/base/hash.h"
#include "pg/planner/expressions.h"

extern "C" {
#include <executor/executor.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/clauses.h>
#include <utils/fmgroids.h>
}

namespace simjoin::pg {
namespace {

// Under a non-deterministic collation, strings of different bytes can be equal. The hash functions
// of text and char(n) allow for that; that of name, for one, does not.
bool hash_follows_collation(Oid equality, Oid collation) {
    if (!OidIsValid(collation) || get_collation_isdeterministic(collation)) {
        return true;
    }
    Oid left = InvalidOid;
    Oid right = InvalidOid;
    return get_op_hash_functions(equality, &left, &right) && left == right &&
           (left == F_HASHTEXT || left == F_HASHBPCHAR);
}

}  // namespace

OpExpr* as_block_equality(OpExpr* condition, bool swap_operands) {
    const Oid equality = condition->opno;
    if (!op_hashjoinable(equality, exprType(as_node(linitial(condition->args)))) ||
        !op_strict(equality) || !hash_follows_collation(equality, condition->inputcollid) ||
        (swap_operands && !OidIsValid(get_commutator(equality)))) {
        return nullptr;
    }
    auto* copy = static_cast<OpExpr*>(copyObjectImpl(condition));
    if (swap_operands) {
        CommuteOpExpr(copy);
    }
    return copy;
}

void BlockKeys::open(List* equalities, List* operands, bool are_left_operands, PlanState* node) {
    count_ = list_length(operands);
    keys_ = static_cast<Key*>(palloc(count_ * sizeof(Key)));
    for (int i = 0; i < count_; ++i) {
        const auto* equality = list_nth_node(OpExpr, equalities, i);
        Oid left_hash = InvalidOid;
        Oid right_hash = InvalidOid;
        if (!get_op_hash_functions(equality->opno, &left_hash, &right_hash)) {
            elog(ERROR, "could not find hash function for hash operator %u", equality->opno);
        }
        keys_[i].value = ExecInitExpr(as_expr(list_nth(operands, i)), node);
        keys_[i].collation = equality->inputcollid;
        fmgr_info(are_left_operands ? left_hash : right_hash, &keys_[i].hash);
    }
}

std::optional<uint32_t> BlockKeys::hash_keys(ExprContext* context) {
    uint32_t block = 0;
    for (int i = 0; i < count_; ++i) {
        Key& key = keys_[i];
        bool is_null = false;
        const Datum value = ExecEvalExpr(key.value, context, &is_null);
        if (is_null) {
            return std::nullopt;
        }
        const uint32 hash = DatumGetUInt32(FunctionCall1Coll(&key.hash, key.collation, value));
        block = static_cast<uint32_t>(mix(uint64_t{block} << 32 | hash));
    }
    return block;
}

}  // namespace simjoin::pg
