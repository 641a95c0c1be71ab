// Which entries stand for a row. Builds, inserts and checks all ask here.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/index/index.h"
#include "core/index_format/pivotal_prefix.h"
#include "core/index_format/set_layout.h"

namespace simjoin::index {

// A string, a word string, or a set's tokens; nothing for NULL.
using Value = std::optional<Chars>;

struct Row {
    RowId id;
    Value value;
    Group group = 0;
};

struct TreeEntry {
    TreeId tree_id;
    Entry entry;
};

// What postings carry of a string, in an index with this metapage.
uint64_t posting_signature(Chars text, const Meta& meta);

class RowEntries {
  public:
    explicit RowEntries(Index& index) : index_(index) {}

    // The results last until the next call.
    const std::vector<TreeEntry>& of(const Row& row);

    // What it may have stored for the row earlier: before it was trained, or on another shelf.
    const std::vector<TreeEntry>& unposted(const Row& row);
    const std::vector<TreeEntry>& on_shelf(const Row& row, uint32_t shelf);

    void insert(const Row& row);

  private:
    void start(const Row& row);
    void add(TreeId tree_id, const Entry& entry);
    const std::vector<TreeEntry>& finish();

    const std::vector<TreeEntry>& as_grams(const Row& row);
    const std::vector<TreeEntry>& as_words(const Row& row);
    void add_postings(RowId row);
    void add_value(TreeId tree_id, RowId row, Chars value);
    void add_pivotal_prefix(RowId row, Chars text);
    void add_set_postings(RowId row, Chars set);

    Index& index_;
    Scope scope_;
    std::vector<TreeEntry> entries_;
    std::string payloads_;
    std::string buffer_;
    PivotalPrefix prefix_;
    std::vector<uint64_t> ranks_;
    std::vector<SetSegment> segments_;
    std::vector<Posting> postings_;
    std::vector<uint64_t> tags_;
};

}  // namespace simjoin::index
