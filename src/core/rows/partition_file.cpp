#include "core/rows/partition_file.h"

#include <algorithm>
#include <utility>

#include "core/base/interrupt.h"

namespace simjoin {
namespace {

constexpr size_t kLeastBufferSize = 1024;
constexpr size_t kLargestBufferSize = size_t{1} << 16;

}  // namespace

char* RecordBuffer::room_for(size_t size) {
    if (size + sizeof(uint64_t) > capacity_) {
        words_.reset();
        capacity_ = (size + size / 16 + 2 * sizeof(uint64_t)) & ~size_t{7};
        words_ = std::make_unique_for_overwrite<uint64_t[]>(capacity_ / sizeof(uint64_t));
    }
    return reinterpret_cast<char*>(words_.get());
}

// Smaller writes cost more than splitting a partition again. With little memory there is no choice.
uint32_t PartitionWriter::most_buffers(size_t memory) {
    constexpr size_t kGoodBufferSize = 6 * 1024;
    constexpr size_t kMostBuffers = 1 << 14;
    const size_t few = std::clamp<size_t>(memory / kLeastBufferSize, 4, 64);
    return static_cast<uint32_t>(std::clamp(memory / kGoodBufferSize, few, kMostBuffers));
}

PartitionWriter::PartitionWriter(TempFile& file, uint32_t partition_count, uint32_t buffer_count,
                                 size_t memory)
    : file_(file),
      chains_(partition_count),
      buffers_(buffer_count),
      buffer_size_((std::clamp(memory / buffer_count, kLeastBufferSize, kLargestBufferSize) -
                    sizeof(ChunkPlace)) &
                   ~size_t{7}),
      start_(space_.room_for(buffer_count * (buffer_size_ + sizeof(ChunkPlace)))),
      end_(partition_count * sizeof(Chain)) {}

// A chunk ends with the place of the one before, for which `records` has room.
void PartitionWriter::flush(uint32_t buffer_number, char* records, Buffer contents) {
    if (contents.used == 0) {
        return;
    }
    const bool is_last = buffer_number + 1 == buffers_.size();
    const size_t turn = is_last ? turn_++ % (chains_.size() - buffer_number) : 0;
    Chain& chain = chains_[buffer_number + turn];
    std::memcpy(records + contents.used, &chain.last, sizeof(ChunkPlace));
    chain.last = {end_, contents.used + sizeof(ChunkPlace)};
    chain.size.bytes += contents.used;
    chain.size.items += contents.items;
    file_.write(end_, {records, chain.last.size});
    end_ += chain.last.size;
    check_interrupts();
}

void PartitionWriter::flush_oversized() {
    if (!oversized_.empty()) {
        flush(oversized_buffer_, oversized_.data(),
              {oversized_.size() - sizeof(ChunkPlace), oversized_items_});
        oversized_ = std::vector<char>();
    }
}

char* PartitionWriter::add_slowly(uint32_t buffer_number, size_t size, uint32_t items) {
    flush_oversized();
    if (size > buffer_size_) {
        oversized_.resize(size + sizeof(ChunkPlace));
        oversized_buffer_ = buffer_number;
        oversized_items_ = items;
        return oversized_.data();
    }
    if (buffers_[buffer_number].used + size > buffer_size_) {
        flush(buffer_number, start_of(buffer_number), std::exchange(buffers_[buffer_number], {}));
    }
    return add(buffer_number, size, items);
}

void PartitionWriter::finish() {
    flush_oversized();
    for (uint32_t number = 0; number < buffers_.size(); ++number) {
        flush(number, start_of(number), std::exchange(buffers_[number], {}));
    }
    file_.write(0, {reinterpret_cast<const char*>(chains_.data()), chains_.size() * sizeof(Chain)});
    file_.shorten(end_);
}

PartitionSize PartitionWriter::size() const {
    PartitionSize total;
    for (const Chain& chain : chains_) {
        total = {total.bytes + chain.size.bytes, total.items + chain.size.items};
    }
    return total;
}

PartitionReader::PartitionReader(std::span<TempFile* const> files, uint32_t partition) {
    for (TempFile* file : files) {
        PartitionWriter::Chain chain;
        file->read(partition * sizeof chain, reinterpret_cast<char*>(&chain), sizeof chain);
        size_.bytes += chain.size.bytes;
        size_.items += chain.size.items;
        if (chain.last.size > 0) {
            chains_.emplace_back(file, chain.last);
        }
    }
}

size_t PartitionReader::read_chunk(char* bytes) {
    auto& [file, place] = chains_.back();
    const size_t size = place.size - sizeof place;
    file->read(place.offset, bytes, place.size);
    std::memcpy(&place, bytes + size, sizeof place);
    if (place.size == 0) {
        chains_.pop_back();
    }
    check_interrupts();
    return size;
}

std::string_view PartitionReader::next_chunk(RecordBuffer& buffer) {
    if (chains_.empty()) {
        return {};
    }
    char* bytes = buffer.room_for(chains_.back().second.size);
    return {bytes, read_chunk(bytes)};
}

std::string_view PartitionReader::all(RecordBuffer& buffer) {
    char* bytes = buffer.room_for(size_.bytes + sizeof(ChunkPlace));
    size_t size = 0;
    while (!chains_.empty()) {
        size += read_chunk(bytes + size);
    }
    return {bytes, size};
}

}  // namespace simjoin
