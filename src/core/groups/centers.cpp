#include "core/groups/centers.h"

#include "core/rows/row_store.h"

namespace simjoin {
namespace {

constexpr size_t kChunkSize = 8192;

// To sort so many pairs for each row costs about as much as the further joins of two halves.
constexpr int64_t kMostPairsPerRow = 16;

}  // namespace

// Stores the rows in their order, so that a range of them can be read alone.
class Centers::Writer final : public RowSink {
  public:
    explicit Writer(Centers& owner)
        : owner_(owner), encoder_(owner.spec_.threshold.measure(), owner.spec_.equality) {}

    bool add(const InputRow& row) override {
        SIMJOIN_ASSERT(row.order >= std::ssize(owner_.may_be_center_));
        owner_.may_be_center_.resize(row.order);
        owner_.may_be_center_.push_back(!row.is_null);
        chunk_ += encoder_.encode(row).bytes();
        if (chunk_.size() >= kChunkSize) {
            flush();
        }
        return true;
    }

    void flush() {
        owner_.file_.write(size_, chunk_);
        owner_.chunks_.push_back({std::ssize(owner_.may_be_center_) - 1, {size_, chunk_.size()}});
        size_ += chunk_.size();
        chunk_.clear();
    }

  private:
    Centers& owner_;
    RowEncoder encoder_;
    std::string chunk_;
    uint64_t size_ = 0;
};

// The rows of a range that may be centers, or else those that are not.
class Centers::Reader final : public StoredRowSource {
  public:
    Reader(Centers& owner, Range range, bool wants_centers = true)
        : owner_(owner),
          range_(range),
          wants_centers_(wants_centers),
          next_(std::ranges::lower_bound(owner.chunks_, range.begin, {}, &Chunk::last_row)) {}

    StoredRow next() override {
        while (!rest_.empty() || load_chunk()) {
            owner_.pacer_.spend();
            const StoredRow row(rest_.data());
            const int64_t order = row.header().order;
            if (order >= range_.end) {
                break;
            }
            rest_.remove_prefix(row.bytes().size());
            if (order >= range_.begin && owner_.may_be_center_[order] == wants_centers_) {
                return row;
            }
        }
        return {};
    }

  private:
    bool load_chunk() {
        if (next_ != owner_.chunks_.end()) {
            const auto [offset, size] = next_++->place;
            char* bytes = buffer_.room_for(size);
            owner_.file_.read(offset, bytes, size);
            rest_ = {bytes, size};
        }
        return !rest_.empty();
    }

    Centers& owner_;
    Range range_;
    bool wants_centers_;
    std::vector<Chunk>::const_iterator next_;
    RecordBuffer buffer_;
    std::string_view rest_;
};

Centers::Centers(const JoinSpec& spec, JoinHost& host, RowSource& source)
    : spec_(spec),
      host_(host),
      file_(share::kAside.of(spec.memory), [&host] { return host.make_file(); }),
      best_centers_(spec.threshold.measure(), 1, host, share::kAside.of(spec.memory)) {
    // The third is for the pairs.
    spec_.memory -= 3 * share::kAside.of(spec.memory);
    Writer writer(*this);
    source.read(writer);
    writer.flush();
    find_centers({0, std::ssize(may_be_center_)});
    assign_members();
}

// The rows that match a center before the range are known already.
void Centers::find_centers(Range rows) {
    int64_t count = 0;
    for (int64_t row = rows.begin; row < rows.end; ++row, pacer_.spend()) {
        count += may_be_center_[row] ? 1 : 0;
    }
    if (count < 2 || find_by_pairs(rows, kMostPairsPerRow * count)) {
        return;
    }
    const int64_t middle = (rows.begin + rows.end) / 2;
    find_centers({rows.begin, middle});
    find_members({rows.begin, middle}, {middle, rows.end});
    find_centers({middle, rows.end});
}

// Of equal values that match anything, only the first can be a center. Each batch may hold other
// rows of the value, so this is done in every batch; the mark keeps it to once there.
int64_t Centers::keep_first(JoinEngine& engine, std::span<Row> equal_rows) {
    if (!equal_rows.front().is_matched()) {
        engine.mark_matched(equal_rows.front());
        for (const Row& row : equal_rows.subspan(1)) {
            may_be_center_[row.order()] = false;
        }
        pacer_.spend(equal_rows.size());
    }
    return equal_rows.front().order();
}

// Returns false if there are too many.
bool Centers::find_by_pairs(Range rows, int64_t most_pairs) {
    const std::unique_ptr<Sorter> pairs = host_.make_sorter(share::kAside.of(spec_.memory));
    {
        // Otherwise a key could spend long on pairs that it does not own, and nobody would count.
        JoinSpec spec = spec_;
        spec.allows_repeats = true;
        Reader source(*this, rows);
        JoinEngine engine(spec, host_, source, nullptr);
        for (auto results = engine.probe_results(); const ProbeResult* result = results.next();) {
            if ((most_pairs -= std::ssize(result->matches)) < 0) {
                return false;
            }
            const int64_t probe = keep_first(engine, result->probe_rows);
            for (const Match& match : result->matches) {
                const auto [earlier, later] = std::minmax(
                    {probe, keep_first(engine, result->meeting->indexed->rows_of(match.value))});
                pairs->add(later, bytes_of(earlier));
                pacer_.spend(16);
            }
        }
    }
    pairs->sort();
    int64_t later = 0;
    for (std::string_view record; pairs->next(later, record); pacer_.spend(16)) {
        if (may_be_center_[take<int64_t>(record)]) {
            may_be_center_[later] = false;
        }
    }
    return true;
}

void Centers::find_members(Range centers, Range rows) {
    JoinSpec spec = spec_;
    spec.one_match_is_enough = true;
    Reader left(*this, rows);
    Reader right(*this, centers);
    JoinEngine engine(spec, host_, left, &right);
    for (auto pairs = engine.pairs(); const RowPair* pair = pairs.next();) {
        engine.mark_matched(*pair->left);
        may_be_center_[pair->left->order()] = false;
    }
}

void Centers::assign_members() {
    const Range all = {0, std::ssize(may_be_center_)};
    is_matched_.resize(all.end);
    JoinSpec spec = spec_;
    spec.pair_order = PairOrder::LeftBefore;
    Reader centers(*this, all);
    Reader members(*this, all, false);
    Shortlist list(spec.threshold.measure(), 1);
    JoinEngine engine(spec, host_, centers, &members);
    for (auto pairs = engine.pairs(); const RowPair* pair = pairs.next();) {
        is_matched_[pair->left->order()] = true;
        list.start(*pair->right);
        list.add(std::array{RankedRow{pair->left, pair->score}});
        best_centers_.add(list);
    }
    members_ = best_centers_.merged();
    next_member_ = members_.next();
}

int64_t Centers::first_row(int64_t row) {
    SIMJOIN_ASSERT(next_member_ == nullptr || next_member_->order() >= row);
    score_.reset();
    if (next_member_ == nullptr || next_member_->order() != row) {
        return row;
    }
    score_ = next_member_->last_score();
    const int64_t center = next_member_->pairs().next()->right->order();
    next_member_ = members_.next();
    return center;
}

}  // namespace simjoin
