#include "pg/index/columns.h"

#include "pg/planner/operator_class.h"
#include "pg/server/guard.h"
#include "pg/value/set_value.h"

extern "C" {
#include <tcop/pquery.h>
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

// The server's hash of a name ignores the collation that its equality obeys, also inside an array,
// a range or a composite type.
bool hash_follows_equality(Oid type, Oid collation) {
    check_stack_depth();
    type = getBaseType(type);
    if (const Oid element = get_element_type(type); OidIsValid(element)) {
        return hash_follows_equality(element, collation);
    }
    switch (get_typtype(type)) {
        case TYPTYPE_MULTIRANGE:
            return hash_follows_equality(get_multirange_range(type), collation);
        case TYPTYPE_RANGE:
            return hash_follows_equality(get_range_subtype(type), get_range_collation(type));
        case TYPTYPE_COMPOSITE:
            break;
        default:
            return type != NAMEOID || !OidIsValid(collation) ||
                   get_collation_isdeterministic(collation);
    }
    TupleDesc fields = lookup_rowtype_tupdesc(type, -1);
    bool follows = true;
    for (int i = 0; i < fields->natts && follows; ++i) {
        const auto* field = TupleDescAttr(fields, i);
        follows =
            field->attisdropped || hash_follows_equality(field->atttypid, field->attcollation);
    }
    ReleaseTupleDesc(fields);
    return follows;
}

// The functions of one hash family agree on equal values.
bool hash_alike(const TypeCacheEntry* a, const TypeCacheEntry* b, Oid collation) {
    return OidIsValid(b->hash_proc) && a->hash_opf == b->hash_opf &&
           hash_follows_equality(a->type_id, collation) &&
           (b == a || hash_follows_equality(b->type_id, collation));
}

// The catalog does not tell a class that was named from the default one; the command does.
bool names_search_class(Relation index, int column) {
    if (value_kind(index->rd_opfamily[column], index->rd_opcintype[column]) !=
        index::ValueKind::Strings) {
        return index->rd_opcintype[column] == TEXTOID;
    }
    const PlannedStmt* command = ActivePortal != nullptr && list_length(ActivePortal->stmts) == 1
                                     ? linitial_node(PlannedStmt, ActivePortal->stmts)
                                     : nullptr;
    if (command == nullptr || command->utilityStmt == nullptr ||
        !IsA(command->utilityStmt, IndexStmt)) {
        return false;
    }
    const List* columns = castNode(IndexStmt, command->utilityStmt)->indexParams;
    return index->rd_opcintype[column] == TEXTOID && column < list_length(columns) &&
           list_nth_node(IndexElem, columns, column)->opclass != NIL;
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
        if (names_search_class(index, column)) {
            ereport(WARNING,
                    (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
                     errmsg("index \"%s\" searches only its last column",
                            RelationGetRelationName(index)),
                     errdetail("Column %d is compared for equality, whatever its operator class.",
                               column + 1),
                     errhint("Create an index for each column, or one on an expression that "
                             "joins them, such as (a || ' ' || b).")));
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
