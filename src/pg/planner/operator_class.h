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

// The one support function, from text to text[]. The index never calls it: it only marks the class
// for words. The server loads no function of two different types, so a release that knows none gets
// as far as the metapage, and refuses the format.
constexpr uint16 kWordsFunction = 1;

// A class for text that has no exact condition is one for parts or for words.
inline index::ValueKind value_kind(Oid family, Oid type) {
    if (type == ANYARRAYOID) {
        return index::ValueKind::Sets;
    }
    if (type != TEXTOID ||
        OidIsValid(get_opfamily_member(family, type, RECORDOID, kMatchStrategy))) {
        return index::ValueKind::Strings;
    }
    return OidIsValid(get_opfamily_proc(family, TEXTOID, TEXTARRAYOID, kWordsFunction))
               ? index::ValueKind::Words
               : index::ValueKind::Parts;
}

// Of a simjoin index.
inline index::ValueKind value_kind(const IndexOptInfo* index) {
    const int column = index->nkeycolumns - 1;
    return value_kind(index->opfamily[column], index->opcintype[column]);
}

}  // namespace simjoin::pg
