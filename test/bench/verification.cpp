// Times the ways to verify Pass-Join's candidates, on the same candidates.
//
// usage: verification MAX_EDITS < strings, one a line, compared as bytes
// Prints a line for each way: its name, its seconds and the pairs that it accepts, tab-separated.
#include <algorithm>
#include <chrono>
#include <iostream>
#include <map>
#include <string>
#include <vector>

#include "core/base/bit_set.h"
#include "core/edit_join/edit_verifier.h"
#include "core/edit_join/signed_strings.h"
#include "core/filter/segments.h"

namespace simjoin {
namespace {

// The strings that share one segment with a probe and pass the signature test, in sorted order.
struct List {
    uint32_t number;
    Segment segment;
    uint32_t probe_start;
    std::vector<uint32_t> values;
};

struct Task {
    uint32_t probe;
    const SizeClass* strings;
    std::vector<List> lists;
};

// The paper's banded matrix, which ends once no cell of a row can still reach the corner in time.
// It keeps its rows, so a text of the same length may reuse those of a shared prefix.
class LengthAware {
  public:
    void assign(std::string_view pattern, int max_edits) {
        pattern_ = pattern;
        max_edits_ = max_edits;
        rows_kept_ = 0;
    }

    int distance(std::string_view text, bool shares_prefix) {
        const int columns = static_cast<int>(pattern_.size());
        const int rows = static_cast<int>(text.size());
        const int shift = columns - rows;
        const int too_far = max_edits_ + 1;
        if (std::abs(shift) > max_edits_) {
            return too_far;
        }
        const int slack = (max_edits_ - std::abs(shift)) / 2;
        const int width = columns + 2;
        cells_.resize(std::max<size_t>(cells_.size(), static_cast<size_t>(rows + 1) * width));
        int row = 0;
        while (shares_prefix && row < rows_kept_ && text[row] == previous_[row]) {
            ++row;
        }
        for (int j = 0; row == 0 && j <= std::min(columns, too_far); ++j) {
            cells_[j] = j;
        }
        previous_ = text;
        for (++row; row <= rows; ++row) {
            int* cell = &cells_[static_cast<size_t>(row) * width];
            const int* above = cell - width;
            const int first = std::max(1, row + std::min(0, shift) - slack);
            const int last = std::min(columns, row + std::max(0, shift) + slack);
            cell[first - 1] = first == 1 ? row : too_far;
            int best = cell[first - 1] + std::abs(shift + row - first + 1);
            for (int j = first; j <= last; ++j) {
                cell[j] = std::min({above[j - 1] + (text[row - 1] == pattern_[j - 1] ? 0 : 1),
                                    above[j] + 1, cell[j - 1] + 1});
                best = std::min(best, cell[j] + std::abs(shift + row - j));
            }
            cell[last + 1] = too_far;
            if (best > max_edits_) {
                rows_kept_ = row - 1;
                return too_far;
            }
        }
        rows_kept_ = rows;
        return cells_[static_cast<size_t>(rows) * width + columns];
    }

  private:
    std::string_view pattern_;
    int max_edits_ = 0;
    std::string_view previous_;
    int rows_kept_ = 0;
    std::vector<int> cells_;
};

std::vector<Task> make_tasks(const ValueTable& table, const Threshold& threshold, uint32_t edits) {
    constexpr uint32_t kProbeStride = 20;
    const SignedStrings signed_strings(table);
    const auto bytes = [&](uint32_t value) { return table.text(value).bytes(); };
    std::vector<Task> tasks;
    for (const SizeClass& strings : table.classes()) {
        std::vector<std::map<std::string_view, std::vector<uint32_t>>> index(edits + 1);
        for (uint32_t value = strings.begin; value < strings.end; ++value) {
            for (uint32_t number = 0; number <= edits; ++number) {
                const Segment segment = even_segment(strings.size, edits + 1, number);
                index[number][bytes(value).substr(segment.start, segment.length)].push_back(value);
            }
        }
        const auto near = table.classes_within(0, threshold.partner_sizes(strings.size));
        for (uint32_t probe = near.front().begin; probe < near.back().end; probe += kProbeStride) {
            const uint32_t length = table.size_of(probe);
            const SignatureTest test =
                character_test(signed_strings.signer_for(strings.size).sign(table.text(probe)),
                               length, strings.size, edits);
            Task task = {probe, &strings, {}};
            for (uint32_t number = 0; number <= edits; ++number) {
                const Segment segment = even_segment(strings.size, edits + 1, number);
                const Window window = probe_window(segment, number, strings.size, length, edits);
                for (int64_t start = window.first; start <= window.last; ++start) {
                    List list = {number, segment, static_cast<uint32_t>(start), {}};
                    for (const uint32_t value :
                         index[number][bytes(probe).substr(start, segment.length)]) {
                        if (test.passes(signed_strings.signatures()[value])) {
                            list.values.push_back(value);
                        }
                    }
                    std::sort(list.values.begin(), list.values.end(),
                              [&](uint32_t a, uint32_t b) { return bytes(a) < bytes(b); });
                    if (!list.values.empty()) {
                        task.lists.push_back(std::move(list));
                    }
                }
            }
            tasks.push_back(std::move(task));
        }
    }
    std::erase_if(tasks, [](const Task& task) { return task.lists.empty(); });
    return tasks;
}

// Each way returns the number of a task's candidates that match.
class Ways {
  public:
    Ways(const ValueTable& table, uint32_t edits)
        : table_(table),
          edits_(static_cast<int>(edits)),
          seen_(table.count()),
          verifier_(table, Measure::EditDistance) {}

