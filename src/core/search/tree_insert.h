#pragma once

#include "core/search/tree.h"

namespace simjoin::search {

// Adds an entry, and returns whether the tree had to grow for it.
bool insert_entry(const Tree& tree, const Entry& entry);

}  // namespace simjoin::search
