#pragma once

#include <optional>

#include "core/index/training.h"
#include "core/index_format/meta.h"
#include "core/index_format/scope.h"
#include "core/index_format/shelves.h"
#include "core/index_format/token_order.h"
#include "core/tree/tree.h"

namespace simjoin::index {

// One user's handle on an index. It caches only what can never change once it is written.
class Index {
  public:
    // Writes an empty index through a pager that has no pages yet.
    static void create(Pager& pager, const Meta& meta);

    explicit Index(Pager& pager) : pager_(pager), meta_(read_meta(pager)), shelves_(pager, meta_) {}
    Index(const Index&) = delete;
    Index& operator=(const Index&) = delete;

    const Meta& meta() const { return meta_; }

    Shelves& shelves() const { return shelves_; }

    // A group is ignored unless the index is grouped.
    Scope scope_of(Group group) const { return meta_.is_grouped != 0 ? Scope(group) : Scope(); }
    Scope scope_of(const Entry& entry) const {
        return meta_.is_grouped != 0 ? Scope::of(entry) : Scope();
    }
    Scope whole_scope() const { return meta_.is_grouped != 0 ? Scope(std::nullopt) : Scope(); }

    // Notices if another user has trained the index. Call before each search or insert.
    void refresh();

    void set_type_shape(uint32_t shape);

    const TokenOrder& order();

    TreeId tree_count() const { return tree_count(meta_); }
    Tree tree(TreeId tree_id) const;

    // The key of a posting is its tag, which includes its group.
    bool holds_postings(TreeId tree_id) const {
        return tree_id == kPostingTree || is_packed(tree_id);
    }

    // Its entries stand for words, not for rows.
    bool is_vocabulary(TreeId tree_id) const {
        return meta_.kind == ValueKind::Words && tree_id == kVocabularyTree;
    }

    // Freezes the token order, in one atomic step, unless another user has. Values that are
    // already in the unposted tree stay there.
    void train(const Sample& sample);

    // Trains on the unposted tree, if that has grown large enough to learn from with this entry.
    void train_if_due(const Entry& arrived);

  private:
    static TreeId tree_count(const Meta& meta);
    bool is_packed(TreeId tree_id) const {
        return !holds_values(meta_.kind) && (tree_id == kStartTree || tree_id == kPostingTree);
    }
    Key key_of(const Entry& entry, TreeId tree_id) const;

    Pager& pager_;
    Meta meta_;
    mutable Shelves shelves_;
    std::optional<TokenOrder> order_;
};

}  // namespace simjoin::index
