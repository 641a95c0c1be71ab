#include "core/index_search/string_verifier.h"

#include <bit>

namespace simjoin::index {

void StringVerifier::set_query(Chars query) {
    pattern_.assign(query);
    jaro_pattern_.reset();
    query_bytes_.clear();
    open_batches_.fill(nullptr);
    if (kernel_ != nullptr && query.size() <= EditLanes::kMaxLength &&
        StoredString::width_log_for(query) == 0) {
        query.visit(
            [&](auto characters) { query_bytes_.assign(characters.begin(), characters.end()); });
    }
}

Hit StringVerifier::hit_for(RowId row, bool is_exact, uint32_t edits, uint32_t length,
                            const HitSink& sink) const {
    const Measure measure = sink.threshold().measure();
    const uint32_t longer = std::max(length, query_size());
    const double score =
        measure == Measure::JaroWinkler
            ? jaro_winkler_score({longer - edits, 0, kWinklerPrefix}, length, query_size())
            : edit_score(measure, edits, longer);
    return {row, is_exact, as_cost(measure, score)};
}

void StringVerifier::add_otherwise(RowId row, std::string_view bytes, uint32_t width_log,
                                   HitSink& sink) {
    const StoredString text{bytes, width_log};
    const uint32_t length = text.size();
    if (query_bytes_.empty() || !Batch::takes(text)) {
        compare_one(row, text.chars(scratch_), sink);
        return;
    }
    std::unique_ptr<Batch>& batch = batches_[length];
    if (!batch) {
        batch = std::make_unique<Batch>(length);
    }
    batch->count = 0;
    open_batches_[length] = batch.get();
    hold(*batch, row, bytes, sink);
}

void StringVerifier::finish(HitSink& sink) {
    for (Batch* batch : open_batches_) {
        if (batch != nullptr && batch->count > 0) {
            compare(*batch, sink);
            batch->count = 0;
        }
    }
}

void StringVerifier::compare_one(RowId row, Chars text, HitSink& sink) {
    const Measure measure = sink.threshold().measure();
    if (measure == Measure::JaroWinkler) {
        if (!jaro_pattern_) {
            jaro_pattern_.emplace().assign(pattern_.chars());
        }
        if (const double score = jaro_pattern_->score(text); sink.threshold().accepts(score)) {
            sink.add({row, true, as_cost(measure, score)});
        }
    } else {
        const uint32_t edits = edits_allowed(text.size(), sink);
        const uint32_t distance = pattern_.distance(text, edits, allows_swaps(measure));
        if (distance <= edits) {
            sink.add(hit_for(row, true, distance, text.size(), sink));
        }
    }
    pacer_.spend(query_size());
}

void StringVerifier::compare(const Batch& batch, HitSink& sink) {
    constexpr uint32_t kLeastWorthAVector = 4;
    const uint32_t length = batch.length;
    const uint32_t count = batch.count;
    const uint32_t edits = edits_allowed(length, sink);
    const Measure measure = sink.threshold().measure();
    const bool is_jaro_winkler = measure == Measure::JaroWinkler;
    if (!is_jaro_winkler &&
        std::max(length, query_size()) - std::min(length, query_size()) > edits) {
        return;
    }
    if (count < kLeastWorthAVector || is_jaro_winkler || query_bytes_.empty()) {
        for (size_t i = 0; i < count; ++i) {
            compare_one(batch.rows[i], {&batch.texts[i * EditLanes::stride(length)], length}, sink);
        }
        return;
    }
    std::array<uint8_t, EditLanes::kCount> distances;
    const EditLanes::Kernel kernel = allows_swaps(measure) ? swap_kernel_ : kernel_;
    uint32_t passing = kernel(query_bytes_, batch.texts.data(), length, edits, distances.data());
    for (passing &= ~0U >> (EditLanes::kCount - count); passing != 0; passing &= passing - 1) {
        const int i = std::countr_zero(passing);
        sink.add(hit_for(batch.rows[i], true, distances[i], length, sink));
    }
}

}  // namespace simjoin::index
