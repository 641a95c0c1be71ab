#include "core/groups/numbered_sources.h"

#include <cstring>
#include <string>

#include "core/base/bytes.h"
#include "core/base/error.h"
#include "core/matcher/memory_shares.h"
#include "core/measure/tfidf.h"

namespace simjoin {
namespace {

constexpr uint64_t kNoBlock = UINT64_MAX;

[[noreturn]] void throw_too_many_blocks() {
    throw Error(ErrorKind::LimitExceeded,
                "too many blocks of two or more rows: the limit is " +
                    std::to_string(NumberedSources::kMaxBlocks),
                "Join one range of blocks at a time, or write a plain join with an equality.");
}

}  // namespace

// Rows are packed into chunks of 32-bit words, which spreads the sorter's cost over many. A row is
// its header, the token of its block, its characters or tokens, and its payload.
//
// The codes of a chunk's deferred tokens arrive last of all, under a key that sorts just before it.
class NumberedSources::StoredSource final : public RowSource {
  public:
    StoredSource(NumberedSources& owner, JoinHost& host, size_t number, size_t source_count)
        : owner_(owner),
          sorter_(host.make_sorter(share::kAside.of(owner.spec_.memory))),
          chunk_(static_cast<int64_t>(number)),
          chunk_step_(static_cast<int64_t>(source_count)) {}

    void add(const InputRow& row, const SetElement* block) {
        const size_t start = words_.size();
        words_.resize(start + kHeaderWords);
        if (block != nullptr) {
            owner_.blocks_.add({block, 1}, chunk_, words_);
        }
        Header header = {row.order, static_cast<uint32_t>(row.payload.size()),
                         row.value.text.size(), row.value.text.is_wide(), block != nullptr};
        if (holds_sets()) {
            const size_t first_token = words_.size();
            owner_.elements_.add(row.value.set, chunk_, words_);
            header.size = words_.size() - first_token;
        } else {
            append_bytes(row.value.text.bytes());
        }
        append_bytes(row.payload);
        std::memcpy(&words_[start], &header, sizeof header);
        if (words_.size() >= kChunkWords) {
            store_chunk();
        }
    }

    void add_late_code(Numbering::Place place, uint64_t code) {
        sorter_->add(2 * place.list, bytes_of(LateCode{place.position, code}));
    }

    void finish() {
        store_chunk();
        words_ = std::vector<uint32_t>();
        sorter_->sort();
    }

    bool read(RowSink& sink) override {
        while (at_ < stored_.size() || load_chunk()) {
            if (InputRow row; take_row(row) && !sink.add(row)) {
                return true;
            }
        }
        return false;
    }

  private:
    struct Header {
        int64_t order;
        uint32_t payload_size;
        uint32_t size : 30;
        bool is_wide : 1;
        bool has_block : 1;
    };
    struct LateCode {
        size_t position;
        uint64_t code;
    };

    static constexpr size_t kChunkWords = 1024;
    static constexpr size_t kHeaderWords = sizeof(Header) / sizeof(uint32_t);

    static size_t words_for(size_t bytes) {
        return (bytes + sizeof(uint32_t) - 1) / sizeof(uint32_t);
    }

    bool holds_sets() const { return !compares_strings(owner_.spec_.threshold.measure()); }

    void append_bytes(std::string_view bytes) {
        const size_t start = words_.size();
        words_.resize(start + words_for(bytes.size()));
        bytes.copy(reinterpret_cast<char*>(words_.data() + start), bytes.size());
    }

    void store_chunk() {
        if (!words_.empty()) {
            sorter_->add(2 * chunk_ + 1, {reinterpret_cast<const char*>(words_.data()),
                                          words_.size() * sizeof(uint32_t)});
        }
        words_.clear();
        chunk_ += chunk_step_;
    }