    size_t length_aware(const Task& task) {
        whole_.assign(bytes(task.probe), edits_);
        const std::vector<uint32_t>& values = distinct_candidates(task);
        return std::count_if(values.begin(), values.end(), [&](uint32_t value) {
            return whole_.distance(bytes(value), false) <= edits_;
        });
    }

    // To its advantage, this stops at an upper bound and never computes the distance.
    size_t extension(const Task& task) {
        const std::string_view probe = bytes(task.probe);
        values_.clear();
        for (const List& list : task.lists) {
            const auto [start, length] = list.segment;
            left_.assign(probe.substr(0, list.probe_start), static_cast<int>(list.number));
            right_.assign(probe.substr(list.probe_start + length),
                          edits_ - static_cast<int>(list.number));
            for (const uint32_t value : list.values) {
                if (!seen_.contains(value) &&
                    left_.distance(bytes(value).substr(0, start), true) <=
                        static_cast<int>(list.number) &&
                    right_.distance(bytes(value).substr(start + length), true) <=
                        edits_ - static_cast<int>(list.number)) {
                    seen_.insert(value);
                    values_.push_back(value);
                }
            }
        }
        seen_.clear(values_);
        return values_.size();
    }

    size_t bit_parallel(const Task& task) {
        matches_.clear();
        verifier_.assign(table_.text(task.probe));
        const std::span<uint32_t> candidates = distinct_candidates(task);
        for (const uint32_t value : candidates) {
            verifier_.prefetch(*task.strings, value);
        }
        verifier_.verify({task.strings, 1}, candidates, edits_, matches_);
        return matches_.size();
    }

  private:
    std::string_view bytes(uint32_t value) const { return table_.text(value).bytes(); }

    std::vector<uint32_t>& distinct_candidates(const Task& task) {
        values_.clear();
        for (const List& list : task.lists) {
            std::copy_if(list.values.begin(), list.values.end(), std::back_inserter(values_),
                         [&](uint32_t value) { return seen_.insert(value); });
        }
        seen_.clear(values_);
        return values_;
    }

    const ValueTable& table_;
    int edits_;
    BitSet seen_;
    std::vector<uint32_t> values_;
    std::vector<Match> matches_;
    LengthAware whole_;
    LengthAware left_;
    LengthAware right_;
    EditVerifier verifier_;
};

void run(uint32_t edits) {
    ValueTable table(Measure::EditDistance, nullptr);
    for (std::string line; std::getline(std::cin, line);) {
        table.intern({Chars(line), {}}, 0);
    }
    table.sort({});
    const std::vector<Task> tasks =
        make_tasks(table, Threshold(Measure::EditDistance, edits), edits);
    Ways ways(table, edits);
    for (const auto& [name, way] : {std::pair("length-aware", &Ways::length_aware),
                                    std::pair("extension with shared prefixes", &Ways::extension),
                                    std::pair("bit-parallel", &Ways::bit_parallel)}) {
        std::chrono::duration<double> best(HUGE_VAL);
        size_t pairs = 0;
        for (int round = 0; round < 3; ++round) {
            const auto start = std::chrono::steady_clock::now();
            pairs = 0;
            for (const Task& task : tasks) {
                pairs += (ways.*way)(task);
            }
            best = std::min<std::chrono::duration<double>>(
                best, std::chrono::steady_clock::now() - start);
        }
        std::cout << name << '\t' << best.count() << '\t' << pairs << '\n';
    }
}

}  // namespace
}  // namespace simjoin

int main(int argc, char** argv) try {
    simjoin::run(argc == 2 ? std::stoi(argv[1]) : 2);
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
