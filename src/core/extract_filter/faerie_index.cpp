#include "core/extract_filter/faerie_index.h"

#include <algorithm>
#include <bit>

#include "core/base/paced_sort.h"

namespace simjoin {
namespace {

// Grams are made as long as leaves a match this many to share. An entity's commonest grams are left
// out down to the same number, or to a share of a large bound. Fewer would flood verification.
constexpr uint32_t kWantedSharedGrams = 3;
constexpr uint32_t kLargeBoundDivisor = 3;

// A word in more entities than this is left out where the bound allows.
constexpr uint32_t kCommonWord = 16;

constexpr size_t kMaxGramLists = size_t{1} << 22;

}  // namespace

FaerieIndex::FaerieIndex(Dictionary& dictionary, std::span<const uint32_t> entities)
    : threshold_(dictionary.options().threshold),
      compares_words_(dictionary.options().compares_words()) {
    size_t token_count = 0;
    for (const uint32_t entity : entities) {
        token_count += dictionary[entity].size;
    }
    // The last list of words stays empty, for the words that no entity has.
    list_count_ = compares_words_ ? dictionary.vocabulary().known_count() + 1
                                  : std::bit_ceil(std::min(4 * token_count, kMaxGramLists));
    dictionary.charge(dictionary.size() * sizeof(CountBound));
    grow_to(bounds_, dictionary.size());

    InterruptPacer pacer;
    std::vector<uint32_t> frequencies(list_count_);
    std::vector<Plan> plans;
    plans.reserve(entities.size());
    for (const uint32_t number : entities) {
        const Entity& entity = dictionary[number];
        plans.push_back(compares_words_ ? plan_words(entity) : plan_grams(entity));
        const uint32_t q = plans.back().q;
        gram_lengths_ |= 1U << q;
        for (uint32_t at = 0; at + q <= entity.size; ++at) {
            ++frequencies[list_of(entity.tokens + at, q)];
            pacer.spend();
        }
    }

    std::vector<uint64_t> lists;
    lists_.build(list_count_, dictionary, [&](auto add) {
        for (size_t i = 0; i < entities.size(); ++i) {
            const uint32_t number = entities[i];
            bounds_[number] = {choose_lists(dictionary[number], plans[i], frequencies, lists),
                               plans[i].bound.max_span};
            for (const uint64_t list : lists) {
                add(static_cast<uint32_t>(list), number);
            }
            pacer.spend(dictionary[number].size);
        }
    });
}

uint32_t FaerieIndex::list_of(const char32_t* gram, uint32_t q) const {
    if (compares_words_) {
        return std::min<uint32_t>(*gram, list_count_ - 1);
    }
    uint64_t hash = q;
    for (uint32_t i = 0; i < q; ++i) {
        hash = (std::rotl(hash, 23) ^ gram[i]) * 0x9e3779b97f4a7c15;
    }
    return (hash >> 40) & (list_count_ - 1);
}

FaerieIndex::Plan FaerieIndex::plan_words(const Entity& entity) const {
    const SizeRange sizes = entity.match_sizes;
    return {1, {threshold_.min_overlap(entity.size, sizes.min), sizes.max}};
}

FaerieIndex::Plan FaerieIndex::plan_grams(const Entity& entity) const {
    SIMJOIN_ASSERT(entity.size > entity.max_edits);
    const uint32_t spare = entity.size + 1 - std::min(entity.size, kWantedSharedGrams);
    // An edit spoils at most q grams of the longer string. A swap spoils one more, unless they are
    // single characters, which it only moves.
    const uint32_t more = allows_swaps(threshold_.measure()) ? 1 : 0;
    const uint32_t q =
        std::clamp((spare - std::min(spare, more * entity.max_edits)) / (entity.max_edits + 1), 1U,
                   kMaxGramLength);
    const uint32_t spoilt = q > 1 ? q + more : 1;
    uint32_t shared = UINT32_MAX;
    for (uint32_t longer = entity.size; longer <= entity.match_sizes.max; ++longer) {
        shared = std::min(shared, longer - q + 1 - spoilt * threshold_.max_edits(longer));
    }
    return {q, {shared, entity.match_sizes.max - q + 1}};
}

// Puts the lists that are to hold the entity in the low halves of `lists`, and returns how many
// of their tokens a match must have. Each token left out lowers that by one, and the commonest
// few account for most of the heap's work.
uint32_t FaerieIndex::choose_lists(const Entity& entity, const Plan& plan,
                                   std::span<const uint32_t> frequencies,
                                   std::vector<uint64_t>& lists) const {
    lists.clear();
    for (uint32_t at = 0; at + plan.q <= entity.size; ++at) {
        const uint32_t list = list_of(entity.tokens + at, plan.q);
        lists.push_back(uint64_t{frequencies[list]} << 32 | list);
    }
    paced_sort(lists);

    uint32_t count = plan.bound.min_count;
    const uint32_t wanted = std::max(kWantedSharedGrams, count / kLargeBoundDivisor);
    while (!lists.empty()) {
        const auto repeats = static_cast<uint32_t>(
            lists.end() - std::lower_bound(lists.begin(), lists.end(), lists.back()));
        const bool may_go = compares_words_ ? count > repeats && lists.back() >> 32 > kCommonWord
                                            : count >= repeats + wanted;
        if (!may_go) {
            break;
        }
        count -= repeats;
        lists.resize(lists.size() - repeats);
    }
    lists.erase(std::unique(lists.begin(), lists.end()), lists.end());
    return count;
}

}  // namespace simjoin
