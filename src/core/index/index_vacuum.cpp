#include "core/index/index_vacuum.h"

#include "core/index_format/words.h"
#include "core/tree/leaf_cursor.h"

namespace simjoin::index {
namespace {

bool has_postings(const Tree& postings, WordId id) {
    const KeyRange keys = word_keys(kPostingTree, id);
    bool is_found = false;
    for (LeafCursor cursor(postings, {&keys, 1}); !is_found && cursor.next();) {
        for_each_list(cursor.leaf(), word_tag(id, 0), word_tag(id, kMostWordsCounted),
                      [&](const PackReader&) { is_found = true; });
    }
    return is_found;
}

// A leaf stays locked while its words are looked up, and an insert adds a posting before it looks
// for the word. So either the posting is seen here, or the insert sees that the word has gone.
bool prune_next_leaf(const Index& index, const Tree& vocabulary, LeafCursor& cursor,
                     uint64_t& removed) {
    const StructureLock lock(vocabulary.pager, vocabulary.root());
    if (!cursor.next()) {
        return false;
    }
    const Tree postings = index.tree(kPostingTree);
    std::vector<Item> kept;
    std::vector<char32_t> scratch;
    for (size_t i = 0; i < cursor.leaf().count(); ++i) {
        const Entry entry = cursor.leaf().entry(i);
        const Scope scope = index.scope_of(entry);
        const Chars word = VocabularyEntry::word_of(scope.plain(entry), scratch);
        if (has_postings(postings, word_id(word, entry.row(), scope))) {
            kept.push_back({{}, entry});
        }
    }
    if (kept.size() < cursor.leaf().count()) {
        removed += cursor.leaf().count() - kept.size();
        vocabulary.pager.write({{cursor.block(), node_page(cursor.header(), kept)}});
    }
    cursor.let_go();
    return true;
}

uint32_t prune_vocabulary(const Index& index, VacuumHost& host) {
    const Tree vocabulary = index.tree(kVocabularyTree);
    LeafCursor cursor(vocabulary, {&kAllKeys, 1}, LeafCursor::Access::Write);
    uint64_t removed = 0;
    while (prune_next_leaf(index, vocabulary, cursor, removed)) {
        host.pause();
    }
    return removed > 0 ? merge_sparse_nodes(vocabulary, host) : 0;
}

}  // namespace

VacuumReport vacuum_index(const Index& index, VacuumHost& host) {
    VacuumReport report;
    bool has_removed = false;
    for (TreeId tree_id = 0; tree_id < index.tree_count(); ++tree_id) {
        if (index.is_vocabulary(tree_id)) {
            continue;
        }
        const VacuumCounts counts = remove_dead_entries(index.tree(tree_id), host);
        // Between them, these hold one entry for each row.
        if (tree_id != kPostingTree && tree_id <= kFirstSegmentTree) {
            report.rows.kept += counts.kept;
            report.rows.removed += counts.removed;
        }
        if (counts.removed > 0) {
            has_removed = true;
            report.freed_pages += merge_sparse_nodes(index.tree(tree_id), host);
        }
    }
    if (has_removed && index.meta().kind == ValueKind::Words) {
        report.freed_pages += prune_vocabulary(index, host);
    }
    return report;
}

}  // namespace simjoin::index
