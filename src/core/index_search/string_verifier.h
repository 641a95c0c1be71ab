#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "core/base/interrupt.h"
#include "core/filter/edit_lanes.h"
#include "core/index_search/hits.h"
#include "core/measure/edit_distance.h"
#include "core/measure/jaro_winkler.h"

namespace simjoin::index {

// Compares stored strings with a query, and sends the matches to a sink. Where it can, it holds
// strings back until it has enough of one length to compare them all at once.
class StringVerifier {
  public:
    // Strings of one length, as the kernel takes them.
    struct Batch {
        explicit Batch(uint32_t size)
            : length(size), texts(size_t{EditLanes::kCount} * EditLanes::stride(size)) {}

        static bool takes(StoredString text) {
            return text.width_log == 0 && !text.bytes.empty() &&
                   text.bytes.size() <= EditLanes::kMaxLength;
        }
        bool is_full() const { return count == EditLanes::kCount; }

        [[gnu::always_inline]] void add(RowId row, std::string_view text) {
            uint8_t* const place = &texts[size_t{count} * EditLanes::stride(length)];
            rows[count++] = row;
            text.size() >= 16  ? copy_in_chunks<16>(place, text)
            : text.size() >= 8 ? copy_in_chunks<8>(place, text)
                               : copy_in_chunks<1>(place, text);
        }

        uint32_t length;
        uint32_t count = 0;
        std::array<RowId, EditLanes::kCount> rows{};
        std::vector<uint8_t> texts;
    };

    explicit StringVerifier(Simd simd)
        : kernel_(EditLanes::kernel(simd)), swap_kernel_(EditLanes::kernel(simd, true)) {}

    // The query must outlive the comparisons.
    void set_query(Chars query);

    // For Jaro-Winkler, an "edit" is a character of the longer string that is left unpaired, which
    // bounds a signature just as an edit does. A string that shares fewer leading characters with
    // the query is allowed fewer.
    uint32_t edits_allowed(uint32_t length, const HitSink& sink,
                           uint32_t prefix = kWinklerPrefix) const {
        const Threshold& threshold = sink.threshold();
        const uint32_t longer = std::max(length, query_size());
        return threshold.measure() == Measure::JaroWinkler
                   ? longer - threshold.min_paired(length, query_size(), prefix)
                   : threshold.max_edits(longer);
    }
    Hit hit_for(RowId row, bool is_exact, uint32_t edits, uint32_t length,
                const HitSink& sink) const;

    [[gnu::always_inline]] void add(RowId row, StoredString text, HitSink& sink) {
        const size_t length = text.bytes.size();
        if (text.width_log == 0 && length < open_batches_.size() &&
            open_batches_[length] != nullptr) {
            hold(*open_batches_[length], row, text.bytes, sink);
        } else {
            add_otherwise(row, text.bytes, text.width_log, sink);
        }
    }

    // Compares whatever it holds.
    void finish(HitSink& sink);

    void compare(const Batch& batch, HitSink& sink);

  private:
    uint32_t query_size() const { return pattern_.chars().size(); }

    // Copies of a fixed size need no call.
    template <size_t kChunk>
    static void copy_in_chunks(uint8_t* place, std::string_view text) {
        for (size_t at = 0; at + kChunk < text.size(); at += kChunk) {
            std::memcpy(place + at, text.data() + at, kChunk);
        }
        std::memcpy(place + text.size() - kChunk, text.data() + text.size() - kChunk, kChunk);
    }

    [[gnu::always_inline]] void hold(Batch& batch, RowId row, std::string_view text,
                                     HitSink& sink) {
        batch.add(row, text);
        if (batch.is_full()) {
            compare(batch, sink);
            batch.count = 0;
        }
    }

    void add_otherwise(RowId row, std::string_view bytes, uint32_t width_log, HitSink& sink);
    void compare_one(RowId row, Chars text, HitSink& sink);

    EditLanes::Kernel kernel_;
    EditLanes::Kernel swap_kernel_;
    EditPattern pattern_;
    std::optional<JaroPattern> jaro_pattern_;  // made when first needed
    std::vector<uint8_t> query_bytes_;         // empty if the kernel cannot take the query
    // By length: all that have been made, and those that the query has used.
    std::array<std::unique_ptr<Batch>, EditLanes::kMaxLength + 1> batches_;
    std::array<Batch*, EditLanes::kMaxLength + 1> open_batches_{};
    std::vector<char32_t> scratch_;
    InterruptPacer pacer_;
};

}  // namespace simjoin::index
