#include "core/link/candidates.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "core/base/hash.h"
#include "core/base/huge_pages.h"
#include "core/base/large_vector.h"
#include "core/base/radix_sort.h"
#include "core/link/record_keys.h"
#include "core/link/sketches.h"
#include "core/link_model/portable_math.h"

namespace simjoin {
namespace {

// The neighbours that a record keeps when groups are made; the last gives its crowd.
constexpr size_t kNeighbours = 16;
constexpr size_t kWidestShortlist = 2 * kNeighbours + 1;
// In a large table, one record in so many still searches deeply, to measure the usual crowd.
constexpr uint32_t kDeepSearchInterval = 512;

// The work for a record shrinks as the table grows, down to a floor.
struct SearchEffort {
    SearchEffort(const Records& records, double share)
        : postings(static_cast<size_t>(
              std::clamp<double>(5e7 * share / (records.size() + 1), 40, 2000))),
          shortlist(static_cast<size_t>(std::clamp<double>(
              1.5e8 * share / (records.text_bytes() + 1.), 6, kWidestShortlist))) {}

    size_t postings;
    size_t shortlist;
};

// The records that hold each key, and the keys that each record shares with another.
class KeyLists {
  public:
    struct List {
        uint32_t size;
        uint32_t begin;

        auto operator<=>(const List&) const = default;
    };

    // Also sketches each record, while its profile is at hand.
    KeyLists(KeyMaker maker, const Records& records, Sketches& sketches, const LinkWork& work) {
        Buckets buckets = gather(maker, records, sketches, work);
        grow_to(ends_, records.size());
        for (std::vector<uint64_t>& bucket : buckets) {
            add_lists(std::move(bucket));
        }
        work.need(sketches.memory() + memory() + postings_.size() * sizeof(uint32_t));
        invert();
    }

    void lists_of(uint32_t record, std::vector<List>& lists) const {
        lists.clear();
        for (uint32_t at = record == 0 ? 0 : ends_[record - 1]; at < ends_[record]; ++at) {
            lists.push_back({postings_[begins_[at] - 1], begins_[at]});
        }
    }

    void prefetch(uint32_t record) const {
        for (uint32_t at = ends_[record - 1]; at < ends_[record]; ++at) {
            prefetch_memory(&postings_[begins_[at] - 1]);
        }
    }

    // In ascending order.
    std::span<const uint32_t> records_in(List list) const {
        return {&postings_[list.begin], list.size};
    }

    size_t memory() const {
        return (postings_.size() + begins_.size() + ends_.size()) * sizeof(uint32_t);
    }

  private:
    // By a key's first byte, so that each is sorted within the cache. An entry is 32 more bits of
    // the key, and the record.
    using Buckets = std::array<std::vector<uint64_t>, 256>;

    Buckets gather(KeyMaker& maker, const Records& records, Sketches& sketches,
                   const LinkWork& work) {
        Buckets buckets;
        size_t entries = 0;
        for (uint32_t record = 0; record < records.size(); ++record) {
            work.step("indexing rows", record, records.size());
            if (record + 8 < records.size()) {
                records.prefetch(record + 8);
            }
            const std::span<const RecordKey> keys = maker.keys_of(records.text(record));
            sketches.add(maker.profile());
            const uint64_t block = mix(records.block(record));
            for (const RecordKey& key :
                 keys.first(records.block(record) == kMissing ? 0 : keys.size())) {
                const uint64_t hash = mix(key.hash + block);
                append(buckets[hash >> 56], hash << 32 | record);
                ++entries;
            }
            work.need(sketches.memory() + entries * (sizeof(uint64_t) + 1));
        }
        if (entries > UINT32_MAX / 2) {
            throw Error(ErrorKind::LimitExceeded, "too many rows to link at once",
                        "Link fewer rows at a time.");
        }
        reserve_huge_pages(postings_, entries + entries / 2);
        return buckets;
    }

    // A list is its size and then its records.
    void add_lists(std::vector<uint64_t> entries) {
        radix_sort(entries, [](uint64_t entry) { return entry >> 32; });
        entries.erase(std::unique(entries.begin(), entries.end()), entries.end());
        for (size_t start = 0, end = 0; start < entries.size(); start = end) {
            while (end < entries.size() && entries[end] >> 32 == entries[start] >> 32) {
                ++end;
            }
            if (end - start > 1) {
                postings_.push_back(static_cast<uint32_t>(end - start));
                for (size_t at = start; at < end; ++at) {
                    postings_.push_back(static_cast<uint32_t>(entries[at]));
                    ++ends_[postings_.back()];
                }
            }
            pacer_.spend(end - start);
        }
    }

