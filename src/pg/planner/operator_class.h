// What the operator class of an index's last column says of the index. Server side.
#pragma once

#include "pg/server/postgres.h"

#include "core/index_format/meta.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace simjoin::pg {

// The operators of an operator family.
constexpr uint16 kMatchStrategy = 1;
constexpr uint16 kDistanceStrategy = 2;
constexpr uint16 kScreenStrategy = 3;
constexpr uint16 kRankStrategy = 4;

// A class for text that has no exact condition is one for parts.
inline index::ValueKind value_kind(Oid family, Oid type) {
    if (type == ANYARRAYOID) {
        return index::ValueKind::Sets;
    }
    return type == TEXTOID &&
                   !OidIsValid(get_opfamily_member(family, type, RECORDOID, kMatchStrategy))
               ? index::ValueKind::Parts
               : index::ValueKind::Strings;
}

// Of a simjoin index.
inline index::ValueKind value_kind(const IndexOptInfo* index) {
    const int column = index->nkeycolumns - 1;
    return value_kind(index->opfamily[column], index->opcintype[column]);
}

}  // namespace simjoin::pg
