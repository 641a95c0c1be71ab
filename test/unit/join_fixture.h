// A host for the join engine that keeps everything in memory.
#pragma once

#include <optional>
#include <stdexcept>
#include <tuple>

#include "core/host/matching_host.h"
#include "core/nearest/top_join.h"
#include "unit/naive.h"
#include "unit/random_values.h"

namespace simjoin::test {

struct TestRow {
    std::optional<std::u32string> value;
    uint32_t block = 0;
    int64_t order = 0;
};

// A row's payload is its number, spelled at three lengths so that every kind of storage is used.
inline std::string payload_for(size_t number) {
    return std::string(number % 64 == 9 ? 1100 : number % 2 * 12, '0') + std::to_string(number);
}

inline int number_of(const Row* row) {
    return row == nullptr ? -1 : std::stoi(std::string(row->payload()));
}

class TestSource final : public RowSource {
  public:
    // Takes every so many rows, as a member of a team would.
    explicit TestSource(const std::vector<TestRow>& rows, size_t first = 0, size_t step = 1)
        : rows_(rows), next_(first), step_(step) {}

    void rewind() { next_ = 0; }
    size_t rows_read() const { return next_; }

    bool read(RowSink& sink) override {
        while (next_ < rows_.size()) {
            const TestRow& row = rows_[next_];
            const std::u32string value = row.value.value_or(U"");
            const HostString text(value);
            // Odd elements come with bytes, and two of them share each hash.
            std::vector<SetElement> set;
            for (const char32_t& c : value) {
                set.push_back(
                    c % 2 == 0 ? SetElement{c, {}}
                               : SetElement{c / 4, {reinterpret_cast<const char*>(&c), sizeof c}});
            }
            const std::string payload = payload_for(std::exchange(next_, next_ + step_));
            if (!sink.add({{text.chars(), set}, !row.value, row.block, row.order, payload})) {
                return true;
            }
        }
        return false;
    }

  private:
    const std::vector<TestRow>& rows_;
    size_t next_;
    size_t step_;
};

class TestHost final : public MatchingHost {
  public:
    int spills = 0;
    size_t file_bytes = 0;
    size_t peak_file_bytes = 0;

    std::unique_ptr<TempFile> make_file() override {
        ++spills;
        return std::make_unique<MemoryFile>(std::make_shared<std::string>(), this);
    }

    std::unique_ptr<Sorter> make_sorter(size_t /*memory*/) override {
        ++spills;
        return std::make_unique<MemorySorter>(*this);
    }

    uint64_t peak_disk() const override { return peak_file_bytes; }

    class MemoryFile final : public TempFile {
      public:
        explicit MemoryFile(std::shared_ptr<std::string> bytes, TestHost* counter = nullptr)
            : bytes_(std::move(bytes)), counter_(counter) {}
        ~MemoryFile() override { resize(counter_ != nullptr ? 0 : bytes_->size()); }

        void write(uint64_t offset, std::string_view bytes) override {
            resize(std::max(bytes_->size(), offset + bytes.size()));
            bytes_->replace(offset, bytes.size(), bytes);
        }
        void read(uint64_t offset, char* bytes, size_t size) override {
            if (bytes_->copy(bytes, size, offset) != size) {
                throw std::out_of_range("read past the end of a file");
            }
        }
        void shorten(uint64_t size) override { resize(std::min(size, bytes_->size())); }

      private:
        void resize(size_t size) {
            if (counter_ != nullptr) {
                counter_->file_bytes += size - bytes_->size();
                counter_->peak_file_bytes =
                    std::max(counter_->peak_file_bytes, counter_->file_bytes);
            }
            if (size != bytes_->size()) {
                bytes_->resize(size);
            }
        }

        std::shared_ptr<std::string> bytes_;
        TestHost* counter_;
    };

  private:
    class MemorySorter final : public Sorter {
      public:
        explicit MemorySorter(TestHost& counter) : counter_(counter) {}
        ~MemorySorter() override { counter_.file_bytes -= size_; }

        void add(int64_t key, std::string_view record) override {
            size_ += record.size();
            counter_.file_bytes += record.size();
            counter_.peak_file_bytes = std::max(counter_.peak_file_bytes, counter_.file_bytes);
            records_.emplace_back(key, record);
        }

        // Equal keys end up in no useful order, as in a real sort.
        void sort() override { std::sort(records_.begin(), records_.end()); }

        bool next(int64_t& key, std::string_view& record) override {
            if (next_ == records_.size()) {
                return false;
            }
            std::tie(key, record) = records_[next_++];
            return true;
        }
        void mark() override { mark_ = next_; }
        void restore() override { next_ = mark_; }

      private:
        TestHost& counter_;
        size_t size_ = 0;
        std::vector<std::pair<int64_t, std::string>> records_;
        size_t next_ = 0;
        size_t mark_ = 0;
    };
};

// The two rows' numbers, -1 for none, and the score.
using Pair = std::tuple<int, int, double>;

inline std::vector<Pair> all_pairs(const Threshold& threshold, const std::vector<TestRow>& left,
                                   const std::vector<TestRow>& right) {
    std::vector<Pair> pairs;
    for (size_t l = 0; l < left.size(); ++l) {
        for (size_t r = &left == &right ? l + 1 : 0; r < right.size(); ++r) {
            if (left[l].value && right[r].value && left[l].block == right[r].block) {
                const double score =
                    naive::score(threshold.measure(), *left[l].value, *right[r].value);
                if (naive::passes(threshold.measure(), score, threshold.limit())) {
                    pairs.emplace_back(l, r, score);
                }
            }
        }
    }
    return pairs;
}

inline std::vector<Pair> collect(
    JoinEngine& engine, const std::function<void()>& at_each = [] {}) {
    std::vector<Pair> found;
    for (auto pairs = engine.pairs(); const RowPair* pair = pairs.next();) {
        at_each();
        if (pair->right == nullptr || engine.mark_matched(*pair->left)) {
            found.emplace_back(number_of(pair->left), number_of(pair->right), pair->score);
        }
    }
    std::sort(found.begin(), found.end());
    return found;
}

inline std::vector<Pair> collect(TopJoin& join) {
    std::vector<Pair> found;
    for (auto pairs = join.pairs(); const RowPair* pair = pairs.next();) {
        found.emplace_back(number_of(pair->left), number_of(pair->right), pair->score);
    }
    std::sort(found.begin(), found.end());
    return found;
}

inline std::vector<TestRow> rows_of(const std::vector<std::u32string>& values) {
    std::vector<TestRow> rows;
    rows.reserve(values.size());
    for (const std::u32string& value : values) {
        rows.push_back({value, 0, std::ssize(rows)});
    }
    return rows;
}

}  // namespace simjoin::test