    void invert() {
        uint32_t total = 0;
        for (uint32_t& end : ends_) {
            total += std::exchange(end, total);
        }
        reserve_huge_pages(begins_, total);
        grow_to(begins_, total);
        for (uint32_t begin = 1; begin < postings_.size(); begin += postings_[begin - 1] + 1) {
            for (const uint32_t record : records_in({postings_[begin - 1], begin})) {
                begins_[ends_[record]++] = begin;
                pacer_.spend();
            }
        }
    }

    std::vector<uint32_t> postings_;
    // Where each record's lists begin in postings_, and where the record's entries end here.
    std::vector<uint32_t> begins_;
    std::vector<uint32_t> ends_;
    InterruptPacer pacer_;
};

class NeighbourSearch {
  public:
    NeighbourSearch(const LinkModel& model, const Records& records, bool makes_groups,
                    const LinkWork& work)
        : records_(records),
          work_(work),
          makes_groups_(makes_groups),
          effort_(records, work.share()),
          vocabulary_(model),
          sketches_(records.size()),
          lists_(KeyMaker(model, vocabulary_, records.size() / work.share(), effort_.postings),
                 records, sketches_, work) {}

    CandidatePairs run() && {
        found_.search = effort_.shortlist < kNeighbours ? SearchWidth::Narrow : SearchWidth::Wide;
        reserve_huge_pages(found_.surroundings, records_.size());
        grow_to(found_.surroundings, records_.size());
        std::array<size_t, 2> sizes{};
        for (uint32_t record = 0; record < records_.size(); ++record) {
            ++sizes[records_.side(record)];
        }
        // Three records are under way, so that each step's memory has time to arrive.
        std::array<Search, 3> searches;
        for (uint32_t record = 0; record < records_.size() + 2; ++record) {
            work_.step("finding candidates", record, records_.size());
            work_.need(sketches_.memory() + lists_.memory() + memory_of(found_.surroundings) +
                       2 * found_.pairs.size() * sizeof(RecordPair));
            if (record + 1 < records_.size()) {
                lists_.prefetch(record + 1);
            }
            if (record < records_.size()) {
                // A row of the smaller table has more rivals for its partner to be lost among.
                const size_t own = sizes[records_.side(record)];
                const size_t other = records_.size() - own;
                const size_t wanted = own > 2 * other ? 2 : other > 2 * own ? 6 : 3;
                begin(searches[record % 3], record, makes_groups_ ? kNeighbours : wanted);
            }
            prefetch_sketches(searches[(record + 2) % 3]);
            finish(searches[(record + 1) % 3]);
        }
        return std::move(found_);
    }

  private:
    struct Neighbour {
        float score;
        uint32_t record;

        bool operator<(const Neighbour& other) const {
            return score != other.score ? score > other.score : record < other.record;
        }
    };

    struct Search {
        uint32_t record = 0;
        size_t wanted = 0;
        bool is_narrow = false;
        // Those that it may match, and those of its own side or source.
        std::vector<Neighbour> partners;
        std::vector<Neighbour> rivals;
    };

    void begin(Search& search, uint32_t record, size_t wanted) {
        const bool is_deep = record % kDeepSearchInterval == 0;
        search.record = record;
        search.wanted = wanted;
        search.is_narrow = !is_deep && found_.search == SearchWidth::Narrow;
        read_lists(search, is_deep ? std::max<size_t>(effort_.postings, 1000) : effort_.postings);
        const size_t width =
            std::min(is_deep ? kWidestShortlist : effort_.shortlist, 3 * wanted + 1);
        shortlist(search.partners, width, wanted);
        shortlist(search.rivals, search.partners.empty() ? 0 : std::min<size_t>(width, 4), 0);
    }

    void prefetch_sketches(const Search& search) const {
        for (const std::vector<Neighbour>* neighbours : {&search.partners, &search.rivals}) {
            for (const Neighbour& neighbour : *neighbours) {
                sketches_.prefetch(neighbour.record);
                prefetch_memory(&found_.surroundings[neighbour.record]);
            }
        }
    }

    void finish(Search& search) {
        auto& [record, wanted, is_narrow, partners, rivals] = search;
        if (partners.empty()) {
            return;
        }
        sketches_.select(record);
        rank_by_likeness(record, partners);
        rank_by_likeness(record, rivals);

        Surroundings& around = found_.surroundings[record];
        around.crowd = partners.size() >= kNeighbours ? partners[kNeighbours - 1].score : -1;
        around.rival = rivals.empty() ? 0 : rivals[0].score;
        partners.resize(std::min(partners.size(), wanted));
        // Those that barely stand out from the crowd have no chance. A few show what does not
        // match.
        const float hopeless = is_narrow       ? 0.27F
                               : makes_groups_ ? std::min(around.crowd, 0.4F) + 0.05F
                                               : 0;
        while (partners.size() > (is_narrow ? 0 : 2) && partners.back().score < hopeless) {
            partners.pop_back();
        }
        for (const auto [likeness, partner] : partners) {
            const bool is_first = makes_groups_ ? record < partner : records_.side(record) == 0;
            append(found_.pairs,
                   {is_first ? record : partner, is_first ? partner : record, likeness});
            around.best = std::max(around.best, likeness);
            found_.surroundings[partner].best =
                std::max(found_.surroundings[partner].best, likeness);
        }
    }

