#include "task_values.h"

#include <algorithm>

namespace simjoin::spark {

TaskValues::TaskValues(const Threshold& threshold)
    : threshold_(threshold), parser_(threshold.measure()), table_(threshold.measure(), nullptr) {}

uint32_t TaskValues::intern(std::string_view bytes) {
    const uint32_t value = table_.intern(parser_.parse(bytes), 0);
    if (value == bytes_.size()) {
        bytes_.push_back(bytes);
    }
    return value;
}

std::vector<uint32_t> TaskValues::seal() {
    std::vector<uint32_t> renumbered = table_.sort({});
    std::vector<std::string_view> sorted(bytes_.size());
    for (uint32_t value = 0; value < bytes_.size(); ++value) {
        sorted[renumbered[value]] = bytes_[value];
    }
    bytes_.swap(sorted);

    if (!table_.holds_sets()) {
        const std::span<const uint64_t> signatures = signed_strings_.emplace(table_).signatures();
        signatures_.assign(signatures.begin(), signatures.end());
        return renumbered;
    }
    holder_.assign(table_.elements().size(), UINT32_MAX);
    signatures_.resize(table_.count());
    for (uint32_t value = 0; value < table_.count(); ++value) {
        for (const uint32_t token : table_.tokens(value)) {
            signatures_[value] |= uint64_t{1} << token % 64;
        }
    }
    return renumbered;
}

SignatureTest TaskValues::test(uint32_t probe, uint32_t size) const {
    const uint32_t probe_size = size_of(probe);
    if (table_.holds_sets()) {
        const uint32_t overlap = threshold_.min_overlap(probe_size, size);
        return {signatures_[probe], probe_size - overlap, size - overlap};
    }
    const CharacterSigner& signer = signed_strings_->signer_for(size);
    const bool is_signed = &signer == &signed_strings_->signer_for(probe_size);
    return character_test(is_signed ? signatures_[probe] : signer.sign(table_.text(probe)),
                          probe_size, size, threshold_.max_edits(std::max(probe_size, size)));
}

void TaskValues::prepare(uint32_t probe) {
    prepared_ = probe;
    if (!table_.holds_sets()) {
        pattern_.assign(table_.text(probe));
        return;
    }
    for (const uint32_t token : table_.tokens(probe)) {
        holder_[token] = probe;
    }
}

std::optional<double> TaskValues::verify(uint32_t probe, uint32_t value) {
    if (prepared_ != probe) {
        prepare(probe);
    }
    if (table_.holds_sets()) {
        const auto overlap = static_cast<uint32_t>(std::ranges::count_if(
            table_.tokens(value), [&](uint32_t token) { return holder_[token] == probe; }));
        const double score =
            set_score(threshold_.measure(), overlap, size_of(probe), size_of(value));
        return threshold_.accepts(score) ? std::optional(score) : std::nullopt;
    }
    const uint32_t longer = std::max(size_of(probe), size_of(value));
    const uint32_t max_edits = threshold_.max_edits(longer);
    const uint32_t distance = pattern_.distance(table_.text(value), max_edits);
    if (distance > max_edits) {
        return std::nullopt;
    }
    return edit_score(threshold_.measure(), distance, longer);
}

}  // namespace simjoin::spark