    bool load_chunk() {
        int64_t key = 0;
        for (std::string_view record; sorter_->next(key, record);) {
            check_interrupts();
            if (key % 2 == 1) {
                stored_ = {reinterpret_cast<const uint32_t*>(record.data()),
                           record.size() / sizeof(uint32_t)};
                at_ = 0;
                return true;
            }
            const auto late = take<LateCode>(record);
            late_codes_.resize(std::max(late_codes_.size(), late.position + 1));
            late_codes_[late.position] = late.code;
        }
        return false;
    }

    std::string_view take_padded(size_t size) {
        const auto* start = reinterpret_cast<const char*>(stored_.data() + at_);
        at_ += words_for(size);
        return {start, size};
    }

    uint64_t take_code(const Numbering& numbering) {
        const size_t position = at_++;
        return stored_[position] == Numbering::kDeferred ? late_codes_[position]
                                                         : numbering.code_of(stored_[position]);
    }

    // Returns whether the row can match anything.
    bool take_row(InputRow& row) {
        std::string_view header_bytes = take_padded(sizeof(Header));
        const auto header = take<Header>(header_bytes);
        const uint64_t block = header.has_block ? take_code(owner_.blocks_) : kNoBlock;
        if (holds_sets()) {
            set_.resize(header.size);
            for (SetElement& element : set_) {
                element.code = take_code(owner_.elements_);
            }
            row.value.set = set_;
        } else if (header.is_wide) {
            const std::string_view bytes = take_padded(header.size * sizeof(char32_t));
            row.value.text = Chars(reinterpret_cast<const char32_t*>(bytes.data()), header.size);
        } else {
            row.value.text = Chars(take_padded(header.size));
        }
        row.order = header.order;
        row.block = static_cast<uint32_t>(block);
        row.payload = take_padded(header.payload_size);
        return block != kNoBlock;
    }

    NumberedSources& owner_;
    std::unique_ptr<Sorter> sorter_;

    // The chunk being written. The sources take turns in the numbers, so a number tells its source.
    int64_t chunk_;
    int64_t chunk_step_;
    std::vector<uint32_t> words_;

    // The chunk being read, and by position in it, the codes of its deferred tokens.
    std::span<const uint32_t> stored_;
    size_t at_ = 0;
    std::vector<uint64_t> late_codes_;
    std::vector<SetElement> set_;
};

NumberedSources::NumberedSources(const JoinSpec& spec, JoinHost& host, size_t source_count,
                                 const ElementEquality* block_equality)
    : spec_(spec),
      elements_(host, share::kNumbering.of(spec.memory), spec.equality),
      blocks_(host, share::kNumbering.of(spec.memory), block_equality) {
    for (size_t source = 0; source < source_count; ++source) {
        sources_.push_back(std::make_unique<StoredSource>(*this, host, source, source_count));
    }
}

NumberedSources::~NumberedSources() = default;

void NumberedSources::add(size_t source, const InputRow& row, const SetElement* block) {
    if (!row.is_null) {
        ++row_count_;
        sources_[source]->add(row, block);
    }
}

JoinSpec NumberedSources::finish() {
    const auto deliver = [&](Numbering::Place place, uint64_t code) {
        sources_[place.list % sources_.size()]->add_late_code(place, code);
    };
    uint64_t block_count = 0;
    blocks_.finish(
        [&](uint64_t rows) {
            if (rows > 1 && block_count == kMaxBlocks) {
                throw_too_many_blocks();
            }
            return rows > 1 ? block_count++ : kNoBlock;
        },
        deliver);

    const bool is_weighted = spec_.threshold.measure() == Measure::TfIdf;
    uint64_t element_count = 0;
    elements_.finish(
        [&](uint64_t holders) {
            const uint64_t number = element_count++;
            return is_weighted ? weighted_code(number, holders, row_count_) : number;
        },
        deliver);
    for (const auto& source : sources_) {
        source->finish();
    }

    JoinSpec rest = spec_;
    rest.memory -= sources_.size() * share::kAside.of(spec_.memory) + elements_.memory_kept() +
                   blocks_.memory_kept();
    rest.equality = nullptr;
    return rest;
}

RowSource& NumberedSources::rows(size_t source) {
    return *sources_[source];
}

}  // namespace simjoin
