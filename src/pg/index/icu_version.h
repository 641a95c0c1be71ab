// An index on folded text or on words holds what one version of ICU made of the text, and another
// version can disagree. Server side.
#pragma once

#include "pg/server/postgres.h"

#include "core/index_format/meta.h"

extern "C" {
#include <utils/rel.h>
}

namespace simjoin::pg {

void record_icu_version(Relation index, index::Meta& meta);

bool has_changed_icu(Relation index, const index::Meta& meta);
void warn_of_changed_icu(Relation index, const index::Meta& meta);

char* recorded_icu_version(const index::Meta& meta);

}  // namespace simjoin::pg