    float weight_of_list(size_t size) {
        while (list_weights_.size() <= size) {
            const double surprise =
                portable::log((records_.size() + 50.) / (list_weights_.size() + .5));
            list_weights_.push_back(static_cast<float>(surprise * surprise));
        }
        return list_weights_[size];
    }

    // A small hash table stays in the cache, as an array of all the records would not.
    Neighbour& meet(uint32_t record) {
        for (size_t slot = record * 0x9e3779b9U >> 16;; ++slot) {
            uint16_t& place = places_[slot & (places_.size() - 1)];
            if (place == 0) {
                met_.push_back({0, record});
                place = static_cast<uint16_t>(met_.size());
            }
            if (met_[place - 1].record == record) {
                return met_[place - 1];
            }
        }
    }

    // Scores the partners and rivals by the weights of the keys that they share with the record.
    void read_lists(Search& search, size_t budget) {
        const uint32_t record = search.record;
        lists_.lists_of(record, own_lists_);
        std::ranges::sort(own_lists_);
        met_.clear();
        places_.assign(std::bit_ceil(4 * budget), 0);
        size_t window = 0;
        for (const KeyLists::List list : own_lists_) {
            std::span<const uint32_t> holders = lists_.records_in(list);
            const float weight = weight_of_list(holders.size());
            if (holders.size() > budget) {
                // In a group of thousands every list is too long. Its members still find those
                // next to them in several lists, and so the group holds together.
                if (window == 0 && met_.size() < kNeighbours) {
                    window = budget / 4;
                }
                if (window == 0 || window > budget) {
                    break;
                }
                const size_t own = std::ranges::lower_bound(holders, record) - holders.begin();
                const size_t start = own - std::min(own, window / 2);
                holders = holders.subspan(std::min(start, holders.size() - window), window);
            }
            budget -= holders.size();
            for (const uint32_t holder : holders) {
                meet(holder).score += weight;
            }
        }
        search.partners.clear();
        search.rivals.clear();
        const float weakest = search.is_narrow ? weight_of_list(12) : 0;
        for (const auto [weight, other] : met_) {
            if (other != record && weight >= weakest) {
                const bool may_match = makes_groups_
                                           ? !records_.share_their_source(record, other)
                                           : records_.side(other) != records_.side(record);
                (may_match ? search.partners : search.rivals).push_back({weight, other});
            }
        }
    }

    // Keeps the first `width`, and up to `most` that share the weight of several very rare keys.
    void shortlist(std::vector<Neighbour>& neighbours, size_t width, size_t most) {
        const float strong = 2.5 * weight_of_list(2);
        const size_t strong_ones = std::ranges::count_if(
            neighbours, [&](const Neighbour& n) { return n.score >= strong; });
        const size_t kept = std::max(width, std::min(strong_ones, most));
        if (neighbours.size() > kept) {
            std::nth_element(neighbours.begin(), neighbours.begin() + std::ptrdiff_t(kept),
                             neighbours.end());
            neighbours.resize(kept);
        }
        for (const Neighbour& neighbour : neighbours) {
            sketches_.prefetch_place(neighbour.record);
            records_.prefetch_place(neighbour.record);
        }
    }

    void rank_by_likeness(uint32_t record, std::vector<Neighbour>& neighbours) {
        for (Neighbour& neighbour : neighbours) {
            // The keys of two blocks may collide.
            const bool may_match = records_.block(neighbour.record) == records_.block(record);
            neighbour.score = may_match ? sketches_.likeness(neighbour.record) : 0;
        }
        std::erase_if(neighbours, [](const Neighbour& neighbour) { return neighbour.score == 0; });
        std::sort(neighbours.begin(), neighbours.end());
    }

    const Records& records_;
    const LinkWork& work_;
    bool makes_groups_;
    SearchEffort effort_;
    LinkVocabulary vocabulary_;
    Sketches sketches_;
    KeyLists lists_;
    CandidatePairs found_;

    std::vector<float> list_weights_;
    std::vector<KeyLists::List> own_lists_;
    std::vector<Neighbour> met_;
    // In met_, counting from 1.
    std::vector<uint16_t> places_;
};

}  // namespace

CandidatePairs find_candidates(const LinkModel& model, const Records& records, bool makes_groups,
                               const LinkWork& work) {
    CandidatePairs found = NeighbourSearch(model, records, makes_groups, work).run();
    radix_sort_distinct(found.pairs, [](const RecordPair& pair) { return pair.key(); });
    found.pairs.shrink_to_fit();
    return found;
}

}  // namespace simjoin
