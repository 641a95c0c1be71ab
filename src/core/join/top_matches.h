#pragma once

#include "core/join/engine.h"

namespace simjoin {

// Each left row's best spec().top matches, best first. JoinEngine::pairs() leads here.
Generator<RowPair> top_matches(JoinEngine& engine);

}  // namespace simjoin
