// A pattern is searched for by its literals: each is a part that a matching value has unedited.
// Server side.
#pragma once

#include "pg/server/postgres.h"

#include <span>

#include "core/measure/measure.h"

namespace simjoin::pg {

// Stored in plans as an integer.
enum class PatternSyntax : uint8_t { Like, StartsWith };

struct Literal {
    Datum text;
    Measure measure;  // that of a prefix, if the pattern begins with it
};

// The few literals that are worth a search, longest first. One with none gets the empty text.
std::span<const Literal> literals_of(Datum pattern, PatternSyntax syntax);

}  // namespace simjoin::pg
