// The map side of a shuffled join: from rows to the records of each task.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "plan.h"
#include "record.h"

namespace simjoin::spark {

struct Packet {
    uint32_t task;
    std::vector<uint32_t> rows;  // one for each record
    std::string records;
};

class Mapper {
  public:
    // The plan must outlive the mapper.
    explicit Mapper(const Plan& plan);

    // Maps rows from `row` on until the packets are large enough, and moves `row` past them.
    std::vector<Packet> map(const Column& values, std::span<const int32_t> id_hashes, Side side,
                            size_t& row);

  private:
    struct Delivery {
        std::vector<Key> index_keys;
        std::vector<Key> probe_keys;
    };

    Delivery& delivery_to(uint32_t task);
    void route(const Value& value, uint32_t tag, Side side);

    const Plan& plan_;
    std::unique_ptr<KeyScheme> scheme_;
    ValueWriter writer_;
    // Where the current row goes.
    std::vector<uint32_t> tasks_;
    std::vector<Delivery> deliveries_;
};

}  // namespace simjoin::spark
