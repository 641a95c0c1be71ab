// Rows parked in temporary files, to be read any number of times in no useful order.
#pragma once

#include <functional>
#include <optional>

#include "core/base/hash.h"
#include "core/rows/partition_file.h"
#include "core/rows/stored_row.h"

namespace simjoin {

class RowStoreWriter final : public RowSink {
  public:
    // Rows are dealt out to so many slices, which readers can share between them. The first of
    // several is a fair sample, whatever the order of the rows.
    RowStoreWriter(TempFile& file, uint32_t slice_count, size_t memory, RowEncoder encoder)
        : is_sliced_(slice_count > 1),
          writer_(file, slice_count, is_sliced_ ? 2 : 1, memory),
          encoder_(std::move(encoder)) {}

    bool add(const InputRow& input) override {
        const std::string_view bytes = encoder_.encode(input).bytes();
        const uint32_t buffer = is_sliced_ && mix(++place_) % kRowsPerSampled != 0 ? 1 : 0;
        bytes.copy(writer_.add(buffer, bytes.size(), 1), bytes.size());
        return true;
    }

    PartitionSize finish() {
        writer_.finish();
        return writer_.size();
    }

  private:
    static constexpr uint64_t kRowsPerSampled = 32;

    bool is_sliced_;
    uint64_t place_ = 0;
    PartitionWriter writer_;
    RowEncoder encoder_;
};

// A source of stored rows, which may also be taken as they are.
class StoredRowSource : public RowSource {
  public:
    // None at the end. The row lasts until the next call.
    virtual StoredRow next() = 0;

    bool read(RowSink& sink) final {
        while (const StoredRow row = next()) {
            if (!sink.add(row.input(elements_))) {
                return true;
            }
        }
        return false;
    }

  private:
    std::vector<SetElement> elements_;
};

class RowStoreReader final : public StoredRowSource {
  public:
    // Gives the next slice to read, or none at the end.
    using NextSlice = std::function<std::optional<uint32_t>()>;

    // The files must outlive the reader.
    RowStoreReader(std::vector<TempFile*> files, NextSlice next_slice)
        : files_(std::move(files)), next_slice_(std::move(next_slice)) {}

    static NextSlice first_slices(uint32_t count) {
        return [count, next = 0U]() mutable {
            return next < count ? std::optional(next++) : std::nullopt;
        };
    }

    StoredRow next() override {
        while (chunk_.empty() && (chunk_ = slice_.next_chunk(buffer_)).empty()) {
            const std::optional<uint32_t> slice = next_slice_();
            if (!slice) {
                return {};
            }
            slice_ = PartitionReader(files_, *slice);
        }
        const StoredRow row(chunk_.data());
        chunk_.remove_prefix(row.bytes().size());
        return row;
    }

  private:
    std::vector<TempFile*> files_;
    NextSlice next_slice_;
    PartitionReader slice_;
    RecordBuffer buffer_;
    std::string_view chunk_;
};

// Rows that one process writes and then reads, in memory while they are few.
class ParkedRows final : public RowSink, public StoredRowSource {
  public:
    ParkedRows(size_t memory, SpillingFile::Open open, RowEncoder encoder)
        : memory_(memory / 2), file_(memory_, std::move(open)), encoder_(std::move(encoder)) {
        clear();
    }
    ParkedRows(const ParkedRows&) = delete;
    ParkedRows& operator=(const ParkedRows&) = delete;

    bool add(const InputRow& input) override { return writer_->add(input); }

    // Starts the writing. To overwrite a file is much cheaper than to make a new one.
    void clear() { writer_.emplace(file_, 1, memory_, encoder_); }

    // Ends the writing, and starts a reading.
    void rewind() {
        if (writer_) {
            writer_->finish();
            writer_.reset();
        }
        reader_.emplace(std::vector<TempFile*>{&file_}, RowStoreReader::first_slices(1));
    }

    StoredRow next() override { return reader_->next(); }

  private:
    size_t memory_;
    SpillingFile file_;
    RowEncoder encoder_;
    std::optional<RowStoreWriter> writer_;
    std::optional<RowStoreReader> reader_;
};

}  // namespace simjoin
