// A value of type simjoin_dictionary is the SHA-256 of its entries, and then the entries as
// core/dictionary/stored_entries.h has them. The digest is never read from outside, so it can be
// trusted to tell values apart, even against a user who tries to make two alike. Server side.
#pragma once

#include "pg/server/postgres.h"

#include <array>
#include <string_view>

namespace simjoin::pg {

using DictionaryDigest = std::array<char, 32>;

// Stands for the name of a type that is not built in, which might be renamed or dropped.
constexpr std::string_view kOtherIdType = "other";

// Reads no more of the value than that.
DictionaryDigest digest_of_dictionary(Datum dictionary);

// Detoasted into the current memory context.
std::string_view entries_of_dictionary(Datum dictionary);

}  // namespace simjoin::pg
