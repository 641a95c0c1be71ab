#include "core/link/sketches.h"

#include <algorithm>
#include <cmath>

#include "core/base/large_vector.h"

namespace simjoin {

void Sketches::add(const Profile& profile) {
    const auto grams = profile.grams().tokens();
    const auto words = profile.words().tokens();
    const size_t size = grams.size() + words.size();
    if (size == 0) {
        append(sketches_, {});
        return;
    }
    const float gram_factor = std::sqrt(Profile::kGramShare) / profile.grams().norm();
    const float word_factor = std::sqrt(1 - Profile::kGramShare) / profile.words().norm();
    const auto heaviest = [](std::span<const RowToken> tokens) {
        return std::ranges::max(tokens, {}, &RowToken::weight).weight;
    };
    const float scale =
        std::max(heaviest(grams) * gram_factor, heaviest(words) * word_factor) / 255;

    auto* ids = reinterpret_cast<uint16_t*>(arena_.allocate(3 * size, alignof(uint16_t)));
    auto* weights = reinterpret_cast<uint8_t*>(ids + size);
    append(sketches_, {ids, static_cast<uint32_t>(size), scale});
    const auto put = [&](uint32_t id, float weight) {
        *ids++ = static_cast<uint16_t>(id);
        *weights++ = static_cast<uint8_t>(std::min(weight + 0.5F, 255.F));
    };
    for (const RowToken& gram : grams) {
        put(gram.id, gram.weight * (gram_factor / scale));
    }
    // Words share the ids that no gram has.
    for (const RowToken& word : words) {
        put(kGramCount + word.id % ((1 << 16) - kGramCount), word.weight * (word_factor / scale));
    }
}

void Sketches::select(uint32_t record) {
    for (uint32_t i = 0; i < selected_.size; ++i) {
        selected_weights_[selected_.ids[i]] = 0;
    }
    selected_ = sketches_[record];
    const Sketch sketch = selected_;
    uint8_t* const by_id = selected_weights_.data();
    for (uint32_t i = 0; i < sketch.size; ++i) {
        by_id[sketch.ids[i]] = sketch.weights()[i];
    }
}

float Sketches::likeness(uint32_t record) const {
    const Sketch& sketch = sketches_[record];
    uint32_t sum = 0;
    for (uint32_t i = 0; i < sketch.size; ++i) {
        sum += selected_weights_[sketch.ids[i]] * sketch.weights()[i];
    }
    return std::min(static_cast<float>(sum) * (sketch.scale * selected_.scale), 1.F);
}

void Sketches::prefetch(uint32_t record) const {
    const Sketch& sketch = sketches_[record];
    for (uint32_t at = 0; at < std::min(3 * sketch.size + 63, 512U); at += 64) {
        prefetch_memory(reinterpret_cast<const char*>(sketch.ids) + at);
    }
}

}  // namespace simjoin
