#include "pg/index/type_shape.h"

#include "core/base/hash.h"

extern "C" {
#include <access/transam.h>
#include <utils/fmgroids.h>
#include <utils/typcache.h>
}

namespace simjoin::pg {
namespace {

// A dropped attribute keeps its place. No OID goes into the result, as pg_upgrade changes some.
uint64 shape_of(Oid type) {
    check_stack_depth();
    if (type < FirstUnpinnedObjectId) {
        return 0;
    }
    if (const Oid element = get_element_type(type); OidIsValid(element)) {
        return shape_of(element);
    }
    switch (get_typtype(type)) {
        case TYPTYPE_DOMAIN:
            return shape_of(getBaseType(type));
        case TYPTYPE_RANGE:
            return shape_of(get_range_subtype(type));
        case TYPTYPE_MULTIRANGE:
            return shape_of(get_multirange_range(type));
        case TYPTYPE_COMPOSITE:
            break;
        default:
            return 0;
    }
    TupleDesc fields = lookup_rowtype_tupdesc(type, -1);
    uint64 shape = 1;
    for (int i = 0; i < fields->natts; ++i) {
        const auto* field = TupleDescAttr(fields, i);
        shape = mix(shape) + (field->attisdropped ? 1 : 2 + shape_of(field->atttypid));
    }
    ReleaseTupleDesc(fields);
    return shape;
}

// The server rebuilds an index when a column of a polymorphic class changes its type, but the class
// for text also takes types that hash in a way of their own.
uint64 shape_of_hashing(Relation index, int column, Oid type) {
    const Oid function = lookup_type_cache(type, TYPECACHE_HASH_PROC)->hash_proc;
    const bool is_leading = column + 1 < IndexRelationGetNumberOfKeyAttributes(index);
    if (!is_leading || index->rd_opcintype[column] != TEXTOID || function == F_HASHTEXT ||
        !OidIsValid(function)) {
        return 0;
    }
    return hash_bytes(get_func_name(function));
}

}  // namespace

uint32 type_shape(Relation index) {
    uint64 shape = 0;
    for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); ++i) {
        const Oid type = TupleDescAttr(RelationGetDescr(index), i)->atttypid;
        shape = mix(shape + shape_of(type) + shape_of_hashing(index, i, type));
    }
    return shape == 0 ? 0 : static_cast<uint32>(shape) | 1;
}

}  // namespace simjoin::pg
