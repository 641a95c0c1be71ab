#include "core/index_search/searcher.h"

#include "core/index_search/part_searcher.h"
#include "core/index_search/set_searcher.h"
#include "core/index_search/string_searcher.h"
#include "core/index_search/word_searcher.h"

namespace simjoin::index {

std::unique_ptr<Searcher> Searcher::make(Index& index, Simd simd) {
    switch (index.meta().kind) {
        case ValueKind::Sets:
            return std::make_unique<SetSearcher>(index);
        case ValueKind::Parts:
            return std::make_unique<PartSearcher>(index);
        case ValueKind::Words:
            return std::make_unique<WordSearcher>(index, simd);
        case ValueKind::Strings:
            break;
    }
    return std::make_unique<StringSearcher>(index, simd);
}

void Searcher::keep_to(std::span<const Group> groups) {
    scopes_.clear();
    for (const Group group : groups) {
        scopes_.push_back(index_.scope_of(group));
    }
}

bool Searcher::search(HitSink& sink) {
    scopes_sent_whole_ = 0;
    for (const Scope& scope : scopes_) {
        scope_ = scope;
        scope.spans_groups() ? search_across_groups(sink) : search_scope(sink);
    }
    return scopes_sent_whole_ == scopes_.size();
}

void Searcher::scan(HitSink& sink) {
    for (const Scope& scope : scopes_) {
        scope_ = scope;
        scope.spans_groups() ? search_across_groups(sink) : scan_scope(sink);
    }
}

void Searcher::list_other_rows(HitSink& sink) {
    for (const Scope& scope : scopes_) {
        scope_ = scope;
        list_scope(sink);
    }
}

void Searcher::list_null_rows(HitSink& sink) {
    for (const Scope& scope : scopes_) {
        scope_ = scope;
        list_tree(kNullTree, sink);
    }
}

double Searcher::leaves_in(TreeId tree_id) const {
    double leaves = 0;
    for (const Scope& scope : scopes_) {
        leaves += index_.tree(tree_id).estimate_leaves(scope.keys(tree_keys(tree_id)));
    }
    return leaves;
}

void Searcher::list_tree(TreeId tree_id, HitSink& sink) {
    const KeyRange keys = scope_.keys(tree_keys(tree_id));
    for (LeafCursor cursor(index_.tree(tree_id), {&keys, 1}); cursor.next();) {
        for (size_t i = 0; i < cursor.leaf().count(); ++i) {
            if (const Entry entry = cursor.leaf().entry(i); scope_.owns(entry)) {
                sink.add({entry.row(), true, 0});
            }
        }
    }
}

}  // namespace simjoin::index
