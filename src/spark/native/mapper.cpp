#include "mapper.h"

#include "core/base/bytes.h"

namespace simjoin::spark {
namespace {

constexpr size_t kBytesAtATime = size_t{32} << 20;

uint32_t pick(uint32_t hash, size_t count) {
    return static_cast<uint32_t>(uint64_t{hash} * count >> 32);
}

void append_keys(std::string& records, std::vector<Key>& keys) {
    for (const Key key : keys) {
        records += bytes_of(key);
    }
    keys.clear();
}

}  // namespace

Mapper::Mapper(const Plan& plan)
    : plan_(plan),
      scheme_(key_scheme(plan.threshold, plan.frequencies)),
      writer_(plan.threshold.measure()),
      deliveries_(plan.task_count) {}

Mapper::Delivery& Mapper::delivery_to(uint32_t task) {
    Delivery& delivery = deliveries_[task];
    if (delivery.index_keys.empty() && delivery.probe_keys.empty()) {
        tasks_.push_back(task);
    }
    return delivery;
}

void Mapper::route(const Value& value, uint32_t tag, Side side) {
    const auto own_side = static_cast<Key>(side);
    const Key other_side = plan_.is_self_join ? own_side : own_side ^ kSideBit;
    // The tag also orders pairs of equal values. Used as it is, it would leave some cells with
    // none.
    const auto line_hash = static_cast<uint32_t>(mix(tag) >> 32);
    const auto column_hash = static_cast<uint32_t>(mix(tag));
    tasks_.clear();
    for (Key key : scheme_->index_keys(value)) {
        key |= own_side;
        const auto hot = plan_.grids.find(key);
        if (hot == plan_.grids.end()) {
            delivery_to(pick(key, plan_.task_count)).index_keys.push_back(key);
            continue;
        }
        for (const uint32_t task : hot->second[pick(line_hash, hot->second.size())]) {
            delivery_to(task).index_keys.push_back(key);
        }
    }
    for (Key key : scheme_->probe_keys(value)) {
        key |= other_side;
        const auto hot = plan_.grids.find(key);
        if (hot == plan_.grids.end()) {
            delivery_to(pick(key, plan_.task_count)).probe_keys.push_back(key);
            continue;
        }
        for (const std::vector<uint32_t>& line : hot->second) {
            delivery_to(line[pick(column_hash, line.size())]).probe_keys.push_back(key);
        }
    }
}

std::vector<Packet> Mapper::map(const Column& values, std::span<const int32_t> id_hashes, Side side,
                                size_t& row) {
    std::vector<Packet> packets(plan_.task_count);
    for (size_t bytes = 0; row < values.size() && bytes < kBytesAtATime; ++row) {
        const Value value = writer_.load(values, row);
        const auto tag = static_cast<uint32_t>(hash_bytes(writer_.bytes(), id_hashes[row]));
        route(value, tag, side);
        for (const uint32_t task : tasks_) {
            Delivery& delivery = deliveries_[task];
            Packet& packet = packets[task];
            const size_t size_before = packet.records.size();
            packet.task = task;
            packet.rows.push_back(row);
            packet.records += bytes_of(RecordHeader{
                tag, static_cast<uint32_t>(writer_.bytes().size()), static_cast<uint32_t>(side),
                static_cast<uint16_t>(delivery.index_keys.size()),
                static_cast<uint16_t>(delivery.probe_keys.size())});
            append_keys(packet.records, delivery.index_keys);
            append_keys(packet.records, delivery.probe_keys);
            packet.records += writer_.bytes();
            bytes += packet.records.size() - size_before;
        }
    }
    std::erase_if(packets, [](const Packet& packet) { return packet.rows.empty(); });
    return packets;
}

}  // namespace simjoin::spark
