#pragma once

#include <memory>
#include <vector>

#include "core/filter/signature_scan.h"
#include "core/index_search/hits.h"
#include "core/tree/leaf_cursor.h"

namespace simjoin::index {

// A search that sends rows best first, a few at a time.
class Descent {
  public:
    virtual ~Descent() = default;

    // Sends more hits, perhaps none, perhaps some for the second time. Returns a cost that none of
    // them exceeds and no unsent row is below, which is infinite at the end.
    virtual double send_next(HitSink& sink) = 0;
};

// Finds the values of an index that are similar to a query.
class Searcher {
  public:
    static std::unique_ptr<Searcher> make(Index& index, Simd simd = Simd::Avx512);
    virtual ~Searcher() = default;

    // The query must outlive the searches for it.
    virtual void set_query(Chars query) = 0;
    uint32_t query_size() const { return query_.size(); }

    // From now on it looks at these groups only. It starts with the whole index.
    void keep_to(std::span<const Group> groups);
    void keep_to_all() { scopes_ = {index_.whole_scope()}; }

    // Says that no row which is added from now on is wanted, so that what is read may be kept.
    void keep_to_present() { may_keep_entries_ = true; }

    // Sends every match, at any threshold, by the quickest way that the index has. Returns
    // true if that was to send every row.
    bool search(HitSink& sink);

    // The same by a scan, for a threshold that closes in: the likeliest sizes come first.
    void scan(HitSink& sink);

    // Sends the rows whose value is NULL, or those whose value is not.
    void list_null_rows(HitSink& sink);
    void list_other_rows(HitSink& sink);

    // If not, every search is a scan.
    bool has_quick_searches() const { return scopes_.empty() || !scopes_.front().spans_groups(); }

    // Whether a scan finds so many nearest rows sooner than the searches before it would fail to.
    virtual bool prefers_scan(size_t /*rows_wanted*/) const { return false; }

    // Whether a hit's cost is near enough to its row's for a search to keep only the best hits.
    virtual bool has_close_bounds() const { return false; }

    // Ever looser thresholds that search() answers without a scan.
    virtual std::vector<Threshold> quick_thresholds(Measure measure) const = 0;

    // Null if the searcher has none. It need not send the rows that fail `floor`.
    virtual std::unique_ptr<Descent> descend(const Threshold& /*floor*/) { return nullptr; }

  protected:
    explicit Searcher(Index& index) : index_(index) { keep_to_all(); }

    // These keep to scope_. Only the last two are asked to span groups.
    virtual void search_scope(HitSink& sink) = 0;
    virtual void scan_scope(HitSink& sink) = 0;
    virtual void search_across_groups(HitSink& sink) = 0;
    virtual void list_scope(HitSink& sink) = 0;

    // For a tree that holds no postings.
    void list_tree(TreeId tree_id, HitSink& sink);

    // Roughly how many of a tree's leaves all the scopes take up.
    double leaves_in(TreeId tree_id) const;

    Index& index_;
    Scope scope_;
    Chars query_;
    bool may_keep_entries_ = false;
    // In how many scopes the current search has sent every row.
    size_t scopes_sent_whole_ = 0;
    std::vector<Scope> scopes_;
};

}  // namespace simjoin::index
