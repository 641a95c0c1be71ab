#pragma once

#include "pg/server/postgres.h"

#include "core/base/error.h"
#include "core/measure/element_table.h"
#include "pg/server/guard.h"
#include "pg/value/set_value.h"

namespace simjoin::pg {

// Numbers distinct ids, or blocks, 0, 1, 2, ... by their type's own equality. Server side.
class IdNumbers {
  public:
    static constexpr uint32_t kMaxIds = 1'000'000'000;
    static constexpr uint32_t kAbsent = ElementTable::kAbsent;

    // `role` names the values in an error.
    void start(Oid type, Oid collation, MemoryContext context, const char* role = "ids") {
        type_.look_up_key(type, collation, role, context);
        guard([&] { table_.emplace(type_.equality()); });
    }

    uint32_t find(Datum id) {
        const SetElement element = type_.read_one(id);
        return guard([&] { return table_->find(element); });
    }

    bool contains(Datum id) { return find(id) != kAbsent; }

    uint32_t intern(Datum id) {
        const SetElement element = type_.read_one(id);
        return guard([&] {
            const uint32_t number = table_->intern(element);
            if (number == kMaxIds) {
                throw Error(ErrorKind::LimitExceeded,
                            "too many distinct ids: the limit is " + std::to_string(kMaxIds),
                            "Pass the pairs of one block of rows at a time.");
            }
            return number;
        });
    }

    uint64_t hash_of(uint32_t number) const { return mix((*table_)[number].code); }

    size_t memory() const { return table_ ? table_->memory() : 0; }

    // Frees the memory. Nothing may be looked up afterwards.
    void finish() { table_.reset(); }

  private:
    ElementType type_;
    std::optional<ElementTable> table_;
};

}  // namespace simjoin::pg
