// The prepared forms of the simjoin_dictionary values that this connection has used. A form is
// found by the digest of its value, so nothing ever needs to be invalidated: a changed value has
// another digest, wherever it comes from. Server side.
#pragma once

#include "pg/extract/dictionary_type.h"
#include "pg/extract/prepared_dictionary.h"

namespace simjoin::pg {

// Takes the form out of the cache, or prepares it. It then belongs to the current memory context,
// so a search that is cut short by an error leaves nothing half done for the next one to find.
PreparedDictionary* borrow_prepared(Datum dictionary, const DictionaryDigest& digest,
                                    const ExtractOptions& options);

// Drops the forms that were used longest ago, if it must to stay within the options' limit.
void return_prepared(PreparedDictionary* prepared);

}  // namespace simjoin::pg
