// Records sorted into partitions of one temporary file.
//
// The file starts with a directory. Each partition is a chain of chunks from its last one back,
// so the directory stays small however large the file grows.
#pragma once

#include <cstdint>
#include <cstring>
#include <memory>
#include <span>
#include <vector>

#include "core/base/assertion.h"
#include "core/rows/temp_file.h"

namespace simjoin {

// Bytes aligned to 8, with a readable word after them.
class RecordBuffer {
  public:
    // Loses the contents if it has to grow.
    char* room_for(size_t size);

    size_t memory() const { return capacity_; }

  private:
    std::unique_ptr<uint64_t[]> words_;
    size_t capacity_ = 0;
};

struct ChunkPlace {
    uint64_t offset = 0;
    uint64_t size = 0;  // 0 at the end of a chain
};

struct PartitionSize {
    uint64_t bytes = 0;
    uint64_t items = 0;  // as the writer counted them
};

class PartitionWriter {
  public:
    // The buffers share the memory. If there are more partitions than buffers, the last buffer
    // deals its chunks out to the partitions that remain.
    PartitionWriter(TempFile& file, uint32_t partition_count, uint32_t buffer_count, size_t memory);

    // The most partitions that so much memory can buffer well.
    static uint32_t most_buffers(size_t memory);

    // Where to write a record of this size. It is good until the next call.
    char* add(uint32_t buffer_number, size_t size, uint32_t items) {
        SIMJOIN_ASSERT(size % 8 == 0);
        Buffer& buffer = buffers_[buffer_number];
        if (buffer.used + size > buffer_size_ || !oversized_.empty()) {
            return add_slowly(buffer_number, size, items);
        }
        buffer.items += items;
        buffer.used += size;
        // There are too many buffers for the processor to foresee where each goes on.
        char* const end = start_of(buffer_number) + buffer.used;
        __builtin_prefetch(end + 64, 1);
        __builtin_prefetch(end + 128, 1);
        return end - size;
    }

    void finish();

    // Of all partitions, once finished.
    PartitionSize size() const;

    size_t memory() const { return space_.memory(); }

  private:
    friend class PartitionReader;

    struct Buffer {
        size_t used = 0;
        size_t items = 0;
    };
    struct Chain {
        ChunkPlace last;
        PartitionSize size;
    };

    char* start_of(uint32_t buffer) const {
        return start_ + buffer * (buffer_size_ + sizeof(ChunkPlace));
    }
    char* add_slowly(uint32_t buffer_number, size_t size, uint32_t items);
    void flush(uint32_t buffer_number, char* records, Buffer contents);
    void flush_oversized();

    TempFile& file_;
    std::vector<Chain> chains_;
    std::vector<Buffer> buffers_;
    size_t buffer_size_;
    RecordBuffer space_;
    char* start_;
    uint64_t end_;
    uint32_t turn_ = 0;

    // A record too large for a buffer is a chunk of its own.
    std::vector<char> oversized_;
    uint32_t oversized_buffer_ = 0;
    uint32_t oversized_items_ = 0;
};

// One partition, as the files of all its writers hold it. Records come in no useful order.
class PartitionReader {
  public:
    PartitionReader() = default;
    PartitionReader(std::span<TempFile* const> files, uint32_t partition);

    PartitionSize size() const { return size_; }

    // Some whole records, or none at the end.
    std::string_view next_chunk(RecordBuffer& buffer);

    std::string_view all(RecordBuffer& buffer);

  private:
    size_t read_chunk(char* bytes);

    std::vector<std::pair<TempFile*, ChunkPlace>> chains_;
    PartitionSize size_;
};

}  // namespace simjoin
