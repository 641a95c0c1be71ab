#include "pg/index/columns.h"

#include "pg/planner/operator_class.h"
#include "pg/server/guard.h"
#include "pg/value/set_value.h"

extern "C" {
#include <utils/fmgroids.h>
#include <utils/typcache.h>
}

namespace simjoin::pg {
namespace {

Oid column_type(Relation index, int column) {
    return TupleDescAttr(RelationGetDescr(index), column)->atttypid;
}

TypeCacheEntry* hashing_of(Oid type) {
    return lookup_type_cache(type, TYPECACHE_HASH_OPFAMILY | TYPECACHE_HASH_PROC_FINFO);
}

// The group so far, with one more column.
index::Group extend(index::Group group, uint32 hash) {
    return static_cast<index::Group>(mix((uint64_t{group} << 32 | hash) + 1) >> 32);
}

uint32 hash_of(TypeCacheEntry* type, Oid collation, Datum value) {
    return DatumGetUInt32(FunctionCall1Coll(&type->hash_proc_finfo, collation, value));
}

// The functions of one hash family agree on equal values. That for names ignores the collation.
bool hash_alike(const TypeCacheEntry* a, const TypeCacheEntry* b, Oid collation) {
    return OidIsValid(b->hash_proc) && a->hash_opf == b->hash_opf &&
           ((a->hash_proc != F_HASHNAME && b->hash_proc != F_HASHNAME) || !OidIsValid(collation) ||
            get_collation_isdeterministic(collation));
}

}  // namespace

void check_column_types(Relation index) {
    const int last = value_column(index);
    for (int column = 0; column < last; ++column) {
        if (const Oid type = column_type(index, column); !OidIsValid(hashing_of(type)->hash_proc)) {
            ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                            errmsg("a leading column of a simjoin index cannot be of type %s",
                                   format_type_be(type)),
                            errdetail("The type has no default hash operator class."),
                            errhint("Index a cast of the column to text.")));
        }
    }
    if (value_kind(index) == index::ValueKind::Sets) {
        check_set_type(value_type(index));
    } else if (index->rd_opcintype[last] != TEXTOID && !has_padded_values(index)) {
        ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                        errmsg("the last column of a simjoin index cannot be of type %s",
                               format_type_be(column_type(index, last))),
                        errhint("Put the text or array column last, as in (tenant, name).")));
    }
}

index::ValueKind value_kind(Relation index) {
    const int last = value_column(index);
    return value_kind(index->rd_opfamily[last], index->rd_opcintype[last]);
}

Oid value_type(Relation index) {
    const int last = value_column(index);
    return index->rd_opcintype[last] == ANYARRAYOID ? column_type(index, last) : TEXTOID;
}

bool has_padded_values(Relation index) {
    const int last = value_column(index);
    return index->rd_opcintype[last] == ANYNONARRAYOID &&
           getBaseType(column_type(index, last)) == BPCHAROID;
}

index::Group group_of(Relation index, const Datum* values, const bool* nulls) {
    index::Group group = 0;
    for (int column = 0; column < value_column(index); ++column) {
        constexpr uint32 kHashOfNull = 0x9e3779b9;
        group =
            extend(group, nulls[column] ? kHashOfNull
                                        : hash_of(hashing_of(column_type(index, column)),
                                                  index->rd_indcollation[column], values[column]));
    }
    return group;
}

bool GroupList::assign(Relation index, std::span<const Equality> equalities) {
    guard([&] { groups_.assign(1, 0); });
    for (int column = 0; column < value_column(index); ++column) {
        if (!add_column(index, column, equalities[column])) {
            return false;
        }
    }
    std::ranges::sort(groups_);
    groups_.erase(std::unique(groups_.begin(), groups_.end()), groups_.end());
    return true;
}

bool GroupList::add_column(Relation index, int column, const Equality& equality) {
    constexpr size_t kMostGroups = 100'000;
    const Oid collation = index->rd_indcollation[column];
    TypeCacheEntry* type =
        hashing_of(equality.is_list ? get_base_element_type(equality.type) : equality.type);
    if (!hash_alike(hashing_of(column_type(index, column)), type, collation)) {
        return false;
    }
    Datum only = equality.value;
    Datum* values = &only;
    bool* nulls = nullptr;
    int count = 1;
    if (equality.is_list) {
        deconstruct_array(DatumGetArrayTypeP(equality.value), type->type_id, type->typlen,
                          type->typbyval, type->typalign, &values, &nulls, &count);
    }
    if (groups_.size() * count > kMostGroups) {
        return false;
    }
    longer_.clear();
    for (int i = 0; i < count; ++i) {
        if (nulls == nullptr || !nulls[i]) {
            const uint32 hash = hash_of(type, collation, values[i]);
            guard([&] {
                for (const index::Group group : groups_) {
                    longer_.push_back(extend(group, hash));
                }
            });
        }
    }
    groups_.swap(longer_);
    return true;
}

}  // namespace simjoin::pg
