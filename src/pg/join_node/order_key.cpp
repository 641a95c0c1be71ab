#include "pg/join_node/order_key.h"

#include "core/base/assertion.h"
#include "core/base/hash.h"
#include "pg/planner/expressions.h"

extern "C" {
#include <access/stratnum.h>
#include <nodes/nodeFuncs.h>
#include <storage/itemptr.h>
#include <utils/datum.h>
#include <utils/typcache.h>
}

namespace simjoin::pg {
namespace {

Oid operand_type(const OpExpr* comparison, int position) {
    return getBaseType(exprType(static_cast<Node*>(list_nth(comparison->args, position))));
}

TypeCacheEntry* default_order(Oid type) {
    return lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY | TYPECACHE_LT_OPR);
}

}  // namespace

bool has_exact_order_key(Oid type) {
    return is_integer_type(type) || type == OIDOID || type == TIDOID || type == DATEOID ||
           type == TIMESTAMPOID || type == TIMESTAMPTZOID;
}

int64_t exact_order_key(Datum value, Oid type) {
    switch (type) {
        case INT2OID:
            return DatumGetInt16(value);
        case INT4OID:
        case DATEOID:
            return DatumGetInt32(value);
        case OIDOID:
            return DatumGetObjectId(value);
        case TIDOID: {
            auto* tid = reinterpret_cast<ItemPointer>(DatumGetPointer(value));
            return int64_t{ItemPointerGetBlockNumberNoCheck(tid)} << 16 |
                   ItemPointerGetOffsetNumberNoCheck(tid);
        }
        default:
            SIMJOIN_ASSERT(has_exact_order_key(type));
            return DatumGetInt64(value);
    }
}

std::optional<Inequality> recognize_inequality(const OpExpr* comparison) {
    const Oid left = operand_type(comparison, 0);
    const Oid right = operand_type(comparison, 1);
    if (left != right && !(is_integer_type(left) && is_integer_type(right))) {
        return std::nullopt;
    }
    const TypeCacheEntry* order = default_order(left);
    const int strategy = OidIsValid(order->lt_opr)
                             ? get_op_opfamily_strategy(comparison->opno, order->btree_opf)
                             : 0;
    if (strategy == 0 || strategy == BTEqualStrategyNumber) {
        return std::nullopt;
    }
    return Inequality{strategy < BTEqualStrategyNumber,
                      strategy == BTLessStrategyNumber || strategy == BTGreaterStrategyNumber,
                      has_exact_order_key(left) ? OrderKeyKind::Exact : OrderKeyKind::Sampled};
}

SampledOrder* SampledOrder::make(const OpExpr* comparison) {
    const Oid type = operand_type(comparison, 0);
    auto* sampled = new (palloc(sizeof(SampledOrder))) SampledOrder();
    sampled->context_ = CurrentMemoryContext;
    sampled->order_.ssup_cxt = CurrentMemoryContext;
    sampled->order_.ssup_collation = comparison->inputcollid;
    PrepareSortSupportFromOrderingOp(default_order(type)->lt_opr, &sampled->order_);
    get_typlenbyval(type, &sampled->length_, &sampled->by_value_);
    return sampled;
}

// Reservoir sampling, with a hash for chance so that a query's figures repeat.
void SampledOrder::offer(Datum value) {
    const bool has_room = offered_ < kSampleSize;
    const uint64_t place = has_room ? offered_ : mix(offered_) % (offered_ + 1);
    ++offered_;
    if (place < kSampleSize) {
        if (!has_room && !by_value_) {
            pfree(DatumGetPointer(sample_[place]));
        }
        MemoryContext caller = MemoryContextSwitchTo(context_);
        sample_[place] = datumCopy(value, by_value_, length_);
        MemoryContextSwitchTo(caller);
    }
}

void SampledOrder::sort() {
    qsort_arg(
        sample_, std::min<uint64_t>(offered_, kSampleSize), sizeof(Datum),
        [](const void* a, const void* b, void* order) {
            return ApplySortComparator(*static_cast<const Datum*>(a), false,
                                       *static_cast<const Datum*>(b), false,
                                       static_cast<SortSupport>(order));
        },
        &order_);
}

int64_t SampledOrder::key_of(Datum value) {
    const Datum* first = sample_;
    const Datum* end = first + std::min<uint64_t>(offered_, kSampleSize);
    return std::partition_point(first, end,
                                [&](Datum sampled) {
                                    return ApplySortComparator(sampled, false, value, false,
                                                               &order_) < 0;
                                }) -
           first;
}

}  // namespace simjoin::pg
