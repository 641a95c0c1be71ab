#include "keys.h"

#include <algorithm>

namespace simjoin::spark {

void add_band_keys(SizeRange sizes, std::vector<Key>& keys) {
    for (uint32_t size = sizes.min; size <= sizes.max; size = std::bit_ceil(size + 1)) {
        keys.push_back(band_key(size));
    }
}

void merge_keys(std::vector<Key>& keys) {
    std::sort(keys.begin(), keys.end());
    keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
}

std::unique_ptr<KeyScheme> key_scheme(const Threshold& threshold, const Frequencies& frequencies) {
    return is_edit_measure(threshold.measure()) ? string_keys(threshold)
                                                : set_keys(threshold, frequencies);
}

}  // namespace simjoin::spark
